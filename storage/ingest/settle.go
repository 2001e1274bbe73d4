package ingest

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/storage/raw"
)

// pendingRebuild is a set of groups whose rows were derived before something changed.
type pendingRebuild struct {
	raw.Selection
	id int64
}

// Settle does SettleRows, Summarize, and the WorkOff of evaluations and of the cold tier.
func (e *Engine) Settle(ctx context.Context, o Options) (*commit.Summary, error) {
	settled, err := e.SettleRows(ctx, o)
	if err == nil {
		err = e.Summarize(ctx, o)
	}
	if err == nil {
		err = e.evaluator.WorkOff(ctx, o.Patience)
	}
	if err == nil {
		err = e.tier.WorkOff(ctx)
	}
	return settled, err
}

// Summarize brings flights and summaries up to date with the rows that are stored. Then it works on their backlog.
func (e *Engine) Summarize(ctx context.Context, o Options) error {
	if err := e.summaries.WorkOff(ctx, o.Patience, o.Backlog); err != nil {
		return fmt.Errorf("bring flights and summaries up to date: %w", err)
	}
	return nil
}

// SettleRows carries out the rebuilds that are pending, as after a change of site, and withdraws the torn ends that have been completed.
// Then it works on the backlog.
func (e *Engine) SettleRows(ctx context.Context, o Options) (*commit.Summary, error) {
	r := e.newRebuilder(o)
	err := e.mendTornEnds(ctx, o)
	// A rebuild may find a site announced, and so leave another. A live feed could add more for ever.
	const rounds = 3
	for round, more := 0, true; err == nil && more && round < rounds; round++ {
		more, err = r.settle(ctx)
	}
	if err == nil {
		err = r.workOffBacklog(ctx)
	}
	return &r.summary, err
}

// settle says whether any rebuild was pending. It takes the newest first, since that often settles older ones.
func (r *rebuilder) settle(ctx context.Context) (bool, error) {
	rows, _ := r.engine.db.Query(ctx, `SELECT id, array_remove(ARRAY[sensor], NULL), from_time, to_time, generation FROM pending_rebuilds WHERE rules IS NULL ORDER BY id DESC`)
	pending, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (p pendingRebuild, err error) {
		p.ByReportTime = true
		err = row.Scan(&p.id, &p.Sensors, (*database.Instant)(&p.Span.From), (*database.Instant)(&p.Span.To), &p.DerivedBefore)
		return p, err
	})
	for _, p := range pending {
		if err = r.rebuild(ctx, p.Selection); err == nil {
			_, err = r.engine.db.Exec(ctx, `DELETE FROM pending_rebuilds WHERE id = $1`, p.id)
		}
		if err != nil {
			break
		}
	}
	return len(pending) > 0, err
}
