package feed

import (
	"github.com/radarchive/radarchive/codec"
)

// Part is a stretch of a packet.
type Part struct {
	Data   []byte
	Offset int
	// Framed says that Data is one whole block. Otherwise it is what follows the last block.
	Framed bool
}

// Split appends the blocks of a packet to dst, and any bytes that follow them.
// It steps over the headers of ORADIS units.
func Split(dst []Part, packet []byte) []Part {
	if codec.BlockLength(packet) == len(packet) || !isORADIS(packet) {
		return splitBlocks(dst, packet, 0)
	}
	for at := 0; at < len(packet); {
		unit, n := parseORADIS(packet[at:])
		dst = splitBlocks(dst, unit.Data, at+oradisHeader)
		at += n
	}
	return dst
}

func splitBlocks(dst []Part, data []byte, offset int) []Part {
	for len(data) > 0 {
		n := codec.BlockLength(data)
		if n < codec.HeaderSize || n > len(data) {
			return append(dst, Part{Data: data, Offset: offset})
		}
		dst = append(dst, Part{Data: data[:n:n], Offset: offset, Framed: true})
		data, offset = data[n:], offset+n
	}
	return dst
}
