package packet

import (
	"encoding/binary"
	"errors"

	"github.com/radarchive/radarchive/internal/varints"
)

// In an index, a packet's length and its Kind share one number.
const (
	kindBits = 2
	kindMask = 1<<kindBits - 1
)

// AppendIndex appends what, with their bytes in a row, restores the packets. See docs/formats.md.
func AppendIndex(dst []byte, packets []Packet) []byte {
	dst = binary.AppendUvarint(dst, uint64(len(packets)))
	var previous int64
	if len(packets) > 0 {
		previous = packets[0].Time
	}
	tick := TickOf(packets)
	dst = binary.AppendVarint(dst, previous)
	dst = binary.AppendUvarint(dst, uint64(tick))
	for i := range packets {
		p := &packets[i]
		dst = binary.AppendUvarint(dst, uint64(len(p.Data))<<kindBits|uint64(p.Kind))
		dst = binary.AppendVarint(dst, (p.Time-previous)/tick)
		previous = p.Time
		if p.Kind != Received {
			dst = varints.AppendText(dst, p.Note)
		}
		if p.Kind == Gap {
			dst = binary.AppendVarint(dst, p.Lost)
			dst = binary.AppendVarint(dst, p.Lasted)
		}
	}
	return dst
}

// TickOf returns the longest unit in which the times between packets are whole: their greatest common divisor.
// Most clocks are far coarser than a nanosecond.
func TickOf(packets []Packet) int64 {
	var tick int64
	for i := 1; i < len(packets); i++ {
		step := packets[i].Time - packets[i-1].Time
		for step != 0 && (tick == 0 || step%tick != 0) {
			tick, step = step, tick%step
		}
	}
	return max(tick, -tick, 1)
}

// AppendData appends the packets' bytes in a row.
func AppendData(dst []byte, packets []Packet) []byte {
	for i := range packets {
		dst = append(dst, packets[i].Data...)
	}
	return dst
}

var errIndex = errors.New("the packet index does not match the bytes")

// ParseIndex restores packets, whose Data points into data.
func ParseIndex(index, data []byte) ([]Packet, error) {
	in := varints.Reader{Rest: index}
	count := in.Unsigned()
	previous := in.Signed()
	tick := int64(in.Unsigned())
	if count > uint64(len(index)/2) {
		return nil, errIndex
	}
	packets := make([]Packet, count)
	content := varints.Reader{Rest: data}
	for i := range packets {
		p := &packets[i]
		head := in.Unsigned()
		previous += in.Signed() * tick
		p.Time = previous
		p.Kind = Kind(head & kindMask)
		p.Data = content.Bytes(head >> kindBits)
		if p.Kind != Received {
			p.Note = string(in.Text())
		}
		if p.Kind == Gap {
			p.Lost = in.Signed()
			p.Lasted = in.Signed()
		}
		in.Failed = in.Failed || p.Kind > Gap
	}
	if !in.Finished() || !content.Finished() {
		return nil, errIndex
	}
	return packets, nil
}
