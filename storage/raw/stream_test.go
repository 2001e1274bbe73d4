package raw_test

import (
	"slices"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/raw"
)

// Stream 2 has 50 packets. Its packets 10 to 29 are 110 to 129 of stream 1, and its last is a torn end.
func TestSharedPacketsAreFoundInTheirOwner(t *testing.T) {
	s := raw.Stream{ID: 2, Held: packet.Ranges{{End: 50}}}
	s.Share(raw.Share{Range: packet.Range{First: 10, End: 20}, Owner: 1, Shift: 100})
	s.Share(raw.Share{Range: packet.Range{First: 20, End: 30}, Owner: 1, Shift: 100})
	s.Share(raw.Share{Range: packet.Range{First: 49, End: 50}, Owner: 1, Truncated: true})
	if len(s.Shares) != 2 {
		t.Errorf("shares that go on from each other are not joined: %v", s.Shares)
	}
	for number, want := range map[int64]raw.Place{
		9: {Stream: 2, Packet: 9}, 10: {Stream: 1, Packet: 110}, 29: {Stream: 1, Packet: 129}, 30: {Stream: 2, Packet: 30},
	} {
		got, stored := s.Locate(number)
		back, known := s.NumberOf(want)
		if got != want || !stored || back != number || !known || s.Stores(number) != (want.Stream == 2) {
			t.Errorf("packet %d is at %v (%v), and that is packet %d (%v)", number, got, stored, back, known)
		}
	}
	for _, number := range []int64{49, 50} {
		if got, stored := s.Locate(number); stored {
			t.Errorf("packet %d is at %v", number, got)
		}
	}
	own := s.OwnRanges(packet.Range{End: s.End()})
	if !slices.Equal(own, packet.Ranges{{End: 10}, {First: 30, End: 49}}) {
		t.Errorf("it stores %v", own)
	}
}

func TestKinship(t *testing.T) {
	recording := func(path, name, channel string) packet.Stream {
		origin := packet.Origin{Format: "pcap", Name: name, Channel: channel}
		return packet.Stream{Import: packet.NewStreamID(), Source: path, Origin: origin}
	}
	stored := recording("a.pcap", "north", "1")
	for name, c := range map[string]struct {
		arriving packet.Stream
		want     raw.Relation
	}{
		"named alike":            {recording("b.pcap", "north", "1"), raw.Same},
		"one file, once named":   {recording("a.pcap", "", "1"), raw.Same},
		"only one named":         {recording("b.pcap", "", "1"), raw.Uncertain},
		"named apart":            {recording("a.pcap", "south", "1"), raw.Distinct},
		"another channel":        {recording("a.pcap", "north", "2"), raw.Distinct},
		"a live feed":            {packet.Stream{Feed: "north"}, raw.Distinct},
		"within the same import": {stored, raw.Distinct},
	} {
		if got := raw.RelationOf(c.arriving, stored); got != c.want {
			t.Errorf("%s: got %d, want %d", name, got, c.want)
		}
	}
}

func TestGroupTakesOnlyWhatFollowsOnAndFits(t *testing.T) {
	until := func(d time.Duration) utc.Span { return utc.Span{From: int64(d), To: int64(d)} }
	for name, c := range map[string]struct {
		next raw.GroupInfo
		fits bool
	}{
		"the next packets":   {raw.GroupInfo{FirstPacket: 10, Packets: 5, Received: until(5*time.Minute - 1)}, true},
		"after a hole":       {raw.GroupInfo{FirstPacket: 11, Packets: 5}, false},
		"five minutes later": {raw.GroupInfo{FirstPacket: 10, Packets: 5, Received: until(5 * time.Minute)}, false},
		"too many packets":   {raw.GroupInfo{FirstPacket: 10, Packets: packet.MaxRunPackets - 9}, false},
		"too many bytes":     {raw.GroupInfo{FirstPacket: 10, Packets: 5, Bytes: packet.MaxRunSize - 99}, false},
	} {
		g, end := raw.GroupInfo{Packets: 10, Bytes: 100}, int64(10)
		if c.fits {
			end = 15
		}
		if got := g.Extend(&c.next); got != c.fits || g.End() != end {
			t.Errorf("%s: got %v, and the group ends at %d", name, got, g.End())
		}
	}
}
