package path

import (
	"encoding/binary"
	"fmt"
	"math"
	"time"

	"github.com/radarchive/radarchive/internal/track/associate"
)

// The stored forms are in docs/formats.md. The SQL functions _path_points and _path_position read them too.
const (
	version   = 1
	pointSize = 13

	stepsPerDegree = 100_000
	stepsPerLevel  = 4
	// These are the widths of the numbers in a point's place. Each counts from the least value, and all ones is none.
	latitudeBits, longitudeBits, levelBits = 25, 26, 13
	lowestLevel, highestLevel              = -100, 1900
)

// The bits of a point's last byte.
const (
	sensorTypeMask = 7
	onGroundBit    = 4 << iota
	afterGapBit
	handoverBit
	positionRefutedBit
	levelRefutedBit
)

// place packs a point's position and level.
func (p *Point) place() uint64 {
	steps := func(value, least, stepsPerUnit float64, bits int) uint64 {
		if math.IsNaN(value) {
			return 1<<bits - 1
		}
		return uint64(math.Round((value-least)*stepsPerUnit)) & (1<<bits - 1)
	}
	return steps(p.Latitude, -90, stepsPerDegree, latitudeBits)<<(longitudeBits+levelBits) |
		steps(p.Longitude, -180, stepsPerDegree, longitudeBits)<<levelBits |
		steps(float64(p.Level), lowestLevel, stepsPerLevel, levelBits)
}

func (p *Point) setPlace(place uint64) {
	value := func(steps uint64, least, stepsPerUnit float64, bits int) float64 {
		steps &= 1<<bits - 1
		if steps == 1<<bits-1 {
			return math.NaN()
		}
		return (float64(steps) + least*stepsPerUnit) / stepsPerUnit
	}
	p.Latitude = value(place>>(longitudeBits+levelBits), -90, stepsPerDegree, latitudeBits)
	p.Longitude = value(place>>levelBits, -180, stepsPerDegree, longitudeBits)
	p.Level = float32(value(place, lowestLevel, stepsPerLevel, levelBits))
}

// rounded returns the point as it is stored.
func (p Point) rounded() Point {
	p.setPlace(p.place())
	return p
}

func (p *Point) flags() byte {
	bit := func(isSet bool, bit byte) byte {
		if isSet {
			return bit
		}
		return 0
	}
	return byte(p.SensorType) | bit(p.OnGround, onGroundBit) | bit(p.AfterGap, afterGapBit) | bit(p.Handover, handoverBit) |
		bit(p.PositionRefuted, positionRefutedBit) | bit(p.LevelRefuted, levelRefutedBit)
}

func (p *Point) setFlags(flags byte) {
	p.SensorType = associate.SensorType(flags & sensorTypeMask)
	p.OnGround = flags&onGroundBit != 0
	p.AfterGap = flags&afterGapBit != 0
	p.Handover = flags&handoverBit != 0
	p.PositionRefuted = flags&positionRefutedBit != 0
	p.LevelRefuted = flags&levelRefutedBit != 0
}

// Encode gives the stored form, which is never nil. The points lie within an hour after origin.
func Encode(origin int64, points []Point) []byte {
	if data, fits := encodeShort(origin, points); fits {
		return data
	}
	data := append(make([]byte, 0, 1+len(points)*pointSize), version)
	for i := range points {
		p := &points[i]
		data = binary.BigEndian.AppendUint32(data, uint32((p.Time-origin)/int64(time.Microsecond)))
		data = binary.BigEndian.AppendUint64(data, p.place())
		data = append(data, p.flags())
	}
	return data
}

// Decode reads what Encode gave. For the NULL of a leg that has no path yet, it gives no points.
func Decode(origin int64, data []byte) ([]Point, error) {
	switch {
	case len(data) == 0:
		return nil, nil
	case data[0] == shortVersion:
		return decodeShort(origin, data)
	case data[0] != version:
		return nil, fmt.Errorf("a path has version %d, and this release reads up to version %d", data[0], shortVersion)
	case len(data)%pointSize != 1:
		return nil, fmt.Errorf("a path of %d bytes is cut short", len(data))
	}
	points := make([]Point, len(data)/pointSize)
	for i := range points {
		p, stored := &points[i], data[1+i*pointSize:]
		p.Time = origin + int64(binary.BigEndian.Uint32(stored))*int64(time.Microsecond)
		p.setPlace(binary.BigEndian.Uint64(stored[4:]))
		p.setFlags(stored[12])
	}
	return points, nil
}
