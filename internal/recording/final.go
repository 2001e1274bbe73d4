package recording

import (
	"encoding/binary"
	"fmt"
	"math"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/utc"
)

// The final format of IOSS and SASS-C: length, board, line, day, time in 10 ms, the packet, and four bytes of A5.
// Some recorders add a counter, before the board or after the time.
const (
	finalHeader  = 8
	finalCounter = 4
	finalFooter  = 0xA5A5A5A5
)

func uint24(data []byte) int64 { return int64(data[0])<<16 | int64(data[1])<<8 | int64(data[2]) }

// finalParser takes the size of the header, and the offset of the board in it.
func finalParser(header, board int) frameParser {
	return func(ahead []byte) (Packet, int) {
		if len(ahead) < header+4 {
			return Packet{}, 0
		}
		n := int(binary.BigEndian.Uint16(ahead))
		if n < header+4 || n > len(ahead) || binary.BigEndian.Uint32(ahead[n-4:]) != finalFooter {
			return Packet{}, 0
		}
		stamp := ahead[board:]
		p := Packet{
			Data:  ahead[header : n-4],
			Clock: TimeOfDay,
			Time:  uint24(stamp[3:]) * int64(10*time.Millisecond),
			Day:   stamp[2],
		}
		if stamp[0] != 0 || stamp[1] != 0 {
			p.Channel = fmt.Sprintf("/%d.%d", stamp[0], stamp[1])
		}
		return p, n
	}
}

var finalFormat = format{
	name: "final",
	recognises: func(head []byte, whole bool, decodes packet.Validator) bool {
		return looksLikeAny(head, whole, decodes, finalParser(finalHeader, 2), finalParser(finalHeader+finalCounter, 2))
	},
	open: func(in *window, o *readState) (packetReader, error) {
		head := in.peek(lookahead)
		parse := finalParser(finalHeader, 2)
		counted := finalParser(finalHeader+finalCounter, 2)
		if !looksFramed(head, in.ended(), o.Decodes, parse) && looksFramed(head, in.ended(), o.Decodes, counted) {
			parse = counted
			if counterComesFirst(head, counted) {
				parse = finalParser(finalHeader+finalCounter, 2+finalCounter)
			}
		}
		return &frameReader{in: in, parse: parse, decodes: o.Decodes}, nil
	},
	create: createFrames(newFinalAppender),
}

// counterComesFirst reports whether the counter stands before the board, by which place more often counts up by one.
func counterComesFirst(head []byte, parse frameParser) bool {
	votes := 0
	var previous []byte
	for len(head) > 0 {
		_, n := parse(head)
		if n == 0 {
			head = head[1:]
			continue
		}
		if previous != nil && binary.BigEndian.Uint32(head[2:]) == binary.BigEndian.Uint32(previous[2:])+1 {
			votes++
		}
		if previous != nil && binary.LittleEndian.Uint32(head[8:]) == binary.LittleEndian.Uint32(previous[8:])+1 {
			votes--
		}
		previous = head
		head = head[n:]
	}
	if votes != 0 || previous == nil {
		return votes > 0
	}
	// With one frame there is no counting, but a small counter starts with zeros.
	return binary.BigEndian.Uint32(previous[2:]) < binary.LittleEndian.Uint32(previous[8:])
}

// newFinalAppender gives each feed a line, and counts days from the first packet's.
func newFinalAppender() frameAppender {
	var feeds feedNumbers
	var firstDay int64
	return func(dst []byte, p packet.OnFeed) ([]byte, error) {
		length := finalHeader + len(p.Data) + 4
		if length > math.MaxUint16 || p.Time < 0 {
			return nil, doesNotFit(p, "a final frame")
		}
		if len(feeds) == 0 {
			firstDay = p.Time / utc.Day
		}
		n, _ := feeds.of(p.Feed)
		board := byte(1 + n/255)
		line := byte(1 + n%255)
		day := byte(p.Time/utc.Day - firstDay)
		dst = binary.BigEndian.AppendUint16(dst, uint16(length))
		dst = append(dst, board, line)
		dst = binary.BigEndian.AppendUint32(dst, uint32(day)<<24|ticksOfDay(p, 10*time.Millisecond))
		dst = append(dst, p.Data...)
		return binary.BigEndian.AppendUint32(dst, finalFooter), nil
	}
}
