package segment

import (
	"encoding/binary"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/varints"
)

// description is the part of a block that says how to read the rest.
type description struct {
	stream packet.Stream
	first  int64
	// packets counts them, and size their bytes.
	packets, size int
	// start is the first time of receipt. The others are whole ticks from it,
	// and a unit of the records' clock is clockTicks/65,536 of those.
	start, tick, clockTicks int64
	columns                 []column
	shapes                  []shape
	// plain has, in the order of their use, the bytes that are in no record, and the packets' notes.
	plain []byte
}

const (
	maxPackets    = 1 << 20
	maxClockTicks = 1 << 48
)

func (d *description) append(dst []byte) []byte {
	dst = append(dst, d.stream.ID[:]...)
	dst = varints.AppendText(dst, d.stream.Feed)
	dst = varints.AppendText(dst, d.stream.Source)
	dst = binary.AppendVarint(dst, d.start)
	numbers := []int64{
		d.first, int64(d.packets), int64(d.size), d.tick, d.clockTicks, int64(len(d.columns)), int64(len(d.shapes)),
	}
	for _, n := range numbers {
		dst = binary.AppendUvarint(dst, uint64(n))
	}
	for _, c := range d.columns {
		dst = append(dst, c.width, byte(c.predictor))
	}
	for _, s := range d.shapes {
		dst = append(dst, s.category, byte(boolToInt(s.timed)))
		dst = varints.AppendText(dst, s.template)
		dst = binary.AppendUvarint(dst, uint64(len(s.fields)))
		// Each field's place is relative to the one before, so that shapes that share items share bytes here too.
		var end int32
		for _, f := range s.fields {
			dst = binary.AppendUvarint(dst, uint64(f.column))
			dst = binary.AppendVarint(dst, int64(f.bit-end))
			end = f.bit + int32(d.columns[f.column].width)
		}
	}
	return append(dst, d.plain...)
}

// parse reports whether the bytes are a description within the limits.
func (d *description) parse(bytes []byte) bool {
	in := varints.Reader{Rest: bytes}
	copy(d.stream.ID[:], in.Bytes(uint64(len(d.stream.ID))))
	d.stream.Feed = string(in.Text())
	d.stream.Source = string(in.Text())
	d.start = in.Signed()
	d.first = int64(in.Unsigned())
	d.packets = in.Below(maxPackets + 1)
	d.size = in.Below(packet.MaxGroupSize + 1)
	d.tick = int64(in.Unsigned())
	d.clockTicks = int64(in.Unsigned())
	d.columns = make([]column, in.Below(maxColumns+1))
	d.shapes = make([]shape, in.Below(maxShapes+1))
	for n := range d.columns {
		width := uint8(in.Below(maxFieldBits + 1))
		d.columns[n] = column{width: width, predictor: predictor(in.Below(int(predictors)))}
		in.Failed = in.Failed || d.columns[n].width == 0
	}
	for n := 0; n < len(d.shapes) && !in.Failed; n++ {
		d.shapes[n] = parseShape(&in, d.columns)
	}
	d.plain = in.Rest
	return !in.Failed && uint64(d.clockTicks) <= maxClockTicks
}

func parseShape(in *varints.Reader, columns []column) (s shape) {
	if category := in.Bytes(1); category != nil {
		s.category = category[0]
	}
	s.timed = in.Below(2) == 1
	s.template = in.Text()
	s.fields = make([]field, in.Below(min(len(columns), 8*len(s.template), len(in.Rest))+1))
	in.Failed = in.Failed || len(s.template) == 0 || len(s.template) > codec.MaxBlockSize
	var end int64
	for n := 0; n < len(s.fields) && !in.Failed; n++ {
		c := in.Below(len(columns))
		bit := end + in.Signed()
		end = bit + int64(columns[c].width)
		s.fields[n] = field{int32(c), int32(bit)}
		in.Failed = in.Failed || bit < 0 || end < bit || end > 8*int64(len(s.template))
	}
	return s
}
