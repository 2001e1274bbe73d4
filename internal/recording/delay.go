package recording

import (
	"cmp"
	"encoding/binary"
	"math"
	"time"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/packet"
)

// In a length-and-delay file each packet follows its length and the milliseconds since the packet before,
// in four little-endian bytes each.
const delayHeader = 8

var delayFormat = framedFormat("length-delay", 0, parseDelayed, newDelayAppender)

func parseDelayed(ahead []byte) (Packet, int) {
	if len(ahead) < delayHeader {
		return Packet{}, 0
	}
	length := binary.LittleEndian.Uint32(ahead)
	delay := time.Duration(binary.LittleEndian.Uint32(ahead[4:])) * time.Millisecond
	if length == 0 || length > codec.MaxBlockSize || delayHeader+int(length) > len(ahead) {
		return Packet{}, 0
	}
	return Packet{Data: ahead[delayHeader:][:length], Clock: Elapsed, Time: int64(delay)}, delayHeader + int(length)
}

func newDelayAppender() frameAppender {
	var latest int64 // in milliseconds
	return func(dst []byte, p packet.OnFeed) ([]byte, error) {
		now := p.Time / int64(time.Millisecond)
		delay := max(0, now-cmp.Or(latest, now))
		latest = max(latest, now)
		if len(p.Data) > codec.MaxBlockSize || delay > math.MaxUint32 {
			return nil, doesNotFit(p, "a length-and-delay frame")
		}
		dst = binary.LittleEndian.AppendUint32(dst, uint32(len(p.Data)))
		dst = binary.LittleEndian.AppendUint32(dst, uint32(delay))
		return append(dst, p.Data...), nil
	}
}
