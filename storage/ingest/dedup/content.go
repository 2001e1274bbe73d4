package dedup

import (
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
)

// Content reads packets. A search uses its own, from one goroutine at a time.
type Content struct {
	// Sensor returns the first that a packet names.
	Sensor func(data []byte) sensor.ID
	// IsTimed says whether a packet's reports have a time of day.
	IsTimed func(data []byte) bool
}

// targetCategory returns that of a packet's first block that is no service message, if it has one.
func targetCategory(data []byte) (category uint8, found bool) {
	var few [4]packet.Part
	for _, part := range packet.Split(few[:0], data) {
		if part.Framed && !report.IsService(part.Data[0]) {
			return part.Data[0], true
		}
	}
	return 0, false
}

// targets counts the packets with target reports.
//
// Two sensors that were given the same SAC and SIC can send the very same service message, but never the same targets.
type targets map[origin]map[uint8]*tally

// origin is a sensor on a stream.
type origin struct {
	stream int32
	sensor sensor.ID
}

type tally struct{ packets, copies int }

// of returns the tally of a category.
func (t targets) of(o origin, category uint8) *tally {
	if t[o] == nil {
		t[o] = map[uint8]*tally{}
	}
	if t[o][category] == nil {
		t[o][category] = &tally{}
	}
	return t[o][category]
}

// differ says that two streams both have targets of a SAC and SIC, and none of them is a copy.
func (t targets) differ(a, b int32, id sensor.ID) bool {
	const enough = 3 // fewer may be just those that the other network has dropped
	found := false
	for category, first := range t[origin{a, id}] {
		second := t[origin{b, id}][category]
		if second == nil {
			continue
		}
		if first.copies+second.copies > 0 {
			return false
		}
		found = found || min(first.packets, second.packets) >= enough
	}
	return found
}
