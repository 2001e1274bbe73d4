package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/storage/ingest/dedup"
	"github.com/radarchive/radarchive/storage/raw"
)

// rebuilder derives rows again from raw groups.
type rebuilder struct {
	deriver
	options Options
	stats   commit.Stats
	retry   retrier
	finder  *dedup.Finder
}

func (e *Engine) newRebuilder(o Options, retry retrier) *rebuilder {
	return &rebuilder{
		options: o,
		retry:   retry,
		deriver: deriver{engine: e, overrides: o.Overrides},
		finder:  dedup.NewFinder(e.db, e.groups, 0),
	}
}

// Rebuild derives the selected groups again, whole. Each batch replaces its rows in one transaction,
// so readers and writers can go on beside it. It returns what was done even if it fails.
func (e *Engine) Rebuild(ctx context.Context, s raw.Selection, o Options) (*commit.Stats, error) {
	r := e.newRebuilder(o, throughOutages(o.Patience))
	return &r.stats, r.rebuild(ctx, s)
}

// rebuild takes cold days one by one, and goes on past any day that fails. It returns the first failure.
func (r *rebuilder) rebuild(ctx context.Context, s raw.Selection) error {
	days, err := r.engine.groups.Days(ctx, s)
	if err != nil || len(days) == 0 {
		return err
	}
	if r.options.Planned != nil {
		var bytes int64
		for _, day := range days {
			bytes += day.Bytes
		}
		r.options.Planned(bytes)
	}
	var failure error
	for len(days) > 0 {
		// Days in the database are taken together, since a transaction for each would be slow if they are small.
		count := 1
		for count < len(days) && !days[0].Cold && !days[count].Cold {
			count++
		}
		err := r.rebuildDays(ctx, s, days[:count])
		if endsRebuild(ctx, err) {
			return err
		}
		failure = cmp.Or(failure, err)
		if days[0].Cold && count < len(days) {
			r.sendBack(ctx)
		}
		days = days[count:]
	}
	return failure
}

// endsRebuild says that an error is not the fault of some day.
func endsRebuild(ctx context.Context, err error) bool {
	return err != nil && (ctx.Err() != nil || errors.Is(err, jobs.ErrUnfinished) || isOutage(err))
}

// rebuildDays halves the days after a failure, until it has done all but those that fail.
func (r *rebuilder) rebuildDays(ctx context.Context, s raw.Selection, days []raw.Day) error {
	s.Begun = &utc.Span{From: int64(days[0].Start), To: int64(days[len(days)-1].Start) + utc.Day}
	err := r.rebuildAtOnce(ctx, s)
	if err == nil || endsRebuild(ctx, err) {
		return err
	}
	if len(days) == 1 {
		return fmt.Errorf("%s: %w", utc.Date(s.Begun.From), err)
	}
	middle := len(days) / 2
	earlier := r.rebuildDays(ctx, s, days[:middle])
	if endsRebuild(ctx, earlier) {
		return earlier
	}
	later := r.rebuildDays(ctx, s, days[middle:])
	if endsRebuild(ctx, later) {
		return later
	}
	return cmp.Or(earlier, later)
}

// sendBack returns rebuilt rows to the cold tier, so that the database need not have room for years.
// What fails stays pending: a damaged file may be made anew with the next day.
func (r *rebuilder) sendBack(ctx context.Context) {
	e := r.engine
	_ = e.runner.WorkOff(ctx, jobs.Options{Began: time.Now(), Partial: true, Quiet: true}, e.summaries.Job(),
		e.tier.ReplaceFilesJob())
}

func (r *rebuilder) rebuildAtOnce(ctx context.Context, s raw.Selection) error {
	cursors, err := r.engine.groups.Cursors(ctx, s)
	if err != nil || len(cursors) == 0 {
		return err
	}
	if err := r.engine.schema.UpdateIndexes(ctx, *s.Begun); err != nil {
		return err
	}
	r.current = false
	if r.options.Dedup {
		slices.Reverse(cursors) // so that the feed which came first keeps its rows
	}
	isBacklog := s.RulesBefore != 0
	for _, c := range cursors {
		for more := true; more; {
			before := r.stats.Packets
			err := r.retry(ctx, func(ctx context.Context) (err error) {
				more, err = r.nextBatch(ctx, c)
				return err
			})
			if err != nil {
				return fmt.Errorf("rebuild feed %s: %w", c.Feed, err)
			}
			// A turn that had only passed over damaged groups would be the same the next time.
			progressed := r.stats.Packets > before
			if isBacklog && progressed && jobs.TurnIsOver(ctx) {
				return jobs.ErrUnfinished
			}
		}
	}
	return r.engine.schema.UpdateIndexes(ctx, *s.Begun)
}

// nextBatch leaves the cursor where it was unless it has committed.
func (r *rebuilder) nextBatch(ctx context.Context, c *raw.Cursor) (more bool, err error) {
	groups, err := c.NextBatch(ctx, batchSize, 1000)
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
	var stats commit.Stats
	var sound []*dedup.Group
	for _, g := range groups {
		run, err := g.Run()
		if err != nil {
			stats.Damaged.Add(err.Error())
			continue
		}
		sound = append(sound, &dedup.Group{Run: run, Stored: &g.GroupInfo, KeepRows: !r.options.Dedup && hasRows(g)})
		stats.Count(run)
	}
	batch, notes, err := r.derive(ctx, func(b *commit.Batch, _ bool) error {
		stats.Doubtful = report.Counted{}
		if err := r.reviewCopies(ctx, b, sound, &stats); err != nil {
			return err
		}
		for _, g := range sound {
			c := g.Stored.Context
			c.Copies = g.Copies
			b.Rederive(g.Stored, func() report.Context { return r.normalizer.Repeat(g.Run, c, b) })
			r.noteAnnouncer(g.Stored.StreamID)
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
	stats.Notes = *notes
	stats.Merge(&batch.Stats)
	r.stats.Merge(&stats)
	if r.options.Committed != nil {
		r.options.Committed(&stats)
	}
	return nil
}

// hasRows is false if a group lacks the rows that it would give. If they have expired, another feed may have them now.
func hasRows(g *raw.Group) bool { return g.Reports > 0 || g.Times.IsEmpty() }

// reviewCopies sets the Copies of some groups of one stream. A copy whose original is gone gets its rows.
func (r *rebuilder) reviewCopies(ctx context.Context, b *commit.Batch, groups []*dedup.Group, stats *commit.Stats) error {
	mayHaveCopies := func(g *dedup.Group) bool { return !g.KeepRows || len(g.Stored.Context.Copies) > 0 }
	if !slices.ContainsFunc(groups, mayHaveCopies) {
		return nil
	}
	streams, err := r.engine.groups.Streams(ctx, groups[0].Stored.StreamID)
	if len(streams) == 0 {
		return cmp.Or(err, database.ErrStale)
	}
	for _, g := range groups {
		g.Stream = streams[0]
	}
	return r.findCopies(ctx, r.finder, b, groups, stats)
}
