package path

import (
	"encoding/binary"
	"fmt"
	"time"
)

// The short form holds the same as the long one. It is for the usual path, whose times are whole ticks of ASTERIX and
// whose positions lie within ten degrees of each other.
const (
	shortVersion                    = 2
	shortHeaderSize, shortPointSize = 9, 10

	tick       = int64(time.Second) / 128
	offsetBits = 20
)

// tickTime is cut to microseconds, as the time of a report is.
func tickTime(ticks int64) int64 {
	return int64(time.Duration(ticks * tick).Truncate(time.Microsecond))
}

// steps gives the three numbers of a point's place.
func (p *Point) steps() (north, east, level uint64) {
	place := p.place()
	return place >> (longitudeBits + levelBits), place >> levelBits & (1<<longitudeBits - 1), place & (1<<levelBits - 1)
}

// encodeShort fails if the short form would lose something, or be no shorter.
func encodeShort(origin int64, points []Point) (data []byte, fits bool) {
	size := shortHeaderSize + len(points)*shortPointSize
	if size >= 1+len(points)*pointSize {
		return nil, false
	}
	south, west, _ := points[0].steps()
	for i := range points {
		north, east, _ := points[i].steps()
		south, west = min(south, north), min(west, east)
	}
	data = append(make([]byte, 0, size), shortVersion)
	data = binary.BigEndian.AppendUint64(data, south<<32|west)
	for i := range points {
		p := &points[i]
		ticks := (p.Time - origin + tick/2) / tick
		north, east, level := p.steps()
		if origin+tickTime(ticks) != p.Time || max(north-south, east-west) >= 1<<offsetBits {
			return nil, false
		}
		offsets := (north-south)<<offsetBits | (east - west)
		data = binary.BigEndian.AppendUint32(data, uint32(ticks)<<levelBits|uint32(level))
		data = binary.BigEndian.AppendUint32(data, uint32(offsets>>8))
		data = append(data, byte(offsets), p.flags())
	}
	return data, true
}

func decodeShort(origin int64, data []byte) ([]Point, error) {
	if len(data) < shortHeaderSize || (len(data)-shortHeaderSize)%shortPointSize != 0 {
		return nil, fmt.Errorf("a path of %d bytes is cut short", len(data))
	}
	number := func(data []byte) uint64 { return uint64(binary.BigEndian.Uint32(data)) }
	south, west := number(data[1:]), number(data[5:])
	points := make([]Point, (len(data)-shortHeaderSize)/shortPointSize)
	for i := range points {
		p, stored := &points[i], data[shortHeaderSize+i*shortPointSize:]
		ticks, level := number(stored)>>levelBits, number(stored)&(1<<levelBits-1)
		offsets := number(stored[4:])<<8 | uint64(stored[8])
		north, east := south+offsets>>offsetBits, west+offsets&(1<<offsetBits-1)
		p.Time = origin + tickTime(int64(ticks))
		p.setPlace(north<<(longitudeBits+levelBits) | east<<levelBits | level)
		p.setFlags(stored[9])
	}
	return points, nil
}
