package associate

import (
	"cmp"
	"math"
	"reflect"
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

func legsOf(slice int64, tails []*Tail, aircraft ...[]Report) []*Tracklet {
	reports := slices.Concat(aircraft...)
	slices.SortStableFunc(reports, func(x, y Report) int { return cmp.Compare(x.Time, y.Time) })
	return Tracklets(&Slice{Start: slice * 150 * int64(time.Second), Reports: reports, Texts: []string{""}}, tails)
}

// One crosses 180° as the slice ends, 1.5 NM ahead of the other and at its level.
func TestCrossingAircraftKeepTheirOwnLegs(t *testing.T) {
	var tails []*Tail
	for slice := range int64(2) {
		legs := legsOf(slice, tails, flying(slice, 0, 179.75, 0, 1, 300), flying(slice, -0.275, 180, 1, 0, 300))
		if len(legs) != 2 || legs[0].Count != 38 || legs[1].Count != 38 {
			t.Fatalf("slice %d has %d legs, want two of 38 plots", slice, len(legs))
		}
		for _, leg := range legs {
			if leg.FlownNM < 14.7 || leg.FlownNM > 14.9 { // 148 s at 6 NM a minute
				t.Errorf("a leg of slice %d flies %g NM, and so turns", slice, leg.FlownNM)
			}
		}
		if slice == 1 {
			for _, leg := range legs {
				if len(leg.Continues) != 1 {
					t.Fatalf("a leg follows %v", leg.Continues)
				}
				end, before := leg.Tail.Points[0].Position, tails[leg.Continues[0]].Points
				if eastbound := abs(end[2]) < 0.01; eastbound != (abs(before[len(before)-1].Position[2]) < 0.01) {
					t.Errorf("a leg follows %v, which is not its own", leg.Continues)
				}
			}
		}
		tails = []*Tail{legs[0].Tail, legs[1].Tail}
	}
}

func TestTailComesBackAsItWasStored(t *testing.T) {
	tail := legsOf(0, nil, flying(0, 41, 2, 1, 0, 300))[0].Tail
	tail.Callsigns = []string{"IN1", "OUT 2"}
	stored := tail.Encode()
	if got, err := DecodeTail(stored); err != nil || !reflect.DeepEqual(got, tail) {
		t.Errorf("got %+v, %v; want %+v", got, err, tail)
	}
	for _, damaged := range [][]byte{nil, stored[:20], append([]byte{2}, stored[1:]...)} {
		if _, err := DecodeTail(damaged); err == nil {
			t.Errorf("%X is accepted", damaged)
		}
	}
}
