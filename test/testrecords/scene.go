package testrecords

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/packet"
)

// Fields are a record's values by path: numbers, and strings for codes and text.
type Fields map[string]any

// Scene is a feed of hand-made reports, from sensors of system area 1.
type Scene struct {
	Start time.Time
	// Delay is the seconds from a report's time to its receipt.
	Delay float64
	Run   packet.Run
}

// NewScene returns one with no reports.
func NewScene(feed string, start time.Time) *Scene {
	return &Scene{Start: start, Run: packet.Run{Stream: packet.Stream{ID: packet.NewStreamID(), Feed: feed}}}
}

// Report adds a record in its category's latest edition, some seconds after the start. It panics if the edition cannot hold it.
func (s *Scene) Report(category uint8, sic int, second float64, fields ...Fields) {
	e, all := new(catalog.Catalog).Category(category).Latest(), Fields{"010/SAC": 1, "010/SIC": sic}
	if at := s.at(second); len(e.Times) > 0 {
		all[e.Times[0].Path] = at.Sub(at.Truncate(24 * time.Hour)).Seconds()
	}
	for _, more := range fields {
		maps.Copy(all, more)
	}
	b := codec.NewBuilder(e)
	for _, path := range slices.Sorted(maps.Keys(all)) {
		switch value := all[path].(type) {
		case string:
			b.SetText(path, value)
		case int:
			b.Set(path, float64(value))
		default:
			b.Set(path, value.(float64))
		}
	}
	record, err := b.Record()
	var block []byte
	if err == nil {
		block, err = codec.AppendBlock(nil, record)
	}
	if err != nil {
		panic(fmt.Sprintf("CAT%03d %v: %v", category, all, err))
	}
	s.Packet(second, block)
}

// Packet adds bytes as they are.
func (s *Scene) Packet(second float64, data []byte) {
	s.Run.Packets = append(s.Run.Packets, packet.Packet{Time: s.at(second + s.Delay).UnixNano(), Data: data})
}

func (s *Scene) at(second float64) time.Time { return s.Start.Add(time.Duration(second * 1e9)) }
