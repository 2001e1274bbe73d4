package encounter

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/track/separation"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/scan"
)

const (
	nearbyNM = 20
	// maxNeighbours are listed of those in the air, and as many of those on the ground, which would crowd them out.
	maxNeighbours = 5
)

// Neighbour is another flight at one moment.
type Neighbour struct {
	ID           string   `json:"id"`
	Name         string   `json:"name"`
	HorizontalNM float64  `json:"horizontal_nm"`
	VerticalFt   *float64 `json:"vertical_ft"`
	OnGround     bool     `json:"on_ground"`
	// Time is the encounter's moment, or else the nearest at which the flight has a position.
	Time Instant `json:"time"`
}

// findNearby lists the flights that were nearest to a single one at the encounter's moment.
func (e *Encounter) findNearby(ctx context.Context, a *storage.Archive) error {
	own, moment := e.Flights[0], int64(e.Moment)
	if own.tracks.At(moment).Track == nil {
		e.addNearbyRemark("Not known: %s has no sound position at that time.", own.Name)
		return nil
	}
	others, err := readTraffic(ctx, a, moment)
	if err != nil {
		return err
	}
	delete(others, own.ID)
	e.listNearest(others)
	for n := range e.Nearby {
		found, err := Find(ctx, a.DB, e.Nearby[n].ID)
		if err != nil {
			return err
		}
		e.Nearby[n].Name = found[0].Name
	}
	return nil
}

func (e *Encounter) addNearbyRemark(format string, args ...any) {
	e.NearbyRemarks = append(e.NearbyRemarks, fmt.Sprintf(format, args...))
}

// readTraffic gives each flight's reports around a moment, by its id. Stored paths would not do: their error is
// larger than a separation's, and they do not say which sensor sees both.
func readTraffic(ctx context.Context, a *storage.Archive, moment int64) (map[string][]*associate.Report, error) {
	span := utc.Span{From: moment, To: moment + 1}.Widened(separation.LongestStep)
	roster, err := flights.ReadRoster(ctx, a.DB, span, math.MaxInt32)
	if err != nil {
		return nil, err
	}
	var in reportReader
	byFlight := map[string][]*associate.Report{}
	return byFlight, a.Scanner.Each(ctx, in.query(span), func(row *scan.Row) error {
		r := in.read(row, roster.Outliers).Report
		if f := roster.FlightOf(&r); f != nil {
			byFlight[f.ID] = append(byFlight[f.ID], &r)
		}
		return nil
	})
}

// measureTo gives the separation from another flight. If that has no position at the encounter's moment, as in thin
// cover, it is that at its nearest report.
func (e *Encounter) measureTo(reports []*associate.Report) separation.Sample {
	own, other, moment := e.Flights[0].tracks, separation.NewFlight(reports), int64(e.Moment)
	s := separation.Between(own, other, moment)
	placed := slices.DeleteFunc(slices.Clone(reports), func(r *associate.Report) bool { return !r.HasPosition() })
	if s.Flights[1].Track != nil || len(placed) == 0 {
		return s
	}
	away := func(r *associate.Report) int64 { return max(r.Time-moment, moment-r.Time) }
	nearest := slices.MinFunc(placed, func(a, b *associate.Report) int { return cmp.Compare(away(a), away(b)) })
	return separation.Between(own, other, nearest.Time)
}

// listNearest fills in Nearby, but for the names.
func (e *Encounter) listNearest(others map[string][]*associate.Report) {
	var near []Neighbour
	var notCompared int64
	for id, reports := range others {
		s := e.measureTo(reports)
		other := s.Flights[1]
		if s.HorizontalNM < nearbyNM {
			near = append(near, Neighbour{
				ID: id, HorizontalNM: s.HorizontalNM, VerticalFt: known(s.VerticalFt), OnGround: other.OnGround,
				Time: Instant(s.Time),
			})
		} else if math.IsNaN(s.HorizontalNM) && s.Flights[0].Track != nil && other.Track != nil {
			notCompared++
		}
	}
	slices.SortFunc(near, func(a, b Neighbour) int {
		return cmp.Or(cmp.Compare(a.HorizontalNM, b.HorizontalNM), cmp.Compare(a.ID, b.ID))
	})
	listed := map[bool]int{}
	for _, n := range near {
		if listed[n.OnGround] < maxNeighbours {
			listed[n.OnGround]++
			e.Nearby = append(e.Nearby, n)
		}
	}
	switch {
	case len(near) > len(e.Nearby):
		e.addNearbyRemark("Of %d flights within %d NM, at most %d in the air and %[3]d on the ground are listed.",
			len(near), nearbyNM, maxNeighbours)
	case len(near) == 0:
		e.addNearbyRemark("No flight was found within %d NM.", nearbyNM)
	}
	if notCompared > 0 {
		e.addNearbyRemark("%s could not be compared with it, since a radar's site is not known.",
			textfmt.Count(notCompared, "flight"))
	}
}
