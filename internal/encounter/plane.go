package encounter

import (
	"context"
	"errors"
	"sort"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/track/path"
	"github.com/radarchive/radarchive/internal/track/separation"
)

// findOrigin gives the position that OnPlane measures from. It has no track if no position is known.
func (e *Encounter) findOrigin() separation.Fix {
	if e.Closest != nil && e.Closest.states[0].Track != nil {
		return e.Closest.states[0].Fix
	}
	for n := range e.Samples {
		for _, state := range e.Samples[n].states {
			if state.Track != nil {
				return state.Fix
			}
		}
	}
	return separation.Fix{}
}

// OnPlane gives where a flight is in a sample, in nautical miles from one position of the encounter.
// It also serves a radar with no site.
func (e *Encounter) OnPlane(s *Sample, flight int) (east, north float64, known bool) {
	return e.onPlane(s.states[flight].Fix)
}

func (e *Encounter) onPlane(fix separation.Fix) (east, north float64, known bool) {
	if distanceNM(e.origin, fix) == nil {
		return 0, 0, false
	}
	east, north = e.origin.Position().OffsetNM(fix.Position())
	return east, north, true
}

// LoadPath reads the flight's stored path, for OnPath.
func (f *Flight) LoadPath(ctx context.Context, db *database.DB) (err error) {
	f.line, err = flights.ReadPath(ctx, db, f.ID)
	if errors.Is(err, flights.ErrPathsPending) {
		return nil
	}
	return err
}

// OnPath is OnPlane by the flight's stored path. Where there is none, as with no site, it goes by the sample.
func (e *Encounter) OnPath(s *Sample, flight int) (east, north float64, known bool) {
	line, t := e.Flights[flight].line, int64(s.Time)
	n := sort.Search(len(line), func(n int) bool { return line[n].Time >= t })
	if n == len(line) || line[n].AfterGap || e.origin.Track == nil || e.origin.Track.NoSite {
		return e.OnPlane(s, flight)
	}
	at := path.Between(&line[n-1], &line[n], t)
	east, north = e.origin.Position().OffsetNM(geo.Position{Latitude: at.Latitude, Longitude: at.Longitude})
	return east, north, true
}

// RefutedPositions calls each for a flight's positions that are outliers, on the same plane.
func (e *Encounter) RefutedPositions(flight int, each func(east, north float64)) {
	own := e.Flights[flight].own
	for n := range own {
		if !own[n].isRefuted(associate.PositionField) {
			continue
		}
		if east, north, known := e.onPlane(separation.FixOf(&own[n].Report)); known {
			each(east, north)
		}
	}
}
