package packet

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/radarchive/radarchive/codec"
)

// Part is a range of a packet's bytes.
type Part struct {
	Data   []byte
	Offset int
	// Framed is set if Data is one whole block. Otherwise Data is what follows the last block.
	Framed bool
}

// Split appends the blocks of a packet to dst, and any bytes that follow them.
// It steps over the headers of ORADIS units.
func Split(dst []Part, data []byte) []Part {
	if codec.BlockLength(data) == len(data) || !isUnits(data) {
		return splitBlocks(dst, data, 0)
	}
	for at := 0; at < len(data); {
		blocks, _, n := CutUnit(data[at:])
		dst = splitBlocks(dst, blocks, at+UnitHeader)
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
		data = data[n:]
		offset += n
	}
	return dst
}

// IsBlocks reports whether data is whole blocks and nothing else.
func IsBlocks(data []byte) bool {
	for len(data) > 0 {
		n := codec.BlockLength(data)
		if n < codec.HeaderSize || n > len(data) {
			return false
		}
		data = data[n:]
	}
	return true
}

// IsWhole reports whether data is whole blocks, or ORADIS units of them.
func IsWhole(data []byte) bool { return IsBlocks(data) || isUnits(data) }

// UnitHeader is the size of what ORADIS puts before blocks, in datagrams as in files:
// the unit's length, and the milliseconds since midnight.
const UnitHeader = 6

// CutUnit returns the content, time of day and size of the ORADIS unit that starts ahead, or a size of 0.
func CutUnit(ahead []byte) (blocks []byte, timeOfDay time.Duration, size int) {
	if len(ahead) < UnitHeader+codec.HeaderSize {
		return nil, 0, 0
	}
	size = int(binary.BigEndian.Uint16(ahead))
	timeOfDay = time.Duration(binary.BigEndian.Uint32(ahead[2:])) * time.Millisecond
	if size <= UnitHeader || size > len(ahead) || timeOfDay >= 48*time.Hour {
		return nil, 0, 0
	}
	return ahead[UnitHeader:size], timeOfDay, size
}

// isUnits reports whether data is ORADIS units. Some may be damaged, if one holds whole blocks.
func isUnits(data []byte) (ok bool) {
	for len(data) > 0 {
		blocks, _, n := CutUnit(data)
		if n == 0 {
			return false
		}
		ok = ok || IsBlocks(blocks)
		data = data[n:]
	}
	return ok
}

// Validator reports whether one whole block decodes. Framing alone cannot tell ASTERIX
// from other bytes, or find the next block after damage.
type Validator func(block []byte) bool

// StartsWithBlock reports whether data starts with a block that has records and decodes.
func (decodes Validator) StartsWithBlock(data []byte) bool {
	n := codec.BlockLength(data)
	return n > codec.HeaderSize && n <= len(data) && decodes(data[:n])
}

// SkippedNote returns the Note of a packet of kind Skipped. cause may be nil.
func SkippedNote(offset int64, length int, cause error) string {
	note := fmt.Sprintf("bytes %d to %d were skipped", offset, offset+int64(length)-1)
	if cause != nil {
		note += ": " + cause.Error()
	}
	return note
}
