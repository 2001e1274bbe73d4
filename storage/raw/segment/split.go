package segment

import (
	"slices"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
)

// piece is a record, bytes that are in none, or the end of a packet.
type piece struct {
	kind int
	// from and to are places in the splitter's data.
	from, to int
	layout   *layout
	target   int
}

// splitter cuts packets into pieces. It decodes only the blocks that have a record of no known layout.
type splitter struct {
	analyzer
	// known has the layouts of each kind of record, the most used first.
	known  map[recordKind][]*layout
	count  int
	framed []packet.Part

	data   []byte
	pieces []piece
}

type recordKind struct {
	stream packet.StreamID
	// start is the category, and the record's first byte.
	start [2]byte
}

const (
	maxLayouts       = 20_000
	maxLayoutsOfKind = 512
)

func (s *splitter) split(run packet.Run, decoder *edition.Decoder, admit func(*layout) bool) {
	if s.known == nil || s.count > maxLayouts {
		s.known = map[recordKind][]*layout{}
		s.features = map[featureKey]*feature{}
		s.count = 0
	}
	s.data = packet.AppendData(s.data[:0], run.Packets)
	s.data = append(s.data, make([]byte, padding)...)
	s.pieces = s.pieces[:0]
	start := 0
	for i := range run.Packets {
		p := &run.Packets[i]
		done := start
		s.framed = packet.Split(s.framed[:0], p.Data)
		for _, part := range s.framed {
			before := len(s.pieces)
			from := start + part.Offset
			s.addPlain(done, from)
			if part.Framed && s.addBlock(run.Stream.ID, from, from+len(part.Data), decoder, admit) {
				done = from + len(part.Data)
			} else {
				s.pieces = s.pieces[:before]
			}
		}
		start += len(p.Data)
		s.addPlain(done, start)
		s.pieces = append(s.pieces, piece{kind: packetEnd})
	}
}

func (s *splitter) addPlain(from, to int) {
	if from < to {
		s.pieces = append(s.pieces, piece{kind: plainBytes, from: from, to: to})
	}
}

// addBlock reports whether the block is all records.
func (s *splitter) addBlock(
	stream packet.StreamID, from, to int, decoder *edition.Decoder, admit func(*layout) bool,
) bool {
	first := len(s.pieces)
	at := from + codec.HeaderSize
	kindAt := func(at int) recordKind { return recordKind{stream, [2]byte{s.data[from], s.data[at]}} }
	for at < to {
		l := s.find(kindAt(at), at, to-at)
		if l == nil {
			break
		}
		s.pieces = append(s.pieces, piece{kind: sameBlock, from: at, layout: l})
		at += l.length
	}
	if at < to {
		nothingAhead := func(func([]byte) bool) {}
		block, _ := decoder.Decode(s.data[from:to], nothingAhead) // what does not decode is kept as plain bytes
		s.pieces = s.pieces[:first]
		if block == nil {
			return false
		}
		for n := range block.Records {
			r := &block.Records[n]
			at := from + r.Offset
			l := s.find(kindAt(at), at, r.Length)
			if l == nil || l.length != r.Length {
				l = s.analyze(r, s.data[at:])
				kind := kindAt(at)
				l.category = s.data[from]
				s.count++
				kept := s.known[kind][:min(len(s.known[kind]), maxLayoutsOfKind)]
				s.known[kind] = slices.Insert(kept, 0, l)
			}
			s.pieces = append(s.pieces, piece{kind: sameBlock, from: at, layout: l})
		}
	}
	if len(s.pieces) == first || slices.ContainsFunc(s.pieces[first:], func(p piece) bool { return !admit(p.layout) }) {
		return false
	}
	s.pieces[first].kind = newBlock
	return true
}

func (s *splitter) find(kind recordKind, at, length int) *layout {
	known := s.known[kind]
	for n, l := range known {
		if l.fits(s.data[at:], length) {
			// It moves halfway to the front, so that the most used are tried first.
			known[n] = known[n/2]
			known[n/2] = l
			return l
		}
	}
	return nil
}
