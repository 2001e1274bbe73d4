package packet

import (
	"encoding/binary"
	"errors"
)

// AppendIndex appends what, with their bytes in a row, restores the packets. See docs/formats.md.
func AppendIndex(dst []byte, packets []Packet) []byte {
	dst = binary.AppendUvarint(dst, uint64(len(packets)))
	var previous int64
	if len(packets) > 0 {
		previous = packets[0].Time
	}
	tick := tickOf(packets)
	dst = binary.AppendUvarint(binary.AppendVarint(dst, previous), uint64(tick))
	for i := range packets {
		p := &packets[i]
		dst = binary.AppendUvarint(dst, uint64(len(p.Data))<<2|uint64(p.Kind))
		dst = binary.AppendVarint(dst, (p.Time-previous)/tick)
		previous = p.Time
		if p.Kind != Received {
			dst = append(binary.AppendUvarint(dst, uint64(len(p.Note))), p.Note...)
		}
		if p.Kind == Gap {
			dst = binary.AppendVarint(binary.AppendVarint(dst, p.Lost), p.Lasted)
		}
	}
	return dst
}

// tickOf returns the longest unit in which the times between packets are whole. Most clocks are far coarser than a nanosecond.
func tickOf(packets []Packet) int64 {
	var tick int64
	for i := 1; i < len(packets); i++ {
		for step := packets[i].Time - packets[i-1].Time; step != 0 && (tick == 0 || step%tick != 0); {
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
	in := cursor{rest: index}
	count, previous, tick := in.unsigned(), in.signed(), int64(in.unsigned())
	if count > uint64(len(index)/2) {
		return nil, errIndex
	}
	packets := make([]Packet, count)
	content := cursor{rest: data}
	for i := range packets {
		p, head := &packets[i], in.unsigned()
		previous += in.signed() * tick
		p.Time, p.Kind, p.Data = previous, Kind(head&3), content.bytes(head>>2)
		if p.Kind != Received {
			p.Note = string(in.bytes(in.unsigned()))
		}
		if p.Kind == Gap {
			p.Lost, p.Lasted = in.signed(), in.signed()
		}
		in.failed = in.failed || p.Kind > Gap
	}
	if !in.finished() || !content.finished() {
		return nil, errIndex
	}
	return packets, nil
}

// cursor remembers its first failure, so that a parser can read straight through and check once.
type cursor struct {
	rest   []byte
	failed bool
}

func (c *cursor) unsigned() uint64 {
	value, n := binary.Uvarint(c.rest)
	c.failed, c.rest = c.failed || n <= 0, c.rest[max(n, 0):]
	return value
}

func (c *cursor) signed() int64 {
	zigzag := c.unsigned()
	return int64(zigzag>>1) ^ -int64(zigzag&1)
}

func (c *cursor) bytes(n uint64) []byte {
	if n > uint64(len(c.rest)) {
		c.failed = true
		return nil
	}
	taken := c.rest[:n:n]
	c.rest = c.rest[n:]
	return taken
}

func (c *cursor) finished() bool { return !c.failed && len(c.rest) == 0 }
