package ingest

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/storage/raw"
)

// Only the stored offset keeps a Kafka message of another producer from being stored twice. A database from a backup
// has older offsets, so it gets such messages both from its cold tier and, under a new stream, from Kafka.

// sameOrigin is a condition on streams o: it is another of the partition and feed of streams s.
const sameOrigin = `(o.feed, o.source) = (s.feed, s.source) AND o.id <> s.id`

// RepeatsJob has what a merge has brought a second time stored once. It leaves each of those messages to the stream
// that has read it again, and compares recordings as an import does. Each task is a stream.
func (e *Engine) RepeatsJob(o Options) jobs.Kind {
	list := func(ctx context.Context) ([]jobs.Task, error) {
		pending, err := database.Collect[struct {
			Stream int32
			Stored time.Time
		}](ctx, e.db, `
			SELECT s.id, max(o.stored_at) FROM pending_repeats JOIN streams s ON s.id = stream_id JOIN streams o ON `+sameOrigin+`
			WHERE s.import IS NULL AND o.stored_at > compared AND o.last_received >= s.first_received GROUP BY 1 ORDER BY 1`)
		if err != nil {
			return nil, err
		}
		tasks, err := e.listOverlaps(ctx, o)
		for _, p := range pending {
			do := func(ctx context.Context) error {
				r := regrouper{deriver{engine: e, overrides: o.Overrides}}
				return r.dropRepeats(ctx, p.Stream, p.Stored)
			}
			tasks = append(tasks, jobs.Task{Key: fmt.Sprint("stream ", p.Stream), Do: do})
		}
		return tasks, err
	}
	return jobs.Kind{
		Name:    "repeats",
		Failure: "packets that both the database and its cold tier had after a restore may be stored twice",
		Every:   2 * time.Second,
		List:    list,
	}
}

// dropRepeats compares a stream's pending packets with what others have stored up to a time.
func (r *regrouper) dropRepeats(ctx context.Context, stream int32, stored time.Time) error {
	ranges, err := database.Collect[packet.Range](ctx, r.engine.db, `
		SELECT lower(part), upper(part) FROM unnest((
			SELECT range_agg(multirange(int8range(first_packet, first_packet + g.packets)) * p.packets)
			FROM pending_repeats p JOIN streams s ON s.id = p.stream_id JOIN raw_groups g ON g.stream_id = s.id
			WHERE s.id = $1 AND EXISTS (
				SELECT FROM streams o
				WHERE `+sameOrigin+` AND o.first_received <= g.last_received AND o.last_received >= g.first_received))) part`,
		stream)
	if err != nil {
		return err
	}
	err = r.workThrough(ctx, ranges, func(ctx context.Context, rest packet.Range) (int64, error) {
		return r.shareRepeats(ctx, stream, rest)
	})
	if err != nil {
		return err
	}
	return r.engine.db.Transact(ctx, database.ReadWrite, func(tx pgx.Tx) error {
		q := &pgx.Batch{}
		q.Queue(reviewCopiesOf, stream)
		// What a new stream has long passed will not come again.
		q.Queue(`
			UPDATE pending_repeats p SET compared = $2, packets = packets * (
				SELECT coalesce(range_agg(int8range(first_packet, first_packet + g.packets)), '{}') FROM raw_groups g
				WHERE g.stream_id = s.id AND NOT EXISTS (
					SELECT FROM streams o WHERE `+sameOrigin+` AND o.id NOT IN (SELECT stream_id FROM pending_repeats)
					   AND o.stored_at <= $2 AND o.last_received > g.last_received + interval '5 minutes'))
			FROM streams s WHERE s.id = $1 AND p.stream_id = s.id`, stream, stored)
		q.Queue(`DELETE FROM pending_repeats WHERE stream_id = $1 AND isempty(packets)`, stream)
		return tx.SendBatch(ctx, q).Close()
	})
}

// shareRepeats does the first group that has some of a stream's packets, and returns where that ends.
func (r *regrouper) shareRepeats(ctx context.Context, stream int32, packets packet.Range) (reached int64, err error) {
	found, err := r.engine.groups.Streams(ctx, stream)
	if len(found) == 0 {
		return packets.End, err
	}
	s := found[0]
	g, err := r.engine.groups.Within(s, packets).Next(ctx)
	if g == nil {
		return packets.End, err
	}
	run, err := g.Run()
	if err != nil {
		return 0, err
	}
	twins, err := r.readTwins(ctx, s, g.Received)
	if err != nil {
		return 0, err
	}
	matched := raw.Stream{}
	for n := max(packets.First, run.First); n < min(packets.End, run.End()); n++ {
		key := messageOf(run.Packets[n-run.First])
		if len(twins[key]) > 0 {
			twin := twins[key][0]
			twins[key] = twins[key][1:]
			matched.Share(raw.Share{Range: packet.Range{First: n, End: n + 1}, Owner: twin.Stream, Shift: twin.Packet - n})
		}
	}
	if len(matched.Shares) == 0 {
		return g.End(), nil
	}
	return g.End(), r.commit(ctx, func(b *commit.Batch) error {
		r.giveUp(b, s, []piece{{Group: g, run: run}}, matched.Shares)
		return nil
	})
}

// message is what a Kafka message is known again by.
type message struct {
	time int64
	data string
}

func messageOf(p packet.Packet) message { return message{p.Time, string(p.Data)} }

// readTwins returns where other streams of the same origin have each message of a span. It leaves out the packets that
// are pending themselves, and those that stand for one of the stream's already.
func (r *regrouper) readTwins(ctx context.Context, s *raw.Stream, received utc.Span) (map[message][]raw.Place, error) {
	condition, args := raw.Where(raw.Selection{Span: received, Feeds: []string{s.Identity.Feed}})
	args["stream"], args["source"] = s.ID, s.Identity.Source
	groups, err := r.engine.groups.Select(ctx, r.engine.db, condition+` AND s.source = @source AND s.id <> @stream
		AND NOT EXISTS (SELECT FROM pending_repeats p WHERE p.stream_id = s.id AND p.packets @> g.first_packet)
		ORDER BY g.stream_id, g.first_packet`, args, nil)
	if err != nil {
		return nil, err
	}
	twins := map[message][]raw.Place{}
	for _, g := range groups {
		run, err := g.Run()
		if err != nil {
			return nil, err
		}
		for i, p := range run.Packets {
			place := raw.Place{Stream: g.StreamID, Packet: run.First + int64(i)}
			if _, taken := s.NumberOf(place); !taken {
				twins[messageOf(p)] = append(twins[messageOf(p)], place)
			}
		}
	}
	return twins, nil
}
