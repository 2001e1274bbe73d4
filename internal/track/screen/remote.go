package screen

import (
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// station is where an ADS-B source's traffic is in a slice. A track's first positions may be decoded into the wrong
// part of the world, and if no more follow, only the other traffic shows that.
type station struct {
	// box holds a position of each lasting track.
	box     geo.Box
	lasting int
	// brief has the reports of the other tracks.
	brief []*associate.Report
}

type stations map[associate.Source]*station

func (all stations) add(t target) {
	for n := range t {
		s := &t[n]
		if s.sensorType != associate.ADSB {
			continue
		}
		if all[s.source] == nil {
			all[s.source] = &station{box: geo.EmptyBox}
		}
		x, from := s.samples, 0
		for i := 1; i < len(x) && s.hasJump; i++ {
			if !s.isWithinReach(&x[i-1], &x[i]) {
				all[s.source].add(x[from:i], s.copies)
				from = i
			}
		}
		all[s.source].add(x[from:], s.copies)
	}
}

func (st *station) add(t track, copies []duplicate) {
	if len(t) >= fewSamples && duration(t) > shortS {
		st.box.Extend(t[0].value)
		st.lasting++
		return
	}
	for _, x := range t {
		st.brief = append(st.brief, x.report)
		for _, c := range copies {
			if c.original == x.report {
				st.brief = append(st.brief, c.report)
			}
		}
	}
}

// refuteRemote refutes the brief tracks that are far beyond the horizon of a station on the ground.
// It leaves alone a network or a satellite, whose lasting tracks are spread more widely than one station's.
func (all stations) refuteRemote() {
	const (
		minTracks = 3
		// acrossNM is twice the horizon of an aircraft at FL 450, with some to spare.
		acrossNM = 600
	)
	for _, st := range all {
		if st.lasting < minTracks || st.box.Low.Distance(st.box.High) > acrossNM {
			continue
		}
		for _, r := range st.brief {
			if !st.box.IsWithin(acrossNM, &geo.Box{Low: r.Position, High: r.Position}) {
				r.Refute(associate.PositionField, associate.Jump)
			}
		}
	}
}
