package associate

import (
	"fmt"
	"testing"
	"time"
)

// Each stray comes at a flight's start, within a slice, across the end of one, and at the flight's end.
func TestStrayValuesSplitNothing(t *testing.T) {
	strays := map[string]func(s *scene, r *Report){
		"position": func(_ *scene, r *Report) { place(r, 60, -30) },
		"level":    func(_ *scene, r *Report) { r.Level = 370 },
		"squawk":   func(_ *scene, r *Report) { r.Squawk = 4321 },
		"callsign": func(s *scene, r *Report) { r.Callsign = min(r.Callsign, 1) * s.text("ZZZ9") },
	}
	targets := map[string]func(s *scene) *actor{
		"ADS-B":    func(s *scene) *actor { return s.adsb("ONE1") },
		"Mode S":   func(s *scene) *actor { return s.modeS("ONE1") },
		"Mode A/C": func(s *scene) *actor { return s.radarTarget(1234) },
		"a numbered track on 7000": func(s *scene) *actor {
			a := s.radarTarget(7000)
			a.Track = 7
			return a
		},
	}
	cases := map[string]sceneCase{}
	for field, stray := range strays {
		for sensor, target := range targets {
			for _, span := range [][2]float64{{0, 24}, {60, 64}, {60, 92}, {136, 168}, {148, 152}, {152, 156}, {296, 324}, {576, 600}} {
				want := map[string]string{"Mode A/C": "1234 150", "a numbered track on 7000": "7000 150"}[sensor]
				if want == "" {
					want = "ONE1 150"
				}
				cases[fmt.Sprint(field, " of ", sensor, span)] = sceneCase{func(s *scene) {
					target(s).during(span[0], span[1], func(r *Report) { stray(s, r) }).move(600, 300, 0)
				}, want}
			}
		}
	}
	cases["levels as a new track begins"] = sceneCase{func(s *scene) {
		a := s.radarTarget(1234).during(160, 176, func(r *Report) { r.Level = 370 })
		a.Track = 7
		a.move(120, 100, 0).unseen(40, 100).Track = 8
		a.move(120, 100, 0)
	}, "1234 60"}
	cases["a level while an earlier flight with the squawk is still open"] = sceneCase{func(s *scene) {
		s.radarTarget(1234).at(400).move(60, 100, 0)
		a := s.radarTarget(1234).at(50).unseen(100, 100).during(380, 384, func(r *Report) { r.Level = 420 })
		a.move(400, 100, 0)
	}, "1234 15, 1234 100"}
	cases["half an hour of spoofing"] = sceneCase{func(s *scene) {
		a := s.adsb("ONE1").at(380).move(600, 450, 0)
		a.north += 250
		a.move(1000, 50, 0).move(1000, -50, 0)
		a.north -= 250
		a.east += 250
		a.move(600, 450, 0)
	}, "ONE1 800"}
	cases["a callsign while it waits"] = sceneCase{func(s *scene) {
		a := s.adsb("ONE1").at(1).grounded(true).during(292, 316, func(r *Report) { r.Callsign = s.text("ZZZ9") })
		a.move(60, 15, 0).move(400, 0, 0).grounded(false).move(120, 150, 1500)
	}, "ONE1 145"}
	cases["positions while it stands after landing"] = sceneCase{func(s *scene) {
		a := s.adsb("ONE1").at(20).during(900, 920, func(r *Report) { place(r, 9, 9) })
		a.move(120, 140, -900).grounded(true).move(1200, 0, 0)
	}, "ONE1 330"}
	expectFlights(t, cases)
}

func TestGhostsJoinTheirAircraft(t *testing.T) {
	// ghost has the aircraft's squawk and level, and no address.
	withGhost := func(squawk int16, north, delayS, lastsS float64, level float32) func(s *scene) {
		return func(s *scene) {
			a := s.modeS("ONE1")
			a.Squawk = squawk
			a.move(300, 120, 0)
			ghost := s.radarTarget(squawk).at(level).unseen(60, 120)
			ghost.second += delayS
			ghost.north = north
			ghost.move(lastsS, 120, 0)
		}
	}
	expectFlights(t, map[string]sceneCase{
		"a reflection": {withGhost(1234, -26, 1, 32, 200), "ONE1 83"},
		"a back lobe":  {withGhost(1234, -20, 2, 4, 200), "ONE1 76"},
		"a split":      {withGhost(7000, 20.5, 0.02, 4, 200), "ONE1 76"},
		"a split whose codes are garbled": {func(s *scene) {
			s.radarTarget(1234).move(300, 120, 0)
			split := s.radarTarget(1234).unseen(60.02, 120)
			split.Flags |= SquawkDoubtful | LevelDoubtful
			split.move(4, 120, 0)
		}, "1234 76"},
		"but not at another level":      {withGhost(1234, -26, 1, 32, 203), "ONE1 75, 1234 8"},
		"nor nearer than it":            {withGhost(1234, -5, 1, 32, 200), "ONE1 75, 1234 8"},
		"nor with a squawk of many":     {withGhost(7000, -26, 1, 32, 200), "ONE1 75, 7000 8"},
		"nor an aircraft that stays on": {withGhost(1234, -26, 1, 240, 200), "ONE1 75, 1234 60"},
	})
}

func TestTwoAircraftWithOneAddressStayTwo(t *testing.T) {
	twins := func(first, second string, level float32) func(s *scene) {
		return func(s *scene) {
			s.adsb(first).move(600, 300, 0)
			twin := s.adsb(second).at(level).unseen(1, 0)
			twin.north = 90
			twin.move(400, -300, 0)
		}
	}
	expectFlights(t, map[string]sceneCase{
		"by their callsigns":      {twins("ONE1", "TWO2", 200), "ONE1 150, TWO2 100"},
		"by their levels":         {twins("ONE1", "ONE1", 300), "ONE1 150, ONE1 100"},
		"with neither to tell by": {twins("", "", 200), "AAAAA1 150, AAAAA1 100"},
	})
}

func TestLongHoles(t *testing.T) {
	const minute, hour = 60, 3600
	cruise := func(s *scene) *actor { return s.adsb("ONE1").at(350).move(120, 450, 0) }
	arrival := func(s *scene, ground float32) *actor { return s.modeS("IN1").at(ground+16).move(120, 140, -700) }
	const one, two = "ONE1 60", "ONE1 30, ONE1 30"
	expectFlights(t, map[string]sceneCase{
		"11 minutes in cruise":  {func(s *scene) { cruise(s).unseen(11*minute, 450).move(120, 450, 0) }, one},
		"3 hours over the sea":  {func(s *scene) { cruise(s).unseen(3*hour, 380).at(390).move(120, 480, 0) }, one},
		"beyond the limit":      {func(s *scene) { cruise(s).unseen(4.1*hour, 450).move(120, 450, 0) }, two},
		"a turn out of sight":   {func(s *scene) { cruise(s).at(174).move(120, 230, 0).unseen(700, 0).move(120, -230, 0) }, "ONE1 90"},
		"out, landed and back":  {func(s *scene) { cruise(s).unseen(2*hour, 0).move(120, -450, 0) }, two},
		"on under a new name":   {func(s *scene) { cruise(s).unseen(2*hour, 300).named("TWO2").move(120, 450, 0) }, "ONE1 30, TWO2 30"},
		"spoofed as it returns": {func(s *scene) { cruise(s).unseen(20*minute, 2000).move(120, 50, 0) }, one},
		"down to the runway":    {func(s *scene) { cruise(s).unseen(25*minute, 300).at(0).grounded(true).move(120, 20, 0) }, one},
		"from the gate to the climb": {func(s *scene) {
			s.adsb("ONE1").at(0).grounded(true).move(120, 15, 0).unseen(15*minute, 80).at(90).grounded(false).move(120, 280, 2000)
		}, one},
		"a squawk and a level": {func(s *scene) {
			s.radarTarget(1234).move(120, 300, 0).unseen(12*minute, 300).move(120, 300, 0)
		}, "1234 60"},
		"a squawk at another level": {func(s *scene) {
			s.radarTarget(1234).move(120, 300, 0).unseen(12*minute, 300).at(310).move(120, 300, 0)
		}, "1234 30, 1234 30"},
		"a turnaround at sea level": {func(s *scene) {
			arrival(s, 0).unseen(8*minute, 0).named("OUT2").move(120, 160, 1800)
		}, "IN1 30, OUT2 30"},
		"a turnaround at 13,300 ft": {func(s *scene) {
			arrival(s, 133).unseen(8*minute, 0).named("OUT2").move(120, 160, 1800)
		}, "IN1 30, OUT2 30"},
		"a turnaround at 8,400 ft under one name": {func(s *scene) {
			arrival(s, 84).unseen(14*minute, 0).move(120, 160, 1800)
		}, "IN1 30, IN1 30"},
		"a new name in a steady descent": {func(s *scene) {
			arrival(s, 130).unseen(4*minute, 140).at(104).named("OUT2").move(60, 140, -700)
		}, "IN1 45"},
		"an approach that an airport's sensor takes for slow": {func(s *scene) {
			a := s.adsb("ONE1").at(60)
			a.SensorType = Surface
			a.move(20, 200, -700).move(16, 40, -700).unseen(280, 80).at(40).move(24, 40, -700).move(20, 180, -700)
		}, "ONE1 20"},
	})
}

func TestWhatNoSensorSawStartsNothing(t *testing.T) {
	coast := func(r *Report) { r.Flags |= Extrapolated }
	expectFlights(t, map[string]sceneCase{
		"alone":           {func(s *scene) { s.modeS("ONE1").during(0, 40, coast).move(40, 300, 0) }, ""},
		"before a flight": {func(s *scene) { s.modeS("ONE1").during(0, 40, coast).move(120, 300, 0) }, "ONE1 20"},
		"after one":       {func(s *scene) { s.modeS("ONE1").during(80, 200, coast).move(200, 300, 0) }, "ONE1 50"},
		"after few plots": {func(s *scene) { s.radarTarget(1234).during(8, 40, coast).move(40, 300, 0) }, ""},
	})
}

func TestLastDetectionIsBeforeTheCoastAndTheAge(t *testing.T) {
	s := &scene{}
	a := s.modeS("ONE1").during(80, 200, func(r *Report) { r.Flags |= Extrapolated })
	a.AgeQuarters = 42
	a.move(200, 300, 0)
	if got := time.Duration(s.chains(t)[0].LastDetected); got != 65500*time.Millisecond {
		t.Errorf("got %v, want 10.5 s before the report of second 76", got)
	}
}

func TestSortsOfTarget(t *testing.T) {
	monitor := func(s *scene) *actor {
		a := s.modeS("7777XBEG").at(0.5).grounded(true)
		a.Squawk = 7777
		return a
	}
	everyThird := func(kind Kind) func(r *Report, second float64) {
		return func(r *Report, second float64) {
			if int(second)%12 == 0 {
				r.Kind = kind
			}
		}
	}
	expectFlights(t, map[string]sceneCase{
		"a monitor on 7777":           {func(s *scene) { monitor(s).move(600, 0, 0) }, "fixed"},
		"an aircraft on 7777":         {func(s *scene) { monitor(s).at(200).grounded(false).move(600, 400, 0) }, "7777XBEG 150"},
		"a monitor on another squawk": {func(s *scene) { s.radarTarget(1273).at(50).move(900, 0, 0) }, "fixed"},
		"a high monitor with no site": {func(s *scene) {
			a := s.radarTarget(1273).at(600)
			a.Flags = PolarOnly
			a.move(200, 0, 0)
		}, "fixed"},
		"circuits far from a tracker's origin": {func(s *scene) {
			a := s.radarTarget(1234).at(20)
			a.SensorType, a.north = Tracker, 500
			a.move(300, 120, 0)
			for range 8 {
				a.move(60, -120, 0).move(60, 120, 0)
			}
			a.move(300, 120, 0)
		}, "1234 390"},
		"a parked aircraft":      {func(s *scene) { s.modeS("ONE1").at(1).grounded(true).move(3600, 0, 0) }, "ONE1 900 on the ground"},
		"one with no ground bit": {func(s *scene) { s.modeS("ONE1").at(84).move(3600, 0, 0) }, "ONE1 900 on the ground"},
		"a ground bit that flickers": {func(s *scene) {
			a := s.adsb("ONE1").at(1)
			for range 10 {
				a.grounded(true).move(20, 15, 0).grounded(false).move(20, 15, 0)
			}
		}, "ONE1 100 on the ground"},
		"a helicopter that lifts off and hovers": {func(s *scene) {
			s.adsb("ONE1").at(1).grounded(true).move(240, 0, 0).grounded(false).move(20, 0, 300).move(1200, 0, 0)
		}, "ONE1 365"},
		"one that only Mode C shows to": {func(s *scene) {
			s.radarTarget(1234).at(1).move(60, 0, 0).move(60, 0, 500).move(1200, 0, 0)
		}, "1234 330"},
		"a vehicle that seldom says so, and that a radar sees too": {func(s *scene) {
			a := s.adsb("CAR1").at(unknown).grounded(true)
			a.spoil = everyThird(Vehicle)
			a.move(400, 20, 0)
			s.modeS("CAR1").at(1).grounded(false).move(400, 20, 0)
		}, "CAR1 200 vehicle"},
		"an aircraft that calls itself a vehicle": {func(s *scene) {
			a := s.adsb("ONE1")
			a.Kind = Vehicle
			a.move(400, 300, 0)
		}, "ONE1 100"},
		"a mast that seldom says so": {func(s *scene) {
			a := s.adsb("MAST1").at(18)
			a.spoil = everyThird(Fixed)
			a.move(120, 0, 0)
		}, "fixed"},
	})
}
