package ingest

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold/location"
	"github.com/radarchive/radarchive/storage/ingest/overlap"
	"github.com/radarchive/radarchive/storage/raw"
)

// A file that has grown, or that was followed, is a new stream when it is imported again. Its packets are then known
// only by comparing them with the stored ones, so those that are lost have to be healed first.

// maxLookahead bounds what is read ahead, in bytes, to find the end of a lost group.
const maxLookahead = 32 << 20

// healFrom is for a group of another recording that a part cannot be compared with. It heals the group if the part's
// stream has its packets, and returns them. Otherwise it returns none, and the part is stored with a warning.
func (n *neighbourhood) healFrom(
	ctx context.Context, g *raw.Group, damage error, owner *raw.Stream, p *part,
) (packet.Run, error) {
	received := overlap.Received(p.Packets)
	coincide := hasMiddleOf(received, g.Received) || hasMiddleOf(g.Received, received)
	isSame := raw.RelationOf(p.stream.Identity, owner.Identity) == raw.Same
	switch {
	case errors.Is(damage, location.ErrArchived) && coincide && isSame:
		return packet.Run{}, fmt.Errorf("%s may repeat %s, and cannot be compared with it: %w",
			p.Stream.Source, owner.Identity.Source, damage)
	case errors.Is(damage, location.ErrArchived):
	case isSame && g.Received.From <= received.To+overlap.Margin:
		end, err := n.truncatedEnd(ctx, g)
		if err != nil {
			return packet.Run{}, err
		}
		run := n.withLookahead(ctx, p, g.Packets)
		packets := findGroup(g, run, nil)
		if packets == nil && end != nil {
			packets = findGroup(g, run, end)
		}
		if packets != nil {
			return packet.Run{First: g.FirstPacket, Packets: packets}, n.engine.putBack(ctx, g, packets)
		}
	}
	if coincide {
		n.pending.stats.Doubtful.Merge(report.Counted{
			Count: int64(min(g.Packets, len(p.Packets))),
			First: fmt.Sprintf("%s and %s, since %v", p.Stream.Source, owner.Identity.Source, damage),
		})
	}
	return packet.Run{}, nil
}

func hasMiddleOf(span, other utc.Span) bool {
	middle := other.From + (other.To-other.From)/2
	return span.From <= middle && middle <= span.To
}

// withLookahead returns a part with some of the packets that follow it in its stream.
func (n *neighbourhood) withLookahead(ctx context.Context, p *part, packets int) packet.Run {
	run := p.Run
	run.Packets = slices.Clip(run.Packets)
	ahead := n.pending.ahead
	for next, size := 0, 0; ahead != nil && run.End() < p.End()+int64(packets) && size < maxLookahead; next++ {
		d, ok := ahead.peek(ctx, next)
		if !ok {
			break
		}
		size += d.Run.Size()
		if d.Run.Stream.ID == run.Stream.ID && d.Run.First == run.End() {
			run.Packets = append(run.Packets, d.Run.Packets...)
		}
	}
	return run
}

// truncatedEnd returns a group's last packet if that is the truncated end of a file, and rejects has all its bytes.
// No longer file has it.
func (n *neighbourhood) truncatedEnd(ctx context.Context, g *raw.Group) ([]packet.Packet, error) {
	rows, _ := n.engine.db.Query(ctx, `
		SELECT received_at, first_bytes, reason FROM rejects
		WHERE received_at BETWEEN $1 AND $2 AND stream_id = $3 AND packet = $4
		  AND byte_offset = 0 AND byte_count = length(first_bytes)`,
		database.Instant(g.Received.From), database.Instant(g.Received.To), g.StreamID, g.End()-1)
	return pgx.AppendRows([]packet.Packet(nil), rows, func(row pgx.CollectableRow) (packet.Packet, error) {
		p := packet.Packet{Kind: packet.Skipped}
		err := row.Scan((*database.Instant)(&p.Time), &p.Data, &p.Note)
		return p, err
	})
}

// findGroup returns a group's packets if a run has all that come before its end, or else nil.
// Where times are estimated, and so prove little, they must also have the group's numbers.
func findGroup(g *raw.Group, run packet.Run, end []packet.Packet) []packet.Packet {
	count := g.Packets - len(end)
	estimated := run.Stream.Origin.Estimated
	for first := 0; first+count <= len(run.Packets) && first < len(run.Packets); first++ {
		hasNumbers := run.First+int64(first) == g.FirstPacket
		hasTime := !estimated && isSameInstant(run.Packets[first].Time, g.Received.From)
		if !hasNumbers && !hasTime {
			continue
		}
		if packets, fits := fitted(g, slices.Concat(run.Packets[first:first+count], end), estimated); fits {
			return packets
		}
	}
	return nil
}
