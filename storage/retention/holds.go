package retention

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
)

// heldTimes is an expression for all the time that is on hold.
const heldTimes = `(SELECT coalesce(range_agg(tstzrange(from_time, to_time)), '{}') FROM holds)`

// groupOnHold is a condition on raw_groups g: a hold covers some of its packets or its reports.
const groupOnHold = `(tstzrange(g.first_received, g.last_received, '[]') && ` + heldTimes + `
	OR g.first_time IS NOT NULL AND tstzrange(g.first_time, g.last_time, '[]') && ` + heldTimes + `)`

// AddHold protects a span from retention.
// It waits for a deletion that is under way, and none can touch the span afterwards.
func (m *Manager) AddHold(ctx context.Context, span utc.Span, reason string) (id int32, err error) {
	err = m.audit.Signed(ctx, func(tx pgx.Tx) error {
		return tx.QueryRow(ctx, `INSERT INTO holds (from_time, to_time, reason) VALUES ($1, $2, $3) RETURNING id`,
			database.Instant(span.From), database.Instant(span.To), textfmt.Printable(reason)).Scan(&id)
	})
	return id, err
}

// RemoveHold says whether there was such a hold.
func (m *Manager) RemoveHold(ctx context.Context, id int32) (bool, error) {
	removed, err := m.audit.Exec(ctx, `DELETE FROM holds WHERE id = $1`, id)
	return removed == 1, err
}
