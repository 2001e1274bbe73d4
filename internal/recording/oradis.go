package recording

import (
	"encoding/binary"
	"math"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
)

// An ORADIS file is the units that a datagram may hold too, and each is a packet.
var oradisFormat = framedFormat("oradis", 0, parseORADIS, func() frameAppender { return appendORADIS })

func parseORADIS(ahead []byte) (Packet, int) {
	blocks, timeOfDay, size := packet.CutUnit(ahead)
	if size == 0 {
		return Packet{}, 0
	}
	return Packet{Data: blocks, Clock: TimeOfDay, Time: int64(timeOfDay)}, size
}

func appendORADIS(dst []byte, p packet.OnFeed) ([]byte, error) {
	length := packet.UnitHeader + len(p.Data)
	if length > math.MaxUint16 {
		return nil, doesNotFit(p, "an ORADIS unit")
	}
	dst = binary.BigEndian.AppendUint16(dst, uint16(length))
	dst = binary.BigEndian.AppendUint32(dst, ticksOfDay(p, time.Millisecond))
	return append(dst, p.Data...), nil
}
