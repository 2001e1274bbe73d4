package segment

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/bds"
)

// layout is where the fields are in the records that have the same bits elsewhere:
// presence bits, counts, and the addresses of registers.
type layout struct {
	category byte
	length   int
	// rest has those other bits, and mask says which they are. Both are in words.
	rest, mask []uint64
	// parts begin with the clock, if clockNanoseconds is not 0.
	parts            []part
	clockNanoseconds float64
	// sender and name are the bits that identify a target.
	sender, name part
	// block and number are the last block that used it, and its shape's number there.
	block, number int
}

type part struct {
	*feature
	bit int32
}

// feature is what becomes a column in the blocks where it varies.
type feature struct {
	width uint8
	// The rest is about the last block that had it.
	block, number int
	first         uint32
	varies        bool
}

type featureKey struct {
	field *codec.Field
	// A field may be cut into pieces, be a register with some address, and be there several times.
	from, address, repeat int
	width                 uint8
}

func (p part) of(record []byte) uint32 {
	if p.feature == nil {
		return 0
	}
	return getBits(record, p.bit, p.width)
}

// fits reports whether bytes start with a record of this layout. They must have padding after length.
func (l *layout) fits(bytes []byte, length int) bool {
	if l.length > length {
		return false
	}
	for n, mask := range l.mask {
		if binary.BigEndian.Uint64(bytes[8*n:])&mask != l.rest[n] {
			return false
		}
	}
	return true
}

// analyzer finds the layouts of records.
type analyzer struct {
	features map[featureKey]*feature
	repeats  map[featureKey]int
	parts    []part
}

// analyze returns the layout of a decoded record, given its bytes.
func (s *analyzer) analyze(r *codec.Record, bytes []byte) *layout {
	l := &layout{length: r.Length}
	offsets := r.BitOffsets()
	s.parts = nil
	s.repeats = map[featureKey]int{}
	time, _ := r.TimeOfDay()
	const flagBits, flagsBits = 3, 8
	var flags featureKey // small neighbours, which are quicker to code together
	var flagsAt, nameRank, next int
	for n, v := range r.Values {
		f := v.Field
		bit := offsets[n]
		width := cmp.Or(v.Field.Bits, 8*len(r.Bytes(v)))
		if bit < next || bit+width > 8*r.Length {
			continue
		}
		if flags.width > 0 && (width > flagBits || bit != flagsAt+int(flags.width) || int(flags.width)+width > flagsBits) {
			s.add(flags, flagsAt)
			flags.width = 0
		}
		switch {
		case width <= flagBits:
			if flags.width == 0 {
				flags.field = f
				flagsAt = bit
			}
			flags.width += uint8(width)
		case f.Kind == codec.Register && width == registerBits:
			s.addRegister(f, f.RegisterAddress, bit)
		case f.Kind == codec.Register || width == registerBits && n+1 < len(r.Values) && r.Values[n+1].Field.Name == "BDS1":
			s.addRegister(f, uint8(getBits(bytes, int32(bit+registerBits), 8)), bit)
			next = bit + registerBits + 8
		case width > maxFieldBits || f.Bits == 0:
			piece := 8
			if f.Kind == codec.ICAO || f.Kind == codec.ASCII { // which seldom change
				piece = 24
			}
			for from := 0; from < width; from += piece {
				s.add(featureKey{field: f, from: from, width: uint8(min(piece, width-from))}, bit+from)
			}
		default:
			p := s.add(featureKey{field: f, width: uint8(width)}, bit)
			if rank := rankAsName(r.Edition, f); rank > nameRank {
				l.name = p
				nameRank = rank
			}
			if r.Edition.Source != nil && slices.Index(r.Edition.Source.Fields, f) == 1 {
				l.sender = p
			}
			if f == time.Field && l.clockNanoseconds == 0 {
				s.parts = slices.Insert(s.parts[:len(s.parts)-1], 0, p)
				l.clockNanoseconds = f.Scale() * 1e9
			}
		}
	}
	if flags.width > 0 {
		s.add(flags, flagsAt)
	}
	l.parts = s.parts
	l.keepRest(bytes)
	return l
}

func (l *layout) keepRest(bytes []byte) {
	covered := make([]byte, l.length+padding)
	for n := l.length; n < len(covered); n++ {
		covered[n] = 0xFF
	}
	for _, p := range l.parts {
		putBits(covered, p.bit, p.width, 1<<p.width-1)
	}
	for at := 0; at < l.length; at += 8 {
		mask := ^binary.BigEndian.Uint64(covered[at:])
		l.mask = append(l.mask, mask)
		l.rest = append(l.rest, binary.BigEndian.Uint64(bytes[at:])&mask)
	}
}

func (s *analyzer) add(key featureKey, bit int) part {
	s.repeats[key]++
	key.repeat = s.repeats[key]
	if s.features[key] == nil {
		s.features[key] = &feature{width: key.width}
	}
	s.parts = append(s.parts, part{s.features[key], int32(bit)})
	return s.parts[len(s.parts)-1]
}

const registerBits = 56

// addRegister cuts a Mode S register before each wide field and after it.
// Its address is no field, but part of the layout.
func (s *analyzer) addRegister(register *codec.Field, address uint8, bit int) {
	const wide = 6
	cuts := []int{0, registerBits}
	for _, f := range bds.Fields(address) {
		if first, last := f.Bits(); last-first+1 >= wide {
			cuts = append(cuts, first-1, last)
		}
	}
	slices.Sort(cuts)
	from := 0
	for _, cut := range cuts[1:] {
		for from < cut {
			width := min(cut-from, registerBits/2)
			s.add(featureKey{field: register, from: from, address: int(address), width: uint8(width)}, bit+from)
			from += width
		}
	}
}

// rankAsName says how well a field tells one target from another, or 0.
func rankAsName(e *codec.Edition, f *codec.Field) int {
	item, _, _ := strings.Cut(f.Path, "/")
	switch {
	case f.Kind == codec.Hex && f.Bits == 24 && item == f.Path:
		return 3
	case f.Bits >= 12 && (item == "161" || item == "040" && e.Category == 62):
		return 2
	case f.Kind == codec.Octal && f.Bits == 12:
		return 1
	}
	return 0
}
