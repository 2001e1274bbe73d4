package feed

import (
	"encoding/binary"
	"time"

	"github.com/radarchive/radarchive/codec"
)

// An ORADIS unit is its length, the milliseconds since midnight, and blocks.
const oradisHeader = 6

func parseORADIS(ahead []byte) (Packet, int) {
	if len(ahead) < oradisHeader+codec.HeaderSize {
		return Packet{}, 0
	}
	n, stamp := int(binary.BigEndian.Uint16(ahead)), time.Duration(binary.BigEndian.Uint32(ahead[2:]))*time.Millisecond
	if n <= oradisHeader || n > len(ahead) || stamp >= 48*time.Hour {
		return Packet{}, 0
	}
	return Packet{Data: ahead[oradisHeader:n], Clock: TimeOfDay, Time: int64(stamp)}, n
}

var oradisFormat = framedFormat("oradis", 0, parseORADIS)

// isORADIS says that a datagram is nothing but units. One may be damaged, if another holds whole blocks.
func isORADIS(packet []byte) (sound bool) {
	for len(packet) > 0 {
		unit, n := parseORADIS(packet)
		if n == 0 {
			return false
		}
		sound, packet = sound || framing(unit.Data) == len(unit.Data), packet[n:]
	}
	return sound
}
