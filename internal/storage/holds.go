package storage

import (
	"context"

	"github.com/radarchive/radarchive/internal/raw"
)

// HoldsQuery lists the holds for people.
const HoldsQuery = `SELECT id, from_time, to_time, reason, date_trunc('second', added_at) AS added_at FROM holds ORDER BY from_time, id`

// heldTimes is an expression for all the time that is on hold.
const heldTimes = `(SELECT coalesce(range_agg(tstzrange(from_time, to_time)), '{}') FROM holds)`

// groupOnHold is a condition on raw_groups g: a hold covers some of its packets or its reports.
const groupOnHold = `(tstzrange(g.first_received, g.last_received, '[]') && ` + heldTimes + `
	OR g.first_time IS NOT NULL AND tstzrange(g.first_time, g.last_time, '[]') && ` + heldTimes + `)`

// AddHold protects a span from retention. It waits for a deletion that is under way, and none can touch the span afterwards.
func (a *Archive) AddHold(ctx context.Context, span Span, reason string) (id int32, err error) {
	err = a.pool.QueryRow(ctx, `INSERT INTO holds (from_time, to_time, reason) VALUES ($1, $2, $3) RETURNING id`,
		instant(span.From), instant(span.To), raw.Printable(reason)).Scan(&id)
	return id, err
}

// RemoveHold says whether there was such a hold.
func (a *Archive) RemoveHold(ctx context.Context, id int32) (bool, error) {
	tag, err := a.pool.Exec(ctx, `DELETE FROM holds WHERE id = $1`, id)
	return tag.RowsAffected() == 1, err
}

// Holding counts the packets and the reports of the raw groups that were received in a span.
func (a *Archive) Holding(ctx context.Context, span Span) (packets, reports int64, err error) {
	condition, args := Selection{Span: span}.where()
	err = a.pool.QueryRow(ctx, `SELECT coalesce(sum(g.packets), 0), coalesce(sum(g.reports), 0) FROM raw_groups g WHERE `+condition, args).Scan(&packets, &reports)
	return packets, reports, err
}
