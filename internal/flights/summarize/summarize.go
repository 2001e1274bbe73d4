// Package summarize keeps flights and summaries true to the report rows. Whatever changes rows notes their slices in
// pending_summaries, and this package works those off in rounds. docs/flights.md describes it.
package summarize

import (
	"context"
	"errors"
	"math"
	"sync/atomic"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/storage/scan"
)

// Summarizer is safe for concurrent use, in any number of programs. One at a time does a round.
type Summarizer struct {
	db      *database.DB
	scanner *scan.Scanner
	runner  *jobs.Runner
	// perSlice is how many reports a slice of the last round had.
	perSlice atomic.Int64
}

// New is for an archive whose schema is up to date.
func New(db *database.DB, scanner *scan.Scanner, runner *jobs.Runner) *Summarizer {
	return &Summarizer{db: db, scanner: scanner, runner: runner}
}

// errOvertaken says that another program has stored a round since this one began. That takes a lease that has lapsed.
var errOvertaken = errors.New("another program has summarized meanwhile")

func (s *Summarizer) newRound(ctx context.Context) (*round, error) {
	r := &round{db: s.db, scanner: s.scanner}
	return r, s.db.QueryRow(ctx, `SELECT rounds, next_leg FROM summarizing`).Scan(&r.number, &r.nextTracklet)
}

// round summarizes some slices. It returns jobs.ErrUnfinished if the task has more.
// It has no transaction open until it stores its result, so it holds nobody up, and can do with one connection.
func (s *Summarizer) round(ctx context.Context, t *task, newestFirst bool) error {
	r, err := s.newRound(ctx)
	if err != nil {
		return err
	}
	c, err := choose(ctx, s.db, *t, newestFirst)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil
	}
	if err != nil {
		return err
	}
	err = r.run(ctx, c, s.slicesInARound())
	if errors.Is(err, errOvertaken) {
		return jobs.ErrUnfinished
	}
	if err != nil {
		return err
	}
	for _, start := range r.refuted.from { // which may be of the day before
		t.From = min(t.From, int64(start))
	}
	if r.slices > 0 {
		s.perSlice.Store(max(1, r.reports/r.slices))
	}
	if pending, err := t.isPending(ctx, s.db); err != nil || !pending {
		return err
	}
	return jobs.ErrUnfinished
}

// These keep a round to a few seconds, which is how long a live feed's flights may have to wait for it.
const maxReports, maxSlices = 2_000_000, 96

func (s *Summarizer) slicesInARound() int64 {
	const first = 6
	if n := s.perSlice.Load(); n > 0 {
		return int64(min(maxSlices, math.Ceil(maxReports/float64(n))))
	}
	return first
}
