package simulate

import (
	"slices"

	"github.com/radarchive/radarchive/internal/geo"
)

// track is what a radar's tracker remembers of a flight.
type track struct {
	last sighting
	// missed counts the scans since.
	missed int
}

// coast takes the true sightings of a scan, and queues the extrapolated records of the tracks that have none.
func (t *Traffic) coast(r *radar, seen []sighting) {
	isSeen := map[*flight]bool{}
	var tracks []track
	for _, s := range seen {
		isSeen[s.flight] = true
		tracks = append(tracks, track{last: s})
	}
	for _, lost := range slices.DeleteFunc(r.tracks, func(k track) bool { return isSeen[k.last.flight] }) {
		lost.missed++
		p := r.extrapolate(lost.last)
		p.endsTrack = r.TrackEndS > 0 && p.when >= lost.last.when+r.TrackEndS
		if lost.missed <= r.Coast || p.endsTrack {
			t.queuePlot(r, p, noise{})
		}
		awaitsEnd := r.TrackEndS > 0
		if !p.endsTrack && (awaitsEnd || lost.missed < r.Coast) {
			tracks = append(tracks, lost)
		}
	}
	r.tracks = tracks
}

// extrapolate has a flight go on straight and level, until the beam meets it in this scan.
func (r *radar) extrapolate(last sighting) plot {
	at := func(when float64) plot {
		s := last
		s.when, s.extrapolated = when, true
		s.Position = last.Sail(last.course, last.speed*(when-last.when)/geo.SecondsPerHour)
		p, _ := r.measure(s)
		return p
	}
	return at(r.pointsAt(at(r.nextNorth).azimuth))
}
