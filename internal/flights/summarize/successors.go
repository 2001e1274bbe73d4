package summarize

import (
	"math"
	"slices"

	"github.com/radarchive/radarchive/internal/track/associate"
)

// numberTracklets gives each tracklet the id of the old one that had its reports, so that what refers to it stays true.
// The others get new ids.
func (r *round) numberTracklets(s *slice, found []*associate.Tracklet, tracklets, old []*tracklet) {
	byFingerprint, votes := map[int32][]*tracklet{}, map[*tracklet][]int{}
	for _, l := range old {
		for _, w := range l.fingerprints {
			byFingerprint[w] = append(byFingerprint[w], l)
		}
	}
	for n := 0; n < len(found) && len(old) > 0; n++ {
		for _, i := range found[n].Reports {
			// The content counts twice, since a merge can give a report's place to another.
			content := checksum(&s.Reports[i])
			for _, sum := range [...]uint32{content, content, placeChecksum(&s.Reports[i])} {
				for _, l := range byFingerprint[int32(sum)] {
					votes[l] = append(votes[l], n)
				}
			}
		}
	}
	slices.SortStableFunc(old, func(x, y *tracklet) int { return int(y.Count - x.Count) })
	for _, l := range old {
		successor := successorOf(l, votes[l], tracklets)
		r.successors[l.id] = successor
		if successor != nil && successor.id == 0 {
			successor.id = l.id
		}
	}
	for _, l := range tracklets {
		if l.id == 0 {
			l.id = r.nextTracklet
			r.nextTracklet++
		}
	}
}

// successorOf returns the new tracklet that has most of an old one's fingerprints, or else one with its address, or nil.
// votes has a place in tracklets for each time that a fingerprint counts.
func successorOf(old *tracklet, votes []int, tracklets []*tracklet) (successor *tracklet) {
	counts := map[int]int{}
	for _, n := range votes {
		counts[n]++
	}
	most := 0
	for _, n := range votes {
		if counts[n] > most {
			successor, most = tracklets[n], counts[n]
		}
	}
	if successor != nil || old.Address == "" {
		return successor
	}
	for _, l := range tracklets {
		if l.Address == old.Address && l.Kind == old.Kind {
			return l
		}
	}
	return nil
}

// fingerprintsOf takes a report from each of a few sources, since one of them may be forgotten.
func fingerprintsOf(s *slice, l *associate.Tracklet) (fingerprints []int32) {
	const most = 3
	var sources []associate.Source
	for _, i := range l.Reports {
		if r := &s.Reports[i]; len(sources) < most && !slices.Contains(sources, r.Source) {
			sources = append(sources, r.Source)
			fingerprints = append(fingerprints, int32(checksum(r)))
		}
	}
	return append(fingerprints, int32(placeChecksum(&s.Reports[l.Reports[len(l.Reports)/2]])))
}

// checksum is of what stays the same when a report gets a position, or goes to another stream.
func checksum(r *associate.Report) uint32 {
	return mix(uint64(r.Time), uint64(r.Source)<<32|uint64(uint32(r.Address)), uint64(r.Track)<<32|uint64(math.Float32bits(r.RangeNM)))
}

// placeChecksum is of what stays the same when its time is corrected.
func placeChecksum(r *associate.Report) uint32 {
	return mix(uint64(r.Packet), uint64(r.Stream)<<32|uint64(r.Record), 0)
}

func mix(a, b, c uint64) uint32 {
	const odd = 0x9E3779B97F4A7C15
	x := a * odd
	x = (x>>29 ^ x ^ b) * odd
	return uint32((x>>29 ^ x ^ c) * odd >> 32)
}
