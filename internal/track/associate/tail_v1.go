package associate

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"

	"github.com/radarchive/radarchive/internal/geo"
)

// headerV1 and pointV1 were stored field by field, little-endian and without padding.
type (
	headerV1 struct {
		Points                                    uint8
		Identity                                  int32
		Kind                                      Kind
		HasFlown, OnGround, Overnight, HasStopped bool
		Away                                      uint8
		HasAnchor                                 bool
		Frame                                     frame
		Anchor                                    geo.Vector
		Since                                     int64
	}
	pointV1 struct {
		Time           int64
		Source         Source
		Track          int32
		Position       geo.Vector
		Level, RangeNM float32
		Squawk         int16
		Flags          Flags
		SensorType     SensorType
	}
)

// decodeTailV1 takes what follows the version: the header, the points, and the callsigns with a zero byte between them.
func decodeTailV1(data []byte) (*Tail, error) {
	rest := bytes.NewBuffer(data)
	var h headerV1
	if err := binary.Read(rest, binary.LittleEndian, &h); err != nil {
		return nil, fmt.Errorf("it is cut short: %w", err)
	}
	if h.Points == 0 {
		return nil, errors.New("it has no points")
	}
	points := make([]pointV1, h.Points)
	if err := binary.Read(rest, binary.LittleEndian, points); err != nil {
		return nil, fmt.Errorf("it is cut short: %w", err)
	}
	callsigns := strings.Split(rest.String(), "\x00")
	t := &Tail{Identity: h.Identity, Kind: h.Kind, Callsign: callsigns[len(callsigns)-1]}
	for _, p := range points {
		t.points = append(t.points, newTailPoint(&Report{
			Time: p.Time, Source: p.Source, Track: p.Track, Position: p.Position, Level: p.Level, RangeNM: p.RangeNM,
			Squawk: p.Squawk, Flags: p.Flags, SensorType: p.SensorType,
		}, None))
	}
	t.setPhase(phase{
		HasFlown: h.HasFlown, OnGround: h.OnGround, Overnight: h.Overnight, HasStopped: h.HasStopped,
		Away: h.Away, HasAnchor: h.HasAnchor, Frame: h.Frame, Anchor: h.Anchor, Since: h.Since,
	})
	return t, nil
}
