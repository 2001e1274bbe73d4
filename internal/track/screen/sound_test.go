package screen

import (
	"math"
	"slices"
	"testing"

	"github.com/radarchive/radarchive/internal/track/associate"
)

// pulling starts level, and holds each of some vertical accelerations, in g, for its seconds.
func pulling(fromS float64, steps ...[2]float64) flying {
	const levelsPerG = 0.322
	return func(s float64) (at state) {
		s -= fromS
		var climb float64
		for _, step := range steps {
			dt, a := min(max(s, 0), step[1]), step[0]*levelsPerG
			at.level += climb*dt + a*dt*dt/2
			climb += a * dt
			s -= step[1]
		}
		at.level += climb * max(s, 0)
		return at
	}
}

func weaving(amplitudeNM, periodS float64) flying {
	return func(s float64) state { return state{north: amplitudeNM * math.Sin(2*math.Pi*s/periodS)} }
}

func TestOddFlyingIsSound(t *testing.T) {
	parabola := [][2]float64{{0.8, 14}, {-1, 22.4}, {0.8, 14}, {0, 70}}
	for name, f := range map[string]flying{
		"one parabola":      straight(20, 20, 200, 350, 0).plus(pulling(300, parabola...)),
		"parabolas":         straight(20, 20, 200, 350, 0).plus(pulling(50, slices.Repeat(parabola, 4)...)),
		"glider in thermal": circling(20, 5, 50, 50, 22).plus(climbing(500)).plus(straight(0, 0, 0, 15, 90)),
		"glider in wave":    straight(20, 5, 300, 3, 90).plus(weaving(1, 240)).plus(climbing(200)),
		"glider circles up": circling(20, 5, 300, 70, 60).plus(climbing(150)),
		"balloon":           straight(20, 5, 330, 50, 90).plus(climbing(1000)),
		"floating balloon":  straight(20, 5, 380, 50, 90).plus(weaving(0.5, 400)),
		"solar aircraft":    circling(20, 5, 650, 40, 150),
		"hovering":          by(3, 2, 8),
		"calibration orbit": circling(0, 0, 30, 180, 600),
		"holding":           circling(30, 0, 350, 420, 240),
		"fighter at 7 g":    circling(30, 0, 150, 450, 21),
		"fighter jinking":   straight(-30, 20, 100, 500, 90).plus(weaving(0.6, 30)),
		"supersonic":        straight(-100, 20, 500, 1250, 90),
		"zoom climb":        straight(20, 5, 20, 400, 0).plus(pulling(200, [2]float64{3, 7}, [2]float64{0, 30}, [2]float64{-1, 21})),
		"loop":              straight(9, 5, 30, 100, 0).plus(pulling(200, [2]float64{1, 4}, [2]float64{-1, 8}, [2]float64{1, 4})),
		"emergency descent": airliner.plus(pulling(200, [2]float64{-0.4, 12}, [2]float64{0, 170}, [2]float64{0.4, 12})),
		"dive at the end":   airliner.plus(pulling(586, [2]float64{-1, 30})),
		"advisory and back": airliner.plus(pulling(300, [2]float64{0.35, 4}, [2]float64{0, 8}, [2]float64{-0.25, 11.2}, [2]float64{0, 8}, [2]float64{0.35, 4})),
	} {
		eachScene(t, name, func(t *testing.T, sc scene) {
			var all []associate.Report
			for _, w := range []watcher{adsb, radar, slowRadar, siteless, mlat} {
				reports := sc.see(w, f, 0, 600)
				all = append(all, reports...)
				sc.expectSound(t, reports)
			}
			sc.expectSound(t, all)
		})
	}
}

func TestPoorSensorsAreSound(t *testing.T) {
	for name, w := range map[string]watcher{
		"azimuth off by 1°":   {biasDegrees: 1},
		"azimuth off by 3°":   {biasDegrees: 3},
		"azimuth off by 12°":  {biasDegrees: 12},
		"site off by 1 NM":    {siteOffNM: 1},
		"site off by 4 NM":    {siteOffNM: 4},
		"site off by 200 NM":  {siteOffNM: 200},
		"clock off by 18 s":   {lateS: 18},
		"wrong site and bias": {siteOffNM: 10, biasDegrees: 2},
	} {
		w.kind, w.id, w.stepS, w.noiseNM = associate.Radar, 9, 4, 0.02
		eachScene(t, name, func(t *testing.T, sc scene) {
			for _, f := range []flying{airliner, straight(-30, 1, 100, 300, 90), circling(30, 0, 200, 300, 240)} {
				sc.expectSound(t, slices.Concat(sc.see(w, f, 0, 900), sc.see(adsb, f, 0, 900)))
				sc.expectSound(t, slices.Concat(sc.see(w, f, 0, 900), sc.see(adsb, f, 300, 500)))
				sc.expectSound(t, slices.Concat(sc.see(w, f, 0, 900), sc.see(slowRadar, f, 0, 900), sc.see(adsb, f, 0, 900)))
				// Where a path takes only a moment from one radar, that is like a spike.
				if n := countOutliers(slices.Concat(sc.see(w, f, 0, 500), sc.see(slowRadar, f, 400, 900))); n > 5 {
					t.Errorf("%d plots are outliers at a handover", n)
				}
			}
		})
	}
	eachScene(t, "cone of silence", func(t *testing.T, sc scene) {
		overhead := straight(-30, 0.5, 350, 450, 90)
		sc.expectSound(t, slices.Concat(sc.see(radar, overhead, 0, 190), sc.see(radar, overhead, 290, 500)))
	})
	eachScene(t, "seen twice as it crosses north", func(t *testing.T, sc scene) {
		west, east := by(-0.05, 30, 100), by(0.05, 30, 100)
		again := with(sc.see(radar, east, 100, 101), func(r *associate.Report) { r.Time += 5e6 })
		sc.expectSound(t, slices.Concat(sc.see(radar, west, 0, 101), again, sc.see(radar, east, 101, 200)))
	})
	eachScene(t, "old transponder", func(t *testing.T, sc scene) {
		old := with(sc.see(adsb, airliner, 0, 400), func(r *associate.Report) { r.DeviationM = noQualityM })
		sc.expectSound(t, slices.Concat(old, sc.see(radar, airliner, 100, 200)))
	})
	eachScene(t, "over 0, 0", func(t *testing.T, sc scene) {
		exact := watcher{kind: associate.ADSB, stepS: 1}
		sc.expectSound(t, sc.see(exact, straight(-1810, 0, 350, 360, 90), 0, 200))
	})
	eachScene(t, "stuck on the ground in cruise", func(t *testing.T, sc scene) {
		sc.expectSound(t, with(sc.see(adsb, airliner, 0, 200), func(r *associate.Report) { r.Flags |= associate.OnGround }))
	})
}

func countOutliers(reports []associate.Report) int {
	return len(slices.DeleteFunc(judged(reports)[0], func(r *associate.Report) bool { return !r.IsOutlier() }))
}

func TestNoiseIsNearlyAllSound(t *testing.T) {
	for name, w := range map[string]watcher{
		"multilateration": {kind: associate.MLAT, stepS: 1, noiseNM: 0.3},
		"surface radar":   {kind: associate.Surface, stepS: 1, noiseNM: 0.05},
		"radar":           {kind: associate.Radar, stepS: 4, noiseNM: 0.25},
	} {
		eachScene(t, name, func(t *testing.T, sc scene) {
			if n := countOutliers(sc.see(w, straight(1, 1, 0, 15, 90), 0, 2000*w.stepS)); n >= 10 {
				t.Errorf("%d of 2,000 are outliers, which is not under 0.5%%", n)
			}
		})
	}
}
