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
	for i := range t {
		s := &t[i]
		if s.sensorType != associate.ADSB || len(s.samples) == 0 || s.hasJump {
			continue
		}
		if all[s.source] == nil {
			all[s.source] = &station{box: geo.EmptyBox}
		}
		st := all[s.source]
		if duration(s.samples) > shortS && len(s.samples) >= fewSamples {
			st.box.Extend(s.samples[0].value)
			st.lasting++
			continue
		}
		for _, x := range s.samples {
			st.brief = append(st.brief, x.report)
		}
		for _, c := range s.copies {
			st.brief = append(st.brief, c.report)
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
