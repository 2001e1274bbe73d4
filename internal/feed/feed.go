// Package feed reads packets from recordings and sockets, and writes them back.
package feed

import (
	"fmt"

	"github.com/radarchive/radarchive/codec"
)

// Clock says how much a packet's time stamp tells.
type Clock uint8

// The clocks, from the least to the most telling.
const (
	NoClock     Clock = iota
	TimeOfDay         // nanoseconds since midnight
	DateAndTime       // nanoseconds since 1970, UTC
)

// Packet is a datagram, a frame's payload or a block. Data is valid until the next read.
type Packet struct {
	Data  []byte
	Clock Clock
	Time  int64
	// Day is a recorder's count of days, from any start, if it keeps one beside the time of day.
	Day uint8
	// Channel tells apart the feeds of one recording, such as a capture's destinations.
	// One that starts with "/" means something only after the recording's name.
	Channel string
	// Damage, if set, says that Data is not a packet but bytes that were skipped, and why.
	Damage string
	// Gap, if set, is why packets are missing before this one, and Dropped how many, if that is known.
	Gap     string
	Dropped int64
}

// Reader yields packets, then io.EOF.
type Reader interface {
	Read() (Packet, error)
}

// Judge says whether one whole block decodes. Framing alone cannot tell ASTERIX
// from other bytes, or find the next block after damage.
type Judge func(block []byte) bool

// framing returns how many bytes at the start of data are whole blocks.
func framing(data []byte) (framed int) {
	for {
		n := codec.BlockLength(data[framed:])
		if n < codec.HeaderSize || framed+n > len(data) {
			return framed
		}
		framed += n
	}
}

// startsWithBlock says whether data starts with a block that has records and decodes.
func (decodes Judge) startsWithBlock(data []byte) bool {
	n := codec.BlockLength(data)
	return n > codec.HeaderSize && n <= len(data) && decodes(data[:n])
}

// skippedBytes words a Packet's Damage. cause may be nil.
func skippedBytes(offset int64, length int, cause error) string {
	damage := fmt.Sprintf("bytes %d to %d were skipped", offset, offset+int64(length)-1)
	if cause != nil {
		damage += ": " + cause.Error()
	}
	return damage
}
