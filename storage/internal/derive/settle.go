package derive

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/support/database"
	"github.com/radarchive/radarchive/internal/vocabulary/archive"
)

// pendingRebuild is a set of groups whose rows were derived before something changed.
type pendingRebuild struct {
	archive.Selection
	id int64
}

// Settle takes the newest first, since that often settles older ones.
func (e *Engine) Settle(ctx context.Context, o archive.Options) (*archive.Summary, error) {
	r := e.newRebuilder(o)
	if err := e.mendTornEnds(ctx, o); err != nil {
		return &r.summary, err
	}
	rows, _ := e.db.Query(ctx, `SELECT id, array_remove(ARRAY[sensor], NULL), from_time, to_time, generation FROM pending_rebuilds ORDER BY id DESC`)
	pending, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (p pendingRebuild, err error) {
		p.ByReportTime = true
		err = row.Scan(&p.id, &p.Sensors, (*database.Instant)(&p.Span.From), (*database.Instant)(&p.Span.To), &p.DerivedBefore)
		return p, err
	})
	for _, p := range pending {
		if err = r.rebuild(ctx, p.Selection); err == nil {
			_, err = e.db.Exec(ctx, `DELETE FROM pending_rebuilds WHERE id = $1`, p.id)
		}
		if err != nil {
			break
		}
	}
	return &r.summary, err
}
