package overlap

import (
	"bytes"
	"cmp"
	"slices"
	"sort"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/raw"
)

// entry is a stored packet.
type entry struct {
	*packet.Packet
	raw.Place
	sameSource bool
	// opens says that its stream does not store the packet before it.
	opens bool
}

func (e *entry) isNear(p *packet.Packet) bool { return max(e.Time-p.Time, p.Time-e.Time) <= reach }

// index has the stored packets that are near a piece in time.
type index struct {
	alike   map[string][]*entry // by content, in order of time
	at      map[raw.Place]*entry
	openers []*entry
	streams map[int32]*raw.Stream
	// span is the times that a packet must have to be near one of them.
	span utc.Span
}

// Received bounds the times of some packets.
func Received(packets []packet.Packet) utc.Span {
	span := utc.NoTime
	for i := range packets {
		span.Include(packets[i].Time)
	}
	return span
}

func newIndex(arriving Piece, stored []Piece) index {
	x := index{alike: map[string][]*entry{}, at: map[raw.Place]*entry{}, streams: map[int32]*raw.Stream{}, span: utc.NoTime}
	near := Received(arriving.Packets).Widened(reach + 1)
	for _, piece := range stored {
		x.streams[piece.Stream.ID] = piece.Stream
		sameSource := raw.RelationOf(arriving.Stream.Identity, piece.Stream.Identity) == raw.Same
		for i := range piece.Packets {
			p := &piece.Packets[i]
			place := raw.Place{Stream: piece.Stream.ID, Packet: piece.First + int64(i)}
			if p.Kind == packet.Gap || !near.Contains(p.Time) || x.at[place] != nil {
				continue
			}
			e := &entry{p, place, sameSource, i == 0 && !piece.Stream.Stores(place.Packet-1)}
			x.alike[string(p.Data)] = append(x.alike[string(p.Data)], e)
			x.at[place] = e
			x.span.Include(p.Time)
			if e.opens {
				x.openers = append(x.openers, e)
			}
		}
	}
	for _, alike := range x.alike {
		slices.SortStableFunc(alike, func(a, b *entry) int { return cmp.Compare(a.Time, b.Time) })
	}
	if len(x.alike) > 0 {
		x.span = x.span.Widened(reach + 1)
	}
	return x
}

// near returns a few stored packets with the content of one that has a number, the likeliest first.
func (x index) near(p *packet.Packet, number int64) (found []*entry) {
	alike := x.alike[string(p.Data)]
	if len(alike) > 1 {
		// A file that has grown numbers its packets as it did before.
		for id := range x.streams {
			if e := x.at[raw.Place{Stream: id, Packet: number}]; e != nil && bytes.Equal(e.Data, p.Data) {
				found = append(found, e)
			}
		}
		slices.SortFunc(found, func(a, b *entry) int { return cmp.Compare(a.Stream, b.Stream) })
	}
	const eachSide = 16
	middle := sort.Search(len(alike), func(i int) bool { return alike[i].Time >= p.Time })
	found = append(found, alike[max(0, middle-eachSide):min(len(alike), middle+eachSide)]...)
	return slices.DeleteFunc(found, func(e *entry) bool { return !e.isNear(p) })
}
