package summarize

import (
	"context"
	"log/slog"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
)

// Follow summarizes what a writer adds to a Buffer, until that is closed and empty. What it cannot do stays pending.
// Long rounds rewrite each flight's row fewer times, and so leave less dead room. thrifty keeps them short, for less memory.
func (s *Summarizer) Follow(ctx context.Context, f *Buffer, thrifty bool) {
	defer context.AfterFunc(ctx, f.Close)()
	most := int64(mostReports)
	if thrifty {
		most /= 4
	}
	var last *round
	for start, found := f.first(); found && ctx.Err() == nil; start, found = f.first() {
		var err error
		if last, err = s.bufferedRound(ctx, f, start, most, last); err != nil {
			slog.Debug("some summaries are left until the import ends", "error", err)
			f.take(start, 0)
			last = nil
		}
	}
}

// longestWait is how long a round waits for its next slice. It ends sooner if a live feed's flights are pending.
const longestWait = 4 * time.Second

// bufferedRound goes on from the last one, if that ended where it begins.
func (s *Summarizer) bufferedRound(ctx context.Context, f *Buffer, start, most int64, last *round) (*round, error) {
	lease, err := s.runner.ClaimSerial(ctx, jobName)
	if err != nil {
		return nil, err
	}
	defer lease.Release(ctx)
	r, err := s.newRound(ctx)
	if err != nil {
		return nil, err
	}
	c := choice{Span: utc.Span{From: start, To: start}}
	next, err := r.takeBuffered(ctx, f, &c, 0)
	if next == nil {
		return nil, err
	}
	if last != nil && last.number+1 == r.number && last.reached == start {
		r.recent = last.recent
	} else if err := eachSlice(ctx, r.scanner, c.Span, r.pass); err != nil { // which gives only the lookback
		return nil, err
	}
	if err := r.loadLegs(ctx, c.Span); err != nil {
		return nil, err
	}
	for count := 1; next != nil; count++ {
		next.sort()
		r.add(next)
		r.pass(next)
		next.release()
		if c.To, next = r.reached, nil; count < mostSlices && r.reports < most && !r.othersWait {
			if next, err = r.takeBuffered(ctx, f, &c, longestWait); err != nil {
				return nil, err
			}
		}
	}
	c.seen, c.late = f.account()
	err = r.store(ctx, c, c.Span)
	return &round{number: r.number, reached: r.reached, recent: r.recent}, err
}

// takeBuffered returns the slice after a choice's span, if it has no rows but those in memory.
func (r *round) takeBuffered(ctx context.Context, f *Buffer, c *choice, patience time.Duration) (*slice, error) {
	s, notes := f.take(c.To, patience)
	if s == nil {
		return nil, nil
	}
	var shared bool
	var settled []int64
	err := r.db.QueryRow(ctx, `
		SELECT EXISTS (SELECT FROM slices WHERE start = $1) OR bool_or(id <> ALL ($2)) IS TRUE, coalesce(max(id), $3),
		       ARRAY(SELECT unnest($2::bigint[]) EXCEPT SELECT id FROM pending_summaries),
		       EXISTS (SELECT FROM pending_summaries WHERE id <> ALL ($2) AND slices && span(now() - slice_length(), now() + slice_length()))
		FROM pending_summaries WHERE slices @> $1::timestamptz`, database.Instant(s.Start), notes, c.note).Scan(&shared, &c.note, &settled, &r.othersWait)
	if f.forget(settled); err != nil || shared || c.note == 0 {
		return nil, err
	}
	return s, nil
}
