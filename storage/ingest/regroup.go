package ingest

import (
	"context"
	"errors"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/storage/raw"
)

// regrouper takes stored groups apart, and derives the rows of the parts.
type regrouper struct{ deriver }

// untilDone repeats a transaction until it finds nothing more to do.
func (r *regrouper) untilDone(
	ctx context.Context, retry retrier, transact func(context.Context) (more bool, err error),
) (err error) {
	for more := true; more; {
		err = retry(ctx, func(ctx context.Context) (err error) {
			more, err = transact(ctx)
			return err
		})
		if errors.Is(err, database.ErrStale) {
			r.current, more = false, true
		} else if err != nil {
			return err
		}
	}
	return nil
}

// workThrough repeats a task's transaction until it has reached the end of each range of packets.
func (r *regrouper) workThrough(
	ctx context.Context, ranges []packet.Range, transact func(context.Context, packet.Range) (reached int64, err error),
) error {
	for _, rest := range ranges {
		err := r.untilDone(ctx, inTask, func(ctx context.Context) (more bool, err error) {
			reached, err := transact(ctx, rest)
			if err == nil {
				rest.First = reached
			}
			return rest.First < rest.End, err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// read returns the first groups that have some packets, as many as follow on from each other and fit into a batch.
func (r *regrouper) read(ctx context.Context, s *raw.Stream, packets packet.Range) (pieces []piece, err error) {
	stored, err := r.engine.groups.Within(s, packets).NextBatch(ctx, batchSize, 1000)
	for i, g := range stored {
		if i > 0 && g.FirstPacket != stored[i-1].End() {
			break
		}
		run, damage := g.Run()
		if damage != nil {
			return nil, damage
		}
		pieces = append(pieces, piece{Group: g, run: run})
	}
	return pieces, err
}

func (r *regrouper) commit(ctx context.Context, fill func(*commit.Batch) error) error {
	batch, _, err := r.derive(ctx, func(b *commit.Batch, _ bool) error { return fill(b) })
	if err != nil {
		return err
	}
	defer batch.Release()
	return r.engine.commits.Commit(ctx, batch, nil)
}

// cutOut replaces a group with what it has before and after a range, and returns what it has within.
func (r *regrouper) cutOut(b *commit.Batch, s *raw.Stream, g piece, out packet.Range) packet.Run {
	out = packet.Range{First: max(out.First, g.FirstPacket), End: min(out.End, g.End())}
	b.Remove(s, &g.GroupInfo)
	for _, rest := range (packet.Ranges{out}).Missing(packet.Range{First: g.FirstPacket, End: g.End()}) {
		run := g.run.Slice(rest.First, rest.End)
		r.add(b, s, run, g.contextOf(run))
	}
	return g.run.Slice(out.First, out.End)
}

// giveUp leaves some packets of a stream's groups to other streams that store them too.
func (r *regrouper) giveUp(b *commit.Batch, s *raw.Stream, groups []piece, shares []raw.Share) {
	given := raw.Stream{Shares: shares}
	for _, g := range groups {
		all := packet.Range{First: g.FirstPacket, End: g.End()}
		kept := given.OwnRanges(all)
		if len(kept) == 1 && kept[0] == all {
			continue
		}
		b.Remove(s, &g.GroupInfo)
		for _, own := range kept {
			rest := g.run.Slice(own.First, own.End)
			r.add(b, s, rest, g.contextOf(rest))
		}
	}
	for _, share := range shares {
		b.GiveUp(s, share)
	}
}

// reviewCopiesOf is a statement that follows giveUp for stream $1. The packets that stay, and those of other feeds,
// may have counted as copies of those that went.
const reviewCopiesOf = `
	WITH freed AS (
		UPDATE raw_groups g SET generation = 0 FROM streams s
		WHERE s.id = $1 AND EXISTS (SELECT FROM shared_packets WHERE stream_id = $1)
		  AND g.first_received BETWEEN s.first_received - interval '20 minutes' AND s.last_received + interval '20 minutes'
		  AND context -> 'copies' ? $1::integer::text AND generation < ` + raw.ExpiredGeneration + `
		RETURNING first_time, last_time)
	INSERT INTO pending_rebuilds (from_time, to_time, generation) SELECT min(first_time), max(last_time), 1
	FROM freed HAVING count(first_time) > 0`

// contextOf is that of some of a group's packets.
func (g piece) contextOf(run packet.Run) report.Context {
	c := g.Context
	c.Copies = c.Copies.Slice(int(run.First-g.FirstPacket), int(run.End()-g.FirstPacket))
	return c
}

func (r *regrouper) add(b *commit.Batch, s *raw.Stream, run packet.Run, c report.Context) {
	run.Stream = s.Identity
	b.AddGroup(s, run, func() report.Context { return r.normalizer.Repeat(run, c, b) })
	r.noteAnnouncer(s.ID)
}
