package raw

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sort"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
)

// Times of receipt cannot order the packets of one feed that several files hold: many are equal, and those
// that were estimated differ a little from file to file. So the files' parts are read one after the other.

// part is packets that a stream stores, with no shared ones among them.
type part struct {
	packet.Range
	stream     *Stream
	cursor     *Cursor
	next, last *part
	follows    bool
}

// join makes one part the next after another, unless either is taken or that would close a circle.
func join(before, after *part) bool {
	if before == nil || after == nil || before.next != nil || after.follows || after.last == before {
		return false
	}
	// The two ends of a chain know each other through last.
	head, tail := before.last, after.last
	before.next, after.follows = after, true
	head.last, tail.last = tail, head
	return true
}

// chained replaces the cursors of recordings that go on from each other with one for each chain.
func (r *Reader) chained(ctx context.Context, cursors []*Cursor) ([]*Cursor, error) {
	if len(cursors) < 2 {
		return cursors, nil
	}
	byStream := map[int32]*Cursor{}
	for _, c := range cursors {
		byStream[c.StreamID] = c
	}
	streams, err := r.streams(ctx,
		`s.import IS NOT NULL AND s.id IN (SELECT unnest($1::integer[])
			UNION SELECT stream_id FROM shared_packets WHERE owner_id = ANY ($1))`,
		slices.Collect(maps.Keys(byStream)))
	if err != nil {
		return nil, err
	}
	var all []*part
	starting := map[Place]*part{}
	ending := map[Place]*part{}
	for _, s := range streams {
		c := byStream[s.ID]
		if c == nil {
			continue
		}
		delete(byStream, s.ID)
		for _, packets := range s.OwnRanges(packet.Range{End: s.End()}) {
			p := &part{Range: packets, stream: s, cursor: c.GroupReader.(*pager).within(packets)}
			p.last = p
			all = append(all, p)
			starting[Place{Stream: s.ID, Packet: packets.First}], ending[Place{Stream: s.ID, Packet: packets.End - 1}] = p, p
			c.Bytes = 0 // the first part has counted them
		}
	}
	for _, s := range streams {
		for _, share := range s.Shares {
			for _, edge := range [...]int64{share.First, share.End} {
				before, known := s.Locate(edge - 1)
				if after, alsoKnown := s.Locate(edge); known && alsoKnown {
					join(ending[before], starting[after])
				}
			}
		}
	}
	joinAbutting(all)
	cursors = slices.Collect(maps.Values(byStream))
	for _, first := range all {
		if !first.follows {
			cursors = append(cursors, first.chain())
		}
	}
	slices.SortStableFunc(cursors, func(x, y *Cursor) int {
		return cmp.Or(cmp.Compare(x.Earliest, y.Earliest), cmp.Compare(x.StreamID, y.StreamID))
	})
	return cursors, nil
}

// joinAbutting chains the files of one feed of which the next starts as the last ends.
func joinAbutting(all []*part) {
	all = slices.DeleteFunc(slices.Clone(all), func(s *part) bool { return s.stream.Identity.Origin.Format == "" })
	order := func(x, y *part) int {
		a, b := x.stream, y.stream
		return cmp.Or(cmp.Compare(a.Received.To, b.Received.To), cmp.Compare(a.Received.From, b.Received.From),
			cmp.Compare(a.Identity.Source, b.Identity.Source), cmp.Compare(a.ID, b.ID))
	}
	slices.SortStableFunc(all, order)
	for i, after := range all {
		start := after.stream.Received.From
		slack := int64(0)
		if after.stream.Identity.Origin.Estimated {
			slack = int64(3 * time.Second) // by which one sensor's reports may be older than another's
		}
		// The latest that can be the one before comes first.
		latest := sort.Search(i, func(j int) bool { return all[j].stream.Received.To > start+slack })
		for j := latest - 1; after.First == 0 && j >= 0 && all[j].stream.Received.To >= start; j-- {
			before := all[j]
			if before.End == before.stream.End() && before.stream.Received.From <= start &&
				MayOverlap(before.stream.Sensors, after.stream.Sensors) &&
				RelationOf(after.stream.Identity, before.stream.Identity) == Same && join(before, after) {
				break
			}
		}
	}
}

// chain returns a cursor over the part and all that follow it.
func (s *part) chain() *Cursor {
	if s.next == nil {
		return s.cursor
	}
	whole := *s.cursor
	for p := s.next; p != nil; p = p.next {
		whole.Earliest = min(whole.Earliest, p.cursor.Earliest)
		whole.Bytes += p.cursor.Bytes
	}
	whole.GroupReader = &chainReader{s}
	return &whole
}

type chainReader struct{ current *part }

func (c *chainReader) Next(ctx context.Context) (*Group, error) {
	for {
		g, err := c.current.cursor.Next(ctx)
		if g != nil || err != nil || c.current.next == nil {
			return g, err
		}
		c.current = c.current.next
	}
}

// Rewind stays within the part of the last group.
func (c *chainReader) Rewind(packet int64) { c.current.cursor.Rewind(packet) }
