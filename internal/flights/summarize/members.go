package summarize

import (
	"slices"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// members is associate.Members as legs has it, where a single report is named by its place in the archive.
type members struct {
	ByAddress        bool
	Tracks           []int64
	Streams, Records []int32
	Packets          []int64
}

func membersOf(s *slice, found *associate.Tracklet) members {
	m := members{ByAddress: found.Members.ByAddress, Tracks: slices.Clone(found.Members.Tracks)}
	slices.Sort(m.Tracks)
	for _, i := range found.Members.Singles {
		single := &s.Reports[i]
		m.Streams = append(m.Streams, single.Stream)
		m.Packets = append(m.Packets, single.Packet)
		m.Records = append(m.Records, single.Record)
	}
	return m
}

// claim names the tracklet's reports, for which flights.Members will give a number.
func (t *tracklet) claim(number int64) *flights.Claim {
	m := &t.members
	c := &flights.Claim{
		Chain: number, First: t.First, Last: t.Last, Kind: t.Kind,
		Tracks: m.Tracks, Streams: m.Streams, Packets: m.Packets, Records: m.Records,
	}
	if m.ByAddress {
		c.Address = []byte(t.Address)
	}
	return c
}

// markSole finds the tracklets that have all of their slice's reports with their address and tracks, and no single ones.
func markSole(s *slice, found []*associate.Tracklet, tracklets []*tracklet) {
	owners := make([]*tracklet, len(s.Reports))
	byAddress, byTrack := map[int32][]*tracklet{}, map[int64][]*tracklet{}
	for n, t := range tracklets {
		t.isSole = t.members.Packets == nil
		for _, i := range found[n].Reports {
			owners[i] = t
		}
		if t.members.ByAddress {
			address := flights.ParseAddress([]byte(t.Address))
			byAddress[address] = append(byAddress[address], t)
		}
		for _, key := range t.members.Tracks {
			byTrack[key] = append(byTrack[key], t)
		}
	}
	for i, owner := range owners {
		for _, t := range byAddress[s.Reports[i].Address] {
			t.isSole = t.isSole && t == owner
		}
		for _, t := range byTrack[s.Reports[i].TrackKey()] {
			t.isSole = t.isSole && t == owner
		}
	}
}
