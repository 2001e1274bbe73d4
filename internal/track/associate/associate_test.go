package associate

import (
	"cmp"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
)

// flying gives a plot every 4 s of a slice, of an aircraft at 360 kt that is at some place at second 0.
func flying(slice int64, latitude, longitude, north, east float64, level float32) (plots []Report) {
	for second := slice * 150; second < (slice+1)*150; second += 4 {
		degrees := float64(second) / 600
		plots = append(plots, Report{
			Time: second * int64(time.Second), Address: None, Track: None, Squawk: None, Flags: HasLatLon, RangeNM: 50,
			Position: geo.OnSphereNM(latitude+north*degrees, longitude+east*degrees), Level: level, SpeedKt: float32(math.NaN()),
		})
	}
	return plots
}

func trackletsOf(slice int64, tails []*Tail, aircraft ...[]Report) []*Tracklet {
	reports := slices.Concat(aircraft...)
	slices.SortStableFunc(reports, func(x, y Report) int { return cmp.Compare(x.Time, y.Time) })
	return Tracklets(&Slice{Start: slice * 150 * int64(time.Second), Reports: reports, Texts: []string{""}}, tails, func([]*Target) {})
}

// One crosses 180° as the slice ends, 1.5 NM ahead of the other and at its level.
func TestCrossingAircraftKeepTheirOwnTracklets(t *testing.T) {
	var tails []*Tail
	for slice := range int64(2) {
		tracklets := trackletsOf(slice, tails, flying(slice, 0, 179.75, 0, 1, 300), flying(slice, -0.275, 180, 1, 0, 300))
		if len(tracklets) != 2 || tracklets[0].Count != 38 || tracklets[1].Count != 38 {
			t.Fatalf("slice %d has %d tracklets, want two of 38 plots", slice, len(tracklets))
		}
		for _, tracklet := range tracklets {
			if tracklet.FlownNM < 14.7 || tracklet.FlownNM > 14.9 { // 148 s at 6 NM a minute
				t.Errorf("a tracklet of slice %d flies %g NM, and so turns", slice, tracklet.FlownNM)
			}
		}
		if slice == 1 {
			for _, tracklet := range tracklets {
				if len(tracklet.Continues) != 1 {
					t.Fatalf("a tracklet follows %v", tracklet.Continues)
				}
				end := tracklet.Tail.points[0].position.vector()
				before := tails[tracklet.Continues[0]].points[0].position.vector()
				if eastbound := abs(end[2]) < 0.01; eastbound != (abs(before[2]) < 0.01) {
					t.Errorf("a tracklet follows %v, which is not its own", tracklet.Continues)
				}
			}
		}
		tails = []*Tail{tracklets[0].Tail, tracklets[1].Tail}
	}
}
