// Package summarize keeps flights and summaries true to the report rows. Whatever changes rows notes their slices in
// pending_summaries, and this package works those off in rounds. docs/flights.md describes it.
package summarize

import (
	"context"
	"errors"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/scan"
)

// Summarizer is safe for concurrent use, in any number of programs. One at a time does a round.
type Summarizer struct {
	db      *database.DB
	scanner *scan.Scanner
	// perSlice is how many reports a slice of the last round had.
	perSlice atomic.Int64
}

// New is for an archive whose schema is up to date.
func New(db *database.DB, scanner *scan.Scanner) *Summarizer {
	return &Summarizer{db: db, scanner: scanner}
}

var errBusy = errors.New("another program is summarizing")

// WorkOff returns when all that was pending at its start is done, by whichever program. Then it works on the backlog, as long as the options allow.
func (s *Summarizer) WorkOff(ctx context.Context, patience, backlog time.Duration) error {
	outage := retry.Outage{What: "the database", Patience: patience}
	t := turn{newestFirst: true} // so that old slices which cannot be read do not stop a live feed's
	err := outage.Do(ctx, cold.IsPassing, func() error {
		return s.db.QueryRow(ctx, `SELECT coalesce(max(id), 0) FROM pending_summaries`).Scan(&t.lastNote)
	})
	for backlogBegan := (time.Time{}); err == nil && t.lastNote > 0; t.newestFirst = !t.newestFirst {
		t.backlog = backlog > 0 && (backlogBegan.IsZero() || time.Since(backlogBegan) < backlog)
		var did choice
		err = outage.Do(ctx, cold.IsPassing, func() (err error) {
			did, err = s.round(ctx, t)
			return err
		})
		switch {
		case errors.Is(err, pgx.ErrNoRows):
			return nil
		case errors.Is(err, errBusy):
			err = retry.Sleep(ctx, 100*time.Millisecond)
		}
		if did.backlog && backlogBegan.IsZero() {
			backlogBegan = time.Now()
		}
	}
	return err
}

func (s *Summarizer) newRound(ctx context.Context) (*round, error) {
	r := &round{db: s.db, scanner: s.scanner}
	return r, s.db.QueryRow(ctx, `SELECT rounds, next_leg FROM summarizing`).Scan(&r.number, &r.nextLeg)
}

// round summarizes some slices. It returns pgx.ErrNoRows if there is nothing to do.
// It has no transaction open until it stores its result, so it holds nobody up, and can do with one connection.
func (s *Summarizer) round(ctx context.Context, t turn) (c choice, err error) {
	r, err := s.newRound(ctx)
	if err != nil {
		return c, err
	}
	if c, err = choose(ctx, s.db, t); err != nil {
		return c, err
	}
	release, err := s.claim(ctx, r.number)
	if err != nil {
		return c, err
	}
	defer release()
	if err = r.run(ctx, c, s.slicesInARound()); err == nil && r.slices > 0 {
		s.perSlice.Store(max(1, r.reports/r.slices))
	}
	return c, err
}

// claim asks other programs to leave a round to this one. It lapses soon after a kill. If two do the round after all, the first to store it wins.
func (s *Summarizer) claim(ctx context.Context, round int64) (release func(), err error) {
	const renew = `UPDATE summarizing SET busy_until = now() + interval '3 seconds' WHERE rounds = $1`
	if tag, err := s.db.Exec(ctx, renew+` AND now() NOT BETWEEN busy_until - interval '1 minute' AND busy_until`, round); err != nil {
		return nil, err
	} else if tag.RowsAffected() == 0 {
		return nil, errBusy
	}
	held, stop := context.WithCancel(ctx)
	var renewing sync.WaitGroup
	renewing.Go(func() {
		for retry.Sleep(held, time.Second) == nil {
			_, _ = s.db.Exec(held, renew, round) // a failure costs only work
		}
	})
	return func() {
		stop()
		renewing.Wait()
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		_, _ = s.db.Exec(ctx, `UPDATE summarizing SET busy_until = '-infinity' WHERE rounds = $1`, round) // or it lapses
	}, nil
}

// These keep a round to a few seconds, which is how long a live feed's flights may have to wait for it.
const mostReports, mostSlices = 2_000_000, 96

func (s *Summarizer) slicesInARound() int64 {
	const first = 6
	if n := s.perSlice.Load(); n > 0 {
		return int64(min(mostSlices, math.Ceil(mostReports/float64(n))))
	}
	return first
}
