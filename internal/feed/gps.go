package feed

import (
	"time"

	"github.com/radarchive/radarchive/codec"
)

// A GPS-stamped file is a header of filler, then blocks, each followed by a stamp that has the time in 1/128 s.
const (
	gpsHeader = 2200
	gpsStamp  = 10
)

var gpsFormat = framedFormat("gps", gpsHeader, func(ahead []byte) (Packet, int) {
	n := codec.BlockLength(ahead)
	if n <= codec.HeaderSize || n+gpsStamp > len(ahead) {
		return Packet{}, 0
	}
	return Packet{Data: ahead[:n], Clock: TimeOfDay, Time: uint24(ahead[n+6:]) * int64(time.Second/128)}, n + gpsStamp
})
