package pipeline

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/radarchive/radarchive/internal/raw"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/storage"
)

// Rebuilder derives rows again from raw groups. Each batch replaces its rows in
// one transaction, so readers and archivers can go on beside it.
type Rebuilder struct {
	Summary Summary
	// Damaged counts the groups that could not be read, whose rows were left alone.
	Damaged report.Counted
	// Planned, if set, hears how many bytes a rebuild will cover.
	Planned func(bytes int64)

	options Options
	deriver deriver
}

// NewRebuilder returns a rebuilder for an archive.
func NewRebuilder(a *storage.Archive, o Options) *Rebuilder {
	return &Rebuilder{options: o, deriver: deriver{archive: a, overrides: o.Overrides}}
}

// Rebuild derives the selected groups again, whole.
func (r *Rebuilder) Rebuild(ctx context.Context, s storage.Selection) error {
	archive := r.deriver.archive
	cursors, err := archive.Cursors(ctx, s)
	if err != nil || len(cursors) == 0 {
		return err
	}
	if r.Planned != nil {
		var bytes int64
		for _, c := range cursors {
			bytes += c.Bytes
		}
		r.Planned(bytes)
	}
	if err := archive.Summarize(ctx, s.Span); err != nil {
		return err
	}
	r.deriver.current = false
	for _, c := range cursors {
		for more := true; more; {
			err := r.options.persist(ctx, func(ctx context.Context) (err error) {
				more, err = r.nextBatch(ctx, c)
				return err
			})
			if err != nil {
				return fmt.Errorf("rebuild feed %s: %w", c.Feed, err)
			}
		}
	}
	return archive.Summarize(ctx, s.Span)
}

// nextBatch leaves the cursor where it was unless it has committed.
func (r *Rebuilder) nextBatch(ctx context.Context, c *storage.Cursor) (more bool, err error) {
	groups, err := c.Stretch(ctx, batchSize, 1000)
	if err != nil || len(groups) == 0 {
		return false, err
	}
	if err = r.replace(ctx, groups); err != nil {
		r.deriver.current = false
		c.Rewind(groups[0].FirstPacket)
	}
	if errors.Is(err, storage.ErrStale) {
		err = nil
	}
	return true, err
}

func (r *Rebuilder) replace(ctx context.Context, groups []*storage.Group) error {
	var summary Summary
	var damaged report.Counted
	runs := map[*storage.Group]raw.Run{}
	for _, g := range groups {
		if run, err := g.Run(); err != nil {
			damaged.Add(err.Error())
		} else {
			runs[g] = run
			summary.count(run)
		}
	}
	batch, notes, err := r.deriver.derive(ctx, func(b *storage.Batch, _ bool) error {
		for _, g := range groups {
			if run, ok := runs[g]; ok {
				b.Rederive(&g.GroupInfo, func() report.Context { return r.deriver.normalizer.Repeat(run, g.Context, b) })
				r.deriver.noteAnnouncer(g.StreamID)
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
	if err := r.deriver.archive.Commit(ctx, batch, nil); err != nil {
		return err
	}
	summary.Notes = *notes
	summary.addBatch(batch)
	r.Summary.Merge(&summary)
	r.Damaged.Merge(damaged)
	if r.options.Committed != nil {
		r.options.Committed(&summary)
	}
	return nil
}

// Settle carries out the rebuilds that changes of sites have left pending.
func (r *Rebuilder) Settle(ctx context.Context) error {
	pending, err := r.deriver.archive.PendingRebuilds(ctx)
	for _, p := range pending {
		if err = r.Rebuild(ctx, p.Selection); err == nil {
			err = r.deriver.archive.FinishRebuild(ctx, p)
		}
		if err != nil {
			break
		}
	}
	return err
}

// KeepSettled settles pending rebuilds as they come, until ctx ends.
func (r *Rebuilder) KeepSettled(ctx context.Context) {
	for pause := time.Second; retry.Sleep(ctx, pause) == nil; {
		pause = time.Second
		if err := r.Settle(ctx); err != nil && ctx.Err() == nil && !storage.IsOutage(err) {
			slog.Error("old reports could not be brought up to date with a changed site", "error", err)
			pause = time.Minute
		}
	}
}
