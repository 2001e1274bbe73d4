package flights

import (
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
)

func TestChainOf(t *testing.T) {
	const second = int64(time.Second)
	radar := associate.SourceOf(48, sensor.ID(20<<8|129))
	tracked := associate.Report{Source: radar, Address: associate.None, Track: 7, Squawk: 1234}
	untracked := associate.Report{Source: radar, Address: associate.None, Track: associate.None, Squawk: 1234}
	m := NewMembers([]*Claim{
		{Chain: 1, First: 10 * second, Last: 20 * second, Address: []byte("4A08EB")},
		{Chain: 2, First: 30 * second, Last: 40 * second, Address: []byte("4A08EB"), Tracks: []int64{tracked.TrackKey()}},
		{Chain: 3, First: 10 * second, Last: 40 * second, Tracks: []int64{untracked.TrackKey()}},
		{Chain: 4, First: 10 * second, Last: 40 * second, Streams: []int32{5}, Packets: []int64{900}, Records: []int32{1}},
	})
	addressed := associate.Report{Source: radar, Address: 0x4A08EB, Track: 99}
	single := associate.Report{Source: radar, Address: associate.None, Track: 99, Stream: 5, Packet: 900, Record: 1}
	simulated, nextRecord, otherCategory := addressed, single, tracked
	simulated.Kind = associate.Simulated
	nextRecord.Record++
	otherCategory.Source = associate.SourceOf(1, radar.Sensor())

	for name, c := range map[string]struct {
		report      associate.Report
		time, chain int64
	}{
		"an address, at the first time": {addressed, 10, 1},
		"an address, at the last time":  {addressed, 20, 1},
		"between two tracklets":         {addressed, 25, 0},
		"the same address later":        {addressed, 35, 2},
		"in another slice":              {addressed, 160, 0},
		"of another kind":               {simulated, 15, 0},
		"a track":                       {tracked, 35, 2},
		"a track before it was theirs":  {tracked, 15, 0},
		"a track of another category":   {otherCategory, 35, 0},
		"a squawk with no track":        {untracked, 15, 3},
		"a single report":               {single, 15, 4},
		"another record of its packet":  {nextRecord, 15, 0},
	} {
		c.report.Time = c.time * second
		if got := m.ChainOf(&c.report); got != c.chain {
			t.Errorf("%s: the chain is %d, not %d", name, got, c.chain)
		}
	}
}
