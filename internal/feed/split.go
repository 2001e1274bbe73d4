package feed

import (
	"encoding/binary"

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
		n := oradisLength(packet[at:])
		dst = splitBlocks(dst, packet[at+oradisHeader:at+n], at+oradisHeader)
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

const oradisHeader = 6

// oradisLength returns the length of the ORADIS unit at the start of data, or 0 if there is none.
func oradisLength(data []byte) int {
	if len(data) < oradisHeader+codec.HeaderSize {
		return 0
	}
	n := int(binary.BigEndian.Uint16(data))
	const latest = 2 * 86400_000
	if n <= oradisHeader || n > len(data) || binary.BigEndian.Uint32(data[2:]) >= latest || framing(data[oradisHeader:n]) != n-oradisHeader {
		return 0
	}
	return n
}

func isORADIS(packet []byte) bool {
	for len(packet) > 0 {
		n := oradisLength(packet)
		if n == 0 {
			return false
		}
		packet = packet[n:]
	}
	return true
}
