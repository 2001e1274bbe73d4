package overlap

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/storage/raw"
)

const (
	// Margin is how far a packet's estimated time of receipt differs from file to file as a rule.
	Margin = int64(30 * time.Second)
	reach  = Margin + raw.MaxLag
)

// Piece is consecutive packets that a stream stores.
type Piece struct {
	Stream  *raw.Stream
	First   int64
	Packets []packet.Packet
}

// Finding is what a piece has in common with others.
type Finding struct {
	// Shares are in order.
	Shares []raw.Share
	// Doubtful counts the packets that may be old ones, and Twin is a stream that has their like.
	Doubtful int64
	Twin     *raw.Stream
}

// Find compares a piece that is arriving with stored ones. isTimed says whether a packet's reports have a time of day.
func Find(arriving Piece, stored []Piece, isTimed func([]byte) bool) Finding {
	s := search{Piece: arriving, isTimed: isTimed, index: newIndex(arriving, stored), taken: map[int32]packet.Ranges{}}
	for _, share := range arriving.Stream.Shares {
		s.take(share)
	}
	for i := 0; i < len(s.Packets) && len(s.index.alike) > 0; {
		if !s.index.span.Contains(s.Packets[i].Time) {
			i++
			continue
		}
		c := s.longestChain(i)
		if len(c.twins) > 0 && (c.continues || s.isProven(c)) {
			s.accept(c)
		} else {
			s.doubt(c)
		}
		i += max(1, len(c.twins))
	}
	return s.found
}

type search struct {
	Piece
	isTimed func([]byte) bool
	index   index
	// taken has the stored packets that stand for one of the stream's already. None may stand for two.
	taken map[int32]packet.Ranges
	found Finding
	// counts says how often each content is in the piece, and repeats how many packets with a time are like an earlier one.
	counts  map[string]int
	repeats int
}

// chain is the stored twins of the piece's packets, from one of them on.
type chain struct {
	start int
	twins []*entry
	// continues says that the packet before is shared too, and is stored just before the first twin.
	continues bool
}

func (s *search) take(share raw.Share) {
	if taken := s.taken[share.Owner]; !share.Truncated {
		taken.Add(share.Owned())
		s.taken[share.Owner] = taken
	}
}

// isTwin says that a stored packet can be the piece's packet i.
func (s *search) isTwin(e *entry, i int) bool {
	p := &s.Packets[i]
	mayDiffer := s.Stream.Identity.Origin.Estimated || p.Kind != packet.Received
	return e.sameSource && e.Kind == p.Kind && (e.Time == p.Time || mayDiffer && e.isNear(p)) &&
		bytes.Equal(e.Data, p.Data) && !s.isTaken(e)
}

func (s *search) isTaken(e *entry) bool { return s.taken[e.Stream].Contains(e.Place.Packet) }

// successor returns the twin of packet i that comes next after a stored packet.
// Where one recording's own packets end, those of another may go on.
func (s *search) successor(after raw.Place, i int) *entry {
	if e := s.index.at[raw.Place{Stream: after.Stream, Packet: after.Packet + 1}]; e != nil && s.isTwin(e, i) {
		return e
	}
	owner := s.index.streams[after.Stream]
	ended := owner == nil || !owner.Stores(after.Packet+1)
	for _, e := range s.index.openers {
		if e.Stream != after.Stream && (ended || e.Place.Packet > 0) && s.isTwin(e, i) {
			return e
		}
	}
	return nil
}

func (s *search) chainFrom(first *entry, i int) chain {
	c := chain{start: i}
	// Only a step to another stream could lead back to where the chain has been.
	for e, entered := first, map[*entry]bool{}; e != nil && !entered[e]; {
		if e.opens {
			entered[e] = true
		}
		c.twins = append(c.twins, e)
		i++
		if i == len(s.Packets) {
			break
		}
		e = s.successor(e.Place, i)
	}
	return c
}

func (s *search) longestChain(i int) (best chain) {
	number := s.First + int64(i)
	if before, ok := s.Stream.Locate(number - 1); ok && before.Stream != s.Stream.ID {
		if e := s.successor(before, i); e != nil {
			best = s.chainFrom(e, i)
			best.continues = true
			return best
		}
	}
	best.start = i
	for _, e := range s.index.near(&s.Packets[i], number) {
		if s.isTwin(e, i) {
			if c := s.chainFrom(e, i); len(c.twins) > len(best.twins) {
				best = c
			}
		}
	}
	return best
}

func (s *search) accept(c chain) {
	var found raw.Stream
	for i, e := range c.twins {
		number := s.First + int64(c.start+i)
		found.Share(raw.Share{
			Range: packet.Range{First: number, End: number + 1},
			Owner: e.Stream,
			Shift: e.Place.Packet - number,
		})
	}
	for _, share := range found.Shares {
		s.take(share)
	}
	s.found.Shares = append(s.found.Shares, found.Shares...)
}

// doubt counts the packets that are kept although their like is stored. A message with no time is expected to recur.
func (s *search) doubt(c chain) {
	for i := c.start; i < c.start+max(1, len(c.twins)); i++ {
		alike := s.index.near(&s.Packets[i], s.First+int64(i))
		at := slices.IndexFunc(alike, func(e *entry) bool { return !s.isTaken(e) })
		if at >= 0 && (len(c.twins) > 1 || s.isTimed(s.Packets[i].Data)) {
			s.found.Doubtful++
			s.found.Twin = cmp.Or(s.found.Twin, s.index.streams[alike[at].Stream])
		}
	}
}
