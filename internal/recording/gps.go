package recording

import (
	"encoding/binary"
	"time"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/packet"
)

// A GPS-stamped file is a header of filler, then blocks, each followed by a stamp that has the time in 1/128 s.
const (
	gpsHeader = 2200
	gpsStamp  = 10
)

var gpsFormat = framedFormat("gps", gpsHeader, parseGPS, func() frameAppender { return appendGPS })

func parseGPS(ahead []byte) (Packet, int) {
	n := codec.BlockLength(ahead)
	if n <= codec.HeaderSize || n+gpsStamp > len(ahead) {
		return Packet{}, 0
	}
	return Packet{Data: ahead[:n], Clock: TimeOfDay, Time: uint24(ahead[n+6:]) * int64(time.Second/128)}, n + gpsStamp
}

func appendGPS(dst []byte, p packet.OnFeed) ([]byte, error) {
	if codec.BlockLength(p.Data) != len(p.Data) {
		return nil, doesNotFit(p, "a GPS-stamped file, which holds single blocks")
	}
	dst = append(dst, p.Data...)
	dst = append(dst, 0, 0, 0, 0, 0)
	dst = binary.BigEndian.AppendUint32(dst, ticksOfDay(p, time.Second/128))
	return append(dst, 0), nil
}
