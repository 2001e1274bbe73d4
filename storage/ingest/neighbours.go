package ingest

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/storage/ingest/overlap"
	"github.com/radarchive/radarchive/storage/raw"
)

// maxCompared bounds the stored packets that one part of a batch is compared with.
// Only a recording with no times has more nearby.
const maxCompared = 4 * batchPackets

// recent is a piece of a recording that may still be on its way into the database.
type recent struct {
	overlap.Piece
	covered utc.Span
	sensors []sensor.ID // nil until they are needed
	batch   int
}

// neighbourhood is what other recordings hold around the times of a batch.
type neighbourhood struct {
	*builder
	batch   *commit.Batch
	pending *pendingBatch
	clocks  *clockReader
	stored  []raw.Neighbour
	// These are read when first needed.
	streams map[int32]*raw.Stream
	runs    map[raw.Place]packet.Run
}

// skipShared returns what is left of some parts without the packets that another recording has brought.
func (b *builder) skipShared(
	ctx context.Context, batch *commit.Batch, parts []*part, pb *pendingBatch,
) (divided []*part, err error) {
	b.batches++
	b.recent = slices.DeleteFunc(b.recent, func(r *recent) bool { return r.batch < b.batches-b.remembered() })
	n, err := b.neighbourhoodOf(ctx, batch, parts, pb)
	if n == nil {
		return parts, err
	}
	for _, p := range parts {
		if !isRecording(p.stream) {
			divided = append(divided, p)
			continue
		}
		divided, err = n.divide(ctx, divided, p, &pb.stats)
		if err != nil {
			return nil, err
		}
	}
	return divided, nil
}

// isRecording is also true of one whose origin is unknown, as when it comes from a raw segment.
func isRecording(s *raw.Stream) bool {
	return s.Identity.Origin.Format != "" || s.Identity.Import != packet.StreamID{}
}

// neighbourhoodOf returns nil if none of the parts is a recording's.
func (b *builder) neighbourhoodOf(
	ctx context.Context, batch *commit.Batch, parts []*part, pb *pendingBatch,
) (n *neighbourhood, err error) {
	var spans []utc.Span
	clocks := &clockReader{decoder: edition.NewDecoder(b.catalog, b.overrides, new(codec.Block))}
	for _, p := range parts {
		if isRecording(p.stream) {
			p.near = overlap.Received(p.Packets).Widened(overlap.Margin)
			p.near.From = min(p.near.From, clocks.earliest(p.Run)-overlap.Margin)
			spans = append(spans, p.near)
		}
	}
	if len(spans) == 0 {
		return nil, nil
	}
	n = &neighbourhood{
		builder: b,
		batch:   batch,
		pending: pb,
		clocks:  clocks,
		streams: map[int32]*raw.Stream{},
		runs:    map[raw.Place]packet.Run{},
	}
	n.stored, err = b.engine.groups.Neighbours(ctx, spans)
	if err != nil {
		return nil, err
	}
	for _, g := range n.stored {
		batch.Seen(g.StreamID, g.Packets)
	}
	for _, r := range b.recent {
		batch.Seen(r.Stream.ID, packet.Range{First: r.First, End: r.First + int64(len(r.Packets))})
		n.streams[r.Stream.ID] = r.Stream
	}
	return n, nil
}

// compare finds the packets of a part that other recordings store.
func (n *neighbourhood) compare(ctx context.Context, p *part, stats *commit.Stats) (overlap.Finding, error) {
	n.batch.Searched(p.stream, p.near)
	n.streams[p.stream.ID] = p.stream
	p = n.withOrigin(p)
	pieces, err := n.pieces(ctx, p)
	if err != nil || len(pieces) == 0 {
		return overlap.Finding{}, err
	}
	n.batch.RelyOn(p.stream)
	found := overlap.Find(overlap.Piece{Stream: p.stream, First: p.First, Packets: p.Packets}, pieces, n.clocks.isTimed)
	if found.Doubtful > 0 {
		stats.Doubtful.Merge(report.Counted{
			Count: found.Doubtful,
			First: p.Stream.Source + " and " + found.Twin.Identity.Source,
		})
	}
	return found, nil
}

// withOrigin takes a part whose origin is unknown to be like a recording of its feed nearby, if there is one.
func (n *neighbourhood) withOrigin(p *part) *part {
	if p.stream.Identity.Origin.Format != "" {
		return p
	}
	for _, g := range n.stored {
		if g.IsNear(p.near, g.Identity.Origin.Estimated) && raw.RelationOf(g.Identity, p.stream.Identity) == raw.Same {
			like, stream := *p, *p.stream
			stream.Identity.Origin = g.Identity.Origin
			stream.Identity.Origin.Size = 0
			like.stream, like.Stream.Origin = &stream, stream.Identity.Origin
			return &like
		}
	}
	return p
}

// divide appends the pieces of a part, each of them new or shared.
func (n *neighbourhood) divide(ctx context.Context, parts []*part, p *part, stats *commit.Stats) ([]*part, error) {
	found, err := n.compare(ctx, p, stats)
	if err != nil {
		return nil, err
	}
	next := p.First
	add := func(end int64, shared bool) {
		if end <= next {
			return
		}
		sub := *p
		sub.Run = p.Slice(next, end)
		sub.shared = shared
		parts = append(parts, &sub)
		next = end
		if !shared {
			piece := overlap.Piece{Stream: p.stream, First: sub.First, Packets: sub.Packets}
			covered := utc.Span{From: p.near.From + overlap.Margin, To: overlap.Received(piece.Packets).To}
			n.recent = append(n.recent, &recent{Piece: piece, covered: covered, batch: n.batches})
		}
	}
	for _, share := range found.Shares {
		add(share.First, false)
		add(share.End, true)
		n.batch.Share(p.stream, share)
		stats.Repeated += share.End - share.First
	}
	add(p.End(), false)
	return parts, nil
}

// pieces returns the packets of other recordings that may be the part's too.
func (n *neighbourhood) pieces(ctx context.Context, p *part) (pieces []overlap.Piece, err error) {
	sensors := sync.OnceValue(func() []sensor.ID { return n.sensorsOf(p.Packets) })
	for _, r := range n.recent {
		if !r.covered.Touches(p.near) || raw.RelationOf(p.stream.Identity, r.Stream.Identity) == raw.Distinct {
			continue
		}
		if r.sensors == nil {
			r.sensors = n.sensorsOf(r.Packets)
		}
		if raw.MayOverlap(sensors(), r.sensors) {
			pieces = append(pieces, r.Piece)
		}
	}
	inMemory := len(pieces)
	stored := slices.DeleteFunc(slices.Clone(n.stored), func(g raw.Neighbour) bool {
		return !g.IsNear(p.near, p.Stream.Origin.Estimated) ||
			raw.RelationOf(p.stream.Identity, g.Identity) == raw.Distinct || !raw.MayOverlap(sensors(), g.Sensors) ||
			slices.ContainsFunc(pieces[:inMemory], func(r overlap.Piece) bool {
				return r.Stream.ID == g.StreamID && r.First <= g.Packets.First &&
					g.Packets.End <= r.First+int64(len(r.Packets))
			})
	})
	for _, g := range likeliest(stored, p) {
		pieces, err = n.read(ctx, pieces, g, p)
		if err != nil {
			return nil, err
		}
	}
	return pieces, nil
}

// likeliest keeps the groups whose numbers are nearest to where a part would go on.
func likeliest(stored []raw.Neighbour, p *part) []raw.Neighbour {
	expected := p.First
	if before, ok := p.stream.Locate(p.First - 1); ok {
		expected = before.Packet + 1
	}
	expected += int64(len(p.Packets) / 2)
	distance := func(g raw.Neighbour) int64 { return max(g.Packets.First-expected, expected-g.Packets.End, 0) }
	slices.SortFunc(stored, func(x, y raw.Neighbour) int {
		return cmp.Or(cmp.Compare(distance(x), distance(y)), cmp.Compare(x.StreamID, y.StreamID))
	})
	var packets int64
	for i, g := range stored {
		packets += g.Packets.End - g.Packets.First
		if packets > maxCompared {
			return stored[:i]
		}
	}
	return stored
}

// read appends a stored group that a part is to be compared with.
func (n *neighbourhood) read(
	ctx context.Context, pieces []overlap.Piece, g raw.Neighbour, p *part,
) ([]overlap.Piece, error) {
	if n.streams[g.StreamID] == nil {
		found, err := n.engine.groups.Streams(ctx, g.StreamID)
		if len(found) == 0 {
			return pieces, err
		}
		n.streams[g.StreamID] = found[0]
	}
	stream := n.streams[g.StreamID]
	place := raw.Place{Stream: g.StreamID, Packet: g.Packets.First}
	run, known := n.runs[place]
	if !known {
		stored, err := n.engine.groups.Within(&raw.Stream{ID: g.StreamID, Received: g.Received}, g.Packets).Next(ctx)
		if stored == nil {
			return pieces, err
		}
		if len(n.runs) >= maxCompared/packet.MaxRunPackets {
			clear(n.runs)
		}
		run, err = stored.Run()
		if err != nil {
			run, err = n.healFrom(ctx, stored, err, stream, p)
		}
		if err != nil || len(run.Packets) == 0 {
			return pieces, err
		}
		n.runs[place] = run
	}
	return append(pieces, overlap.Piece{Stream: stream, First: run.First, Packets: run.Packets}), nil
}

// sensorsOf never returns nil.
func (b *builder) sensorsOf(packets []packet.Packet) []sensor.ID {
	sensors := []sensor.ID{}
	for _, p := range packets {
		if p.Kind != packet.Received {
			continue
		}
		if id := firstSensor(b.catalog, p.Data); id != sensor.None && !slices.Contains(sensors, id) {
			sensors = append(sensors, id)
		}
	}
	return sensors
}
