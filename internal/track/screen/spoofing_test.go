package screen

import (
	"slices"
	"testing"

	"github.com/radarchive/radarchive/internal/track/associate"
)

var (
	spoofedCircles = circling(200, -150, 380, 50, 120)
	sparseADSB     = watcher{kind: associate.ADSB, id: 1, stepS: 3, noiseNM: 0.005}
	// Each is a span of a flight of 3,000 s.
	spoofedSpans = map[string][2]float64{"middle": {400, 2440}, "start": {0, 2040}, "end": {300, 3000}}
)

func TestSpoofingWithAWitness(t *testing.T) {
	slow := straight(-80, 30, 380, 260, 80)
	for name, span := range spoofedSpans {
		for by, w := range map[string]watcher{"radar": slowRadar, "MLAT": mlat, "biased radar": {kind: associate.Radar, stepS: 8, biasDegrees: 3}} {
			eachScene(t, name+", "+by, func(t *testing.T, sc scene) {
				spoofed := sc.seeFalsely(sparseADSB, slow, spoofedCircles, span[0], span[1], 3000)
				sc.expect(t, position, associate.Spoofed, slices.Concat(spoofed, sc.see(w, slow, 0, 3000)))
			})
		}
	}
	eachScene(t, "throughout", func(t *testing.T, sc scene) {
		spoofed := untrue(sc.see(adsb, spoofedCircles, 0, 400))
		sc.expect(t, position, associate.Spoofed, slices.Concat(spoofed, sc.see(slowRadar, airliner, 0, 400)))
	})
	eachScene(t, "passed on by a tracker", func(t *testing.T, sc scene) {
		tracker := watcher{kind: associate.Tracker, id: 7, stepS: 4}
		spoofed := untrue(slices.Concat(sc.see(adsb, spoofedCircles, 0, 400), sc.see(tracker, spoofedCircles, 0, 400)))
		sc.expect(t, position, associate.Spoofed, slices.Concat(spoofed, sc.see(radar, airliner, 0, 400)))
	})
	aside := airliner.plus(by(0, 6, 0))
	eachScene(t, "steady offset, after the radar has agreed", func(t *testing.T, sc scene) {
		spoofed := sc.seeFalsely(adsb, airliner, aside, 100, 900, 900)
		sc.expect(t, position, associate.Spoofed, slices.Concat(spoofed, sc.see(radar, airliner, 0, 900)))
	})
	eachScene(t, "steady offset, where the radar agrees on others", func(t *testing.T, sc scene) {
		other := slices.Concat(sc.see(adsb, airliner, 0, 400), sc.see(radar, airliner, 0, 400))
		sc.expect(t, position, associate.Spoofed, slices.Concat(untrue(sc.see(adsb, aside, 0, 400)), sc.see(radar, airliner, 0, 400)), other)
	})
	eachScene(t, "steady offset, against two sensors", func(t *testing.T, sc scene) {
		spoofed := untrue(sc.see(adsb, aside, 0, 400))
		sc.expect(t, position, associate.Spoofed, slices.Concat(spoofed, sc.see(radar, airliner, 0, 400), sc.see(mlat, airliner, 0, 400)))
	})
	eachScene(t, "slow drift", func(t *testing.T, sc scene) {
		// It drifts by 1 NM in 100 s, from 200 s on.
		drifting := airliner.plus(func(s float64) state { return state{north: max(0, s-200) / 100} })
		for _, r := range judged(slices.Concat(sc.see(adsb, drifting, 0, 900), sc.see(radar, airliner, 0, 900)))[0] {
			s, isADSB := seconds(r.Time-sc.start), r.SensorType == associate.ADSB
			if r.IsOutlier() && (!isADSB || s < 200) || !r.IsOutlier() && isADSB && s > 400 {
				t.Fatalf("%s at %.0f s has the causes %v", associate.SensorTypes[r.SensorType], s, r.Causes)
			}
		}
	})
}

func TestSpoofingWithNoWitness(t *testing.T) {
	low := straight(-40, 30, 60, 140, 80)
	for name, span := range spoofedSpans {
		eachScene(t, name, func(t *testing.T, sc scene) {
			sc.expect(t, position, associate.Spoofed, sc.seeFalsely(sparseADSB, airliner, spoofedCircles, span[0], span[1], 3000))
			sc.expect(t, position, associate.Spoofed, sc.seeFalsely(sparseADSB, low, circling(9, -50, 60, 30, 90), span[0], span[1], 3000))
		})
	}
	eachScene(t, "throughout", func(t *testing.T, sc scene) {
		sc.expect(t, position, associate.Spoofed, untrue(sc.see(sparseADSB, spoofedCircles, 0, 900)))
	})
	eachScene(t, "for a minute", func(t *testing.T, sc scene) {
		sc.expect(t, position, anyCause, sc.seeFalsely(adsb, airliner, spoofedCircles, 200, 260, 500))
	})
	eachScene(t, "until the last two reports", func(t *testing.T, sc scene) {
		sc.expect(t, position, anyCause, sc.seeFalsely(sparseADSB, low, low.plus(by(0, 40, 0)), 300, 351, 357))
	})
	eachScene(t, "between gaps", func(t *testing.T, sc scene) {
		spoofed := untrue(sc.see(sparseADSB, circling(40, 0, 380, 50, 120).plus(climbing(-300)), 800, 1200))
		sc.expect(t, position, associate.Spoofed, slices.Concat(sc.see(sparseADSB, airliner, 0, 300), spoofed, sc.see(sparseADSB, airliner, 1900, 2100)))
	})
	eachScene(t, "at both ends, and at two places", func(t *testing.T, sc scene) {
		start, end := sc.see(sparseADSB, spoofedCircles, 0, 600), sc.see(sparseADSB, spoofedCircles, 800, 1200)
		elsewhere := sc.see(sparseADSB, spoofedCircles.plus(by(90, 0, 0)), 1200, 1500)
		sc.expect(t, position, associate.Spoofed, slices.Concat(untrue(slices.Concat(start, end, elsewhere)), sc.see(sparseADSB, airliner, 600, 800)))
	})
	eachScene(t, "a steady offset for most of the flight", func(t *testing.T, sc scene) {
		sc.expect(t, position, associate.Spoofed, sc.seeFalsely(sparseADSB, airliner, airliner.plus(by(0, 20, 0)), 200, 1400, 1600))
	})
	eachScene(t, "beyond the radar's cover", func(t *testing.T, sc scene) {
		spoofed := sc.seeFalsely(sparseADSB, airliner, spoofedCircles, 200, 1200, 1500)
		sc.expect(t, position, associate.Spoofed, slices.Concat(spoofed, sc.see(radar, airliner, 0, 500)))
	})
}
