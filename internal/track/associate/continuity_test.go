package associate

import (
	"fmt"
	"testing"
)

// A level that is only a little off fits the plots on one side of it, and not those on the other.
func TestALevelThatIsALittleOffSplitsNothing(t *testing.T) {
	cases := map[string]sceneCase{}
	for _, squawk := range []int16{1234, 7000} {
		for _, beforeS := range []float64{60, 136, 140, 144} {
			cases[fmt.Sprint(squawk, " after ", beforeS)] = sceneCase{func(s *scene) {
				a := s.radarTarget(squawk).move(beforeS, 300, 1500).unseen(8, 300)
				a.at(a.Level-8).move(4, 300, 0).at(a.Level+11).move(200-beforeS, 300, 1500)
			}, fmt.Sprint(squawk, " 51")}
		}
	}
	cases["but another aircraft, elsewhere, stays apart"] = sceneCase{func(s *scene) {
		a := s.radarTarget(7000).move(100, 300, 0)
		a.north += 2
		a.at(230).move(100, 300, 0)
	}, "7000 25, 7000 25"}
	expectFlights(t, cases)
}

func TestTargetsWithOneSquawkKeepTheirFlightsAsTheyCross(t *testing.T) {
	cases := map[string]sceneCase{}
	for _, crossS := range []float64{80, 140, 146, 150, 154, 160} {
		for _, missNM := range []float64{0.1, 0.2} {
			// The one that goes north is seen for longer, so a swap shows in the counts.
			cases[fmt.Sprint(missNM, " NM at ", crossS)] = sceneCase{func(s *scene) {
				s.radarTarget(7000).move(240, 100, 0)
				other := s.radarTarget(7000).unseen(0.1, 0)
				other.spoil = func(r *Report, second float64) { place(r, crossS/36+missNM, 20+(second-crossS)/36) }
				other.move(280, 0, 0)
			}, "7000 60, 7000 70"}
		}
	}
	expectFlights(t, cases)
}

func systemTrack(a *actor, number int32) *actor {
	a.Source, a.SensorType, a.Track = SourceOf(62, 3), Tracker, number
	return a
}

func TestATrackersSlipsMakeNoFlight(t *testing.T) {
	cases := map[string]sceneCase{
		"a second track with the address, that coasts": {func(s *scene) {
			systemTrack(s.modeS("ONE1"), 1).move(140, 400, 0)
			second := systemTrack(s.modeS(""), 2).at(unknown).unseen(60, 400)
			second.Squawk, second.north = None, 25
			second.during(68, 80, func(r *Report) { r.Flags |= Extrapolated }).move(20, 90, 0)
		}, "ONE1 40"},
		"a second track in the same place": {func(s *scene) {
			systemTrack(s.radarTarget(1234), 1).move(140, 300, 0)
			systemTrack(s.radarTarget(1234), 2).at(203).unseen(61, 300).move(32, 300, 0)
		}, "1234 43"},
		"a high transponder that stands still for a minute": {func(s *scene) {
			systemTrack(s.radarTarget(None), 1).at(250).move(60, 2, 0)
		}, "fixed"},
		"but not a slow aircraft": {func(s *scene) { systemTrack(s.radarTarget(1234), 1).move(40, 50, 0) }, "1234 10"},
	}
	for _, from := range []float64{60, 144, 152} {
		cases[fmt.Sprint("another aircraft's address at ", from)] = sceneCase{func(s *scene) {
			systemTrack(s.modeS("ONE1"), 1).at(1).move(200, 60, 0)
			above := systemTrack(s.modeS("TWO2"), 2).at(60).unseen(1, 0)
			above.Address, above.Squawk = 0xAAAAA2, 4321
			above.during(from, from+8, func(r *Report) { r.Address, r.Callsign = 0xAAAAA1, 0 }).move(240, 60, 0)
		}, "ONE1 50, TWO2 60"}
	}
	expectFlights(t, cases)
}

// The track is lost at 168 s, and comes back with another number at 240 s. A slice ends at 150 s.
func TestFalsePositionsBesideAHoleCutNoFlight(t *testing.T) {
	cases := map[string]sceneCase{}
	for _, from := range []float64{4, 136, 144, 148, 156, 160, 240, 244} {
		for _, lastsS := range []float64{3, 7} {
			cases[fmt.Sprint(lastsS, " s from ", from)] = sceneCase{func(s *scene) {
				a := systemTrack(s.radarTarget(1234), 1)
				a.during(from, from+lastsS, func(r *Report) { place(r, from/24, 28) })
				a.move(168, 150, 0).unseen(72, 150)
				a.north -= 3 // so that only its squawk tells who comes out
				systemTrack(a, 2).move(100, 150, 0)
			}, "1234 67"}
		}
	}
	expectFlights(t, cases)
}
