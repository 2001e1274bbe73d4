package ingest

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/storage/raw"
)

// A merge brings together recordings that no import has compared. Those of the database are compared afterwards, as if
// they were arriving, and give up the packets that another has.

// listOverlaps returns a task for each stream of a recording that is still to be compared.
func (e *Engine) listOverlaps(ctx context.Context, o Options) ([]jobs.Task, error) {
	pending, err := database.Collect[struct{ Stream int32 }](ctx, e.db, `
		SELECT DISTINCT id FROM pending_repeats JOIN streams ON id = stream_id WHERE import IS NOT NULL ORDER BY 1`)
	var tasks []jobs.Task
	for _, p := range pending {
		do := func(ctx context.Context) error {
			r := regrouper{deriver{engine: e, overrides: o.Overrides}}
			return r.dropOverlaps(ctx, p.Stream)
		}
		tasks = append(tasks, jobs.Task{Key: fmt.Sprint("stream ", p.Stream), Do: do})
	}
	return tasks, err
}

// dropOverlaps compares all the pending packets of a stream.
func (r *regrouper) dropOverlaps(ctx context.Context, stream int32) error {
	ranges, err := database.Collect[packet.Range](ctx, r.engine.db, `
		SELECT lower(part), upper(part)
		FROM unnest((SELECT range_agg(packets) FROM pending_repeats WHERE stream_id = $1)) part`, stream)
	if err != nil {
		return err
	}
	var total commit.Stats
	err = r.workThrough(ctx, ranges, func(ctx context.Context, rest packet.Range) (int64, error) {
		reached, stats, err := r.shareOverlaps(ctx, stream, rest)
		if err == nil {
			total.Doubtful.Merge(stats.Doubtful)
		}
		return reached, err
	})
	if err != nil {
		return err
	}
	total.LogWarnings()
	return r.engine.db.Transact(ctx, database.ReadWrite, func(tx pgx.Tx) error {
		q := &pgx.Batch{}
		q.Queue(`SELECT _current_generation()`)                         // which keeps another merge out
		q.Queue(`SELECT FROM streams WHERE id = $1 FOR UPDATE`, stream) // and this a writer of the stream
		q.Queue(reviewCopiesOf, stream)
		// A stream's times are those of the packets that it stores itself.
		q.Queue(`
			UPDATE streams SET (first_received, last_received) = (
				SELECT min(first_received), max(last_received) FROM raw_groups WHERE stream_id = $1)
			WHERE id = $1 AND isempty(expired)`, stream)
		for _, done := range ranges {
			q.Queue(`UPDATE pending_repeats SET packets = packets - multirange(int8range($2, $3)) WHERE stream_id = $1`,
				stream, done.First, done.End)
		}
		q.Queue(`DELETE FROM pending_repeats WHERE stream_id = $1 AND isempty(packets)`, stream)
		return tx.SendBatch(ctx, q).Close()
	})
}

// shareOverlaps does the first batch of groups that have some of a stream's packets, and returns where that ends.
func (r *regrouper) shareOverlaps(
	ctx context.Context, stream int32, packets packet.Range,
) (reached int64, stats commit.Stats, err error) {
	found, err := r.engine.groups.Streams(ctx, stream)
	if len(found) == 0 {
		return packets.End, stats, err
	}
	s := found[0]
	groups, err := r.read(ctx, s, packets)
	if len(groups) == 0 {
		return packets.End, stats, err
	}
	related, err := r.engine.groups.Related(ctx, s.Identity.Import)
	if err != nil {
		return 0, stats, err
	}
	p := &part{Run: packet.Run{Stream: s.Identity, First: groups[0].FirstPacket}}
	for _, g := range groups {
		p.Packets = append(p.Packets, g.run.Packets...)
	}
	err = r.commit(ctx, func(b *commit.Batch) error {
		// The batch adds its shares to the stream, and may be made a second time.
		own := *s
		own.Shares = slices.Clone(s.Shares)
		p.stream, stats = &own, commit.Stats{}
		importer := builder{deriver: r.deriver}
		n, err := importer.neighbourhoodOf(ctx, b, []*part{p}, &pendingBatch{})
		if err != nil {
			return err
		}
		finding, err := n.compare(ctx, p, &stats)
		if err != nil {
			return err
		}
		stats.Doubtful.Merge(n.pending.stats.Doubtful)
		r.giveUp(b, &own, groups, withoutDistinct(s, finding.Shares, related))
		return nil
	})
	return p.End(), stats, err
}

// withoutDistinct leaves out of a stream's new shares each packet that some recording has as well as its twin.
// That recording shows that they are two.
func withoutDistinct(s *raw.Stream, shares []raw.Share, related []*raw.Stream) []raw.Share {
	var proven raw.Stream
	for _, share := range shares {
		for n := share.First; n < share.End; n++ {
			hasBoth := func(other *raw.Stream) bool {
				_, hasPacket := other.NumberOf(raw.Place{Stream: s.ID, Packet: n})
				_, hasTwin := other.NumberOf(raw.Place{Stream: share.Owner, Packet: n + share.Shift})
				return hasPacket && hasTwin
			}
			if !slices.ContainsFunc(related, hasBoth) {
				proven.Share(raw.Share{Range: packet.Range{First: n, End: n + 1}, Owner: share.Owner, Shift: share.Shift})
			}
		}
	}
	return proven.Shares
}
