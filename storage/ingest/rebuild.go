package ingest

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold/location"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/storage/raw"
)

// rebuilder derives rows again from raw groups.
type rebuilder struct {
	deriver
	options Options
	summary commit.Summary
	// turnIsOver, if set, is asked after each batch.
	turnIsOver func() bool
}

func (e *Engine) newRebuilder(o Options) *rebuilder {
	return &rebuilder{options: o, deriver: deriver{engine: e, overrides: o.Overrides}}
}

// Rebuild derives the selected groups again, whole. Each batch replaces its rows in one transaction,
// so readers and writers can go on beside it. It returns what was done even if it fails.
func (e *Engine) Rebuild(ctx context.Context, s raw.Selection, o Options) (*commit.Summary, error) {
	r := e.newRebuilder(o)
	return &r.summary, r.rebuild(ctx, s)
}

// rebuild takes cold days one by one, and sends each back before the next, so that the database need not have room for years.
func (r *rebuilder) rebuild(ctx context.Context, s raw.Selection) error {
	rows, _ := r.engine.db.Query(ctx, `SELECT day FROM cold_files WHERE content = 'raw' AND day >= date_trunc('day', @earliest::timestamptz, 'UTC') AND day <= @latest GROUP BY 1 ORDER BY 1`, s.Args())
	days, err := pgx.CollectRows(rows, pgx.RowTo[database.Instant])
	if err != nil {
		return err
	} else if len(days) < 2 {
		return r.rebuildAtOnce(ctx, s)
	}
	s.Begun = &utc.Span{To: utc.AllTime.From}
	for _, day := range append(days[1:], math.MaxInt64) {
		*s.Begun = utc.Span{From: s.Begun.To, To: int64(day)}
		before := r.summary.Packets
		if err := r.rebuildAtOnce(ctx, s); err != nil {
			return err
		} else if r.summary.Packets == before {
			continue
		}
		if err := unlessDamaged(r.engine.Summarize(ctx, Options{Patience: r.options.Patience})); err != nil {
			return err
		}
		if err := unlessDamaged(r.engine.tier.KeepUp(ctx)); err != nil {
			return err
		}
	}
	return nil
}

// unlessDamaged passes over a damaged file, which may be made anew with the next day.
func unlessDamaged(err error) error {
	if errors.Is(err, location.ErrDamaged) {
		return nil
	}
	return err
}

func (r *rebuilder) rebuildAtOnce(ctx context.Context, s raw.Selection) error {
	cursors, err := r.engine.groups.Cursors(ctx, s)
	if err != nil || len(cursors) == 0 {
		return err
	}
	if r.options.Planned != nil {
		r.options.Planned(raw.Size(cursors))
	}
	if err := r.engine.schema.UpdateIndexes(ctx, s.Span); err != nil {
		return err
	}
	r.current = false
	for _, c := range cursors {
		for more := true; more; {
			err := persist(ctx, r.options.Patience, func(ctx context.Context) (err error) {
				more, err = r.nextBatch(ctx, c)
				return err
			})
			if err != nil {
				return fmt.Errorf("rebuild feed %s: %w", c.Feed, err)
			}
			if more && r.turnIsOver != nil && r.turnIsOver() {
				return errTurnOver
			}
		}
	}
	return r.engine.schema.UpdateIndexes(ctx, s.Span)
}

// nextBatch leaves the cursor where it was unless it has committed.
func (r *rebuilder) nextBatch(ctx context.Context, c *raw.Cursor) (more bool, err error) {
	groups, err := c.Stretch(ctx, batchSize, 1000)
	if err != nil || len(groups) == 0 {
		return false, err
	}
	if err = r.replace(ctx, groups); err != nil {
		r.current = false
		c.Rewind(groups[0].FirstPacket)
	}
	if errors.Is(err, database.ErrStale) {
		err = nil
	}
	return true, err
}

func (r *rebuilder) replace(ctx context.Context, groups []*raw.Group) error {
	var summary commit.Summary
	runs := map[*raw.Group]packet.Run{}
	for _, g := range groups {
		if run, err := g.Run(); err != nil {
			summary.Damaged.Add(err.Error())
		} else {
			runs[g] = run
			summary.Count(run)
		}
	}
	batch, notes, err := r.derive(ctx, func(b *commit.Batch, _ bool) error {
		for _, g := range groups {
			if run, ok := runs[g]; ok {
				b.Rederive(&g.GroupInfo, func() report.Context { return r.normalizer.Repeat(run, g.Context, b) })
				r.noteAnnouncer(g.StreamID)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	defer batch.Release()
	if len(r.options.Overrides) > 0 {
		batch.Editions = notes.Editions
	}
	if err := r.engine.commits.Commit(ctx, batch, nil); err != nil {
		return err
	}
	summary.Notes = *notes
	summary.Merge(&batch.Summary)
	r.summary.Merge(&summary)
	if r.options.Committed != nil {
		r.options.Committed(&summary)
	}
	return nil
}
