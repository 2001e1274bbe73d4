package summarize

import (
	"context"
	"log/slog"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
)

// Follow summarizes what a writer adds to a Buffer, until that is closed and empty. What it cannot do stays pending.
// Long rounds rewrite each flight's row fewer times, and so leave less dead room. lowMemory keeps them short, for less memory.
func (s *Summarizer) Follow(ctx context.Context, b *Buffer, lowMemory bool) {
	defer context.AfterFunc(ctx, b.Close)()
	limit := int64(maxReports)
	if lowMemory {
		limit /= 4
	}
	var last *round
	for start, found := b.first(); found && ctx.Err() == nil; start, found = b.first() {
		var err error
		if last, err = s.bufferedRound(ctx, b, start, limit, last); err != nil {
			slog.Debug("some summaries are left until the import ends", "error", err)
			b.take(start, 0)
			last = nil
		}
	}
}

// maxWait is how long a round waits for its next slice. It ends sooner if a live feed's flights are pending.
const maxWait = 4 * time.Second

// bufferedRound goes on from the last one, if that ended where it begins.
func (s *Summarizer) bufferedRound(ctx context.Context, b *Buffer, start, limit int64, last *round) (*round, error) {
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
	next, err := r.takeBuffered(ctx, b, &c, 0)
	if next == nil {
		return nil, err
	}
	if last != nil && last.number+1 == r.number && last.reached == start {
		r.recent, r.recentTexts = last.recent, last.recentTexts
	} else if err := eachSlice(ctx, r.scanner, c.Span, r.remember); err != nil { // which gives only the lookback
		return nil, err
	}
	if err := r.loadTracklets(ctx, c.Span); err != nil {
		return nil, err
	}
	for count := 1; next != nil; count++ {
		next.sort()
		r.add(next)
		r.remember(next)
		next.release()
		c.To = r.reached
		if count == maxSlices || r.reports >= limit || r.othersWait {
			break
		}
		if next, err = r.takeBuffered(ctx, b, &c, maxWait); err != nil {
			return nil, err
		}
	}
	c.seen, c.late = b.notesAndLate()
	err = r.store(ctx, c, c.Span)
	return &round{number: r.number, reached: r.reached, recent: r.recent, recentTexts: r.recentTexts}, err
}

// takeBuffered returns the slice after a choice's span, if it and its margin have no rows but those in memory.
func (r *round) takeBuffered(ctx context.Context, b *Buffer, c *choice, patience time.Duration) (*slice, error) {
	s, notes := b.take(c.To, patience)
	if s == nil {
		return nil, nil
	}
	var hasOthers bool
	var done []int64
	err := r.db.QueryRow(ctx, `
		SELECT EXISTS (SELECT FROM slices WHERE start IN ($1::timestamptz, $1 + slice_length())) OR bool_or(id <> ALL ($2)) IS TRUE,
		       coalesce(max(id), $3),
		       ARRAY(SELECT unnest($2::bigint[]) EXCEPT SELECT id FROM pending_summaries),
		       EXISTS (SELECT FROM pending_summaries WHERE id <> ALL ($2) AND slices && span(now() - slice_length(), now() + slice_length()))
		FROM pending_summaries WHERE slices @> $1::timestamptz`,
		database.Instant(s.Start), notes, c.note).Scan(&hasOthers, &c.note, &done, &r.othersWait)
	b.forget(done)
	if err != nil || hasOthers || c.note == 0 {
		return nil, err
	}
	return s, nil
}
