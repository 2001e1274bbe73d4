package ingest

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/location"
	"github.com/radarchive/radarchive/storage/ingest/overlap"
	"github.com/radarchive/radarchive/storage/raw"
)

// healer gives lost and damaged raw groups their bytes back, from packets that arrive a second time.
// A group keeps its row and its reports, so nothing is doubled, and no hold is in the way.
type healer struct {
	// begun has, for each stream, the first packets of a lost group whose others are still to come.
	begun map[int32]packet.Run
	// resumeAt keeps a location that cannot be reached from slowing every batch down.
	resumeAt time.Time
	warned   bool
}

func (h *healer) warn(cause error) {
	if !h.warned {
		slog.Warn("packets that the cold tier should have are passed over unchecked: " + cause.Error())
	}
	h.warned = true
}

// heal is given each run before its packets are claimed, and looks at those that the archive holds already.
func (b *builder) heal(ctx context.Context, s *raw.Stream, run packet.Run) error {
	all := packet.Range{First: run.First, End: run.End()}
	held := s.Held.Missing(all).Missing(all)
	for _, packets := range held {
		for _, own := range s.OwnRanges(packets) {
			if err := b.offer(ctx, s.ID, run.Slice(own.First, own.End)); err != nil {
				return err
			}
		}
		for _, share := range s.Shares {
			first, end := max(share.First, packets.First), min(share.End, packets.End)
			if share.Truncated || first >= end {
				continue
			}
			shared := run.Slice(first, end)
			shared.First += share.Shift
			if err := b.offer(ctx, share.Owner, shared); err != nil {
				return err
			}
		}
	}
	return nil
}

// offer checks the groups of a stream that have a run's packets. Nothing is lost in a location that is out of reach.
func (b *builder) offer(ctx context.Context, stream int32, run packet.Run) error {
	if time.Now().Before(b.healer.resumeAt) {
		return nil
	}
	err := b.healGroups(ctx, stream, run)
	if errors.Is(err, cold.ErrAbsent) || errors.As(err, new(*location.Error)) {
		b.healer.warn(err)
		b.healer.resumeAt = time.Now().Add(time.Minute)
		return nil
	}
	return err
}

func (b *builder) healGroups(ctx context.Context, stream int32, run packet.Run) error {
	received := overlap.Received(run.Packets)
	near := &raw.Stream{ID: stream, Received: received.Widened(raw.MaxLag)}
	cursor := b.engine.groups.Within(near, packet.Range{First: run.First, End: run.End()})
	for {
		g, err := cursor.Next(ctx)
		if err != nil {
			return err
		}
		if g == nil {
			return b.engine.tier.SuspectFilesOf(ctx, stream, received)
		}
		_, damage := g.Run()
		if errors.Is(damage, location.ErrArchived) {
			b.healer.warn(damage)
			continue
		}
		if damage == nil {
			continue
		}
		whole, isWhole := b.healer.collect(g, run)
		if !isWhole {
			continue
		}
		packets, fits := fitted(g, whole.Packets, run.Stream.Origin.Estimated)
		if !fits {
			slog.Warn(fmt.Sprintf("%s has other bytes or times than were stored, and so does not heal this: %v",
				run.Stream.Source, damage))
			continue
		}
		if err := b.engine.putBack(ctx, g, packets); err != nil {
			return err
		}
	}
}

// collect returns a group's packets once they have all come, which may take several runs.
func (h *healer) collect(g *raw.Group, run packet.Run) (_ packet.Run, isWhole bool) {
	run = run.Slice(max(run.First, g.FirstPacket), min(run.End(), g.End()))
	begun, found := h.begun[g.StreamID]
	if found && begun.First == g.FirstPacket && begun.End() >= run.First {
		run.Packets = slices.Concat(begun.Packets[:run.First-begun.First], run.Packets)
		run.First = begun.First
	}
	switch {
	case run.First > g.FirstPacket:
		return run, false
	case run.End() < g.End():
		if h.begun == nil {
			h.begun = map[int32]packet.Run{}
		}
		h.begun[g.StreamID] = run
		return run, false
	}
	delete(h.begun, g.StreamID)
	return run, true
}

// fitted says whether some packets agree with all that the database knows of a group's.
// Estimated times of receipt differ a little from file to file, and are brought within the group's.
func fitted(g *raw.Group, packets []packet.Packet, estimated bool) (_ []packet.Packet, fits bool) {
	bytes := 0
	for _, p := range packets {
		bytes += len(p.Data)
	}
	received := overlap.Received(packets)
	isNear := func(a, b int64) bool { return max(a-b, b-a) <= overlap.Margin }
	switch {
	case len(packets) != g.Packets || bytes != g.Bytes:
		return nil, false
	case isSameInstant(received.From, g.Received.From) && isSameInstant(received.To, g.Received.To):
		return packets, true
	case !estimated || !isNear(received.From, g.Received.From) || !isNear(received.To, g.Received.To):
		return nil, false
	}
	packets = slices.Clone(packets)
	for n, p := range packets {
		packets[n].Time = min(max(p.Time, g.Received.From), g.Received.To)
	}
	return packets, true
}

// isSameInstant compares two times as finely as the database keeps them.
func isSameInstant(a, b int64) bool { return database.Microseconds(a) == database.Microseconds(b) }

// putBack stores a group's bytes in the database. If it was in a segment, it is then due to move to a new one.
func (e *Engine) putBack(ctx context.Context, g *raw.Group, packets []packet.Packet) error {
	args := pgx.NamedArgs{
		"stream": g.StreamID, "packet": g.FirstPacket, "count": g.Packets,
		"begun": database.Instant(g.Received.From),
		"data":  packet.EncodeGroup(packet.Run{Stream: g.Stream, First: g.FirstPacket, Packets: packets}),
	}
	const same = `stream_id = @stream AND first_packet = @packet AND first_received = @begun AND packets = @count`
	err := e.db.Transact(ctx, database.ReadWrite+`; `+cold.BlockMoves, func(tx pgx.Tx) error {
		q := &pgx.Batch{}
		q.Queue(`
			WITH left_behind AS (
				UPDATE cold_files SET outdated = true WHERE id IN (SELECT segment FROM raw_groups WHERE `+same+`) RETURNING day),
			noted AS (INSERT INTO pending_catalogues (day) TABLE left_behind)
			INSERT INTO pending_moves (times)
			SELECT tstzrange(slice_of(@begun), slice_of(@begun) + slice_length()) FROM left_behind`, args)
		q.Queue(`
			UPDATE raw_groups SET data = @data, segment = NULL, segment_offset = NULL, segment_bytes = NULL
			WHERE `+same, args)
		// The day's evaluation may have had to do without the packets.
		q.Queue(`
			INSERT INTO pending_evaluations (day, round) VALUES (date_trunc('day', @begun::timestamptz, 'UTC'), 0)
			ON CONFLICT DO NOTHING`, args)
		return tx.SendBatch(ctx, q).Close()
	})
	if err != nil {
		return fmt.Errorf("heal a raw group: %w", err)
	}
	e.healed.Add(int64(g.Packets))
	return nil
}

// LogHealed tells of the packets that have been healed since its last call, and says whether there were any.
func (e *Engine) LogHealed() bool {
	packets := e.healed.Swap(0)
	if packets > 0 {
		slog.Info("healed " + textfmt.Count(packets, "packet") + " that had been lost or damaged")
	}
	return packets > 0
}
