package screen

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/radarchive/radarchive/internal/track/associate"
)

func TestFalsePositions(t *testing.T) {
	for name, w := range watchers {
		for _, offNM := range []float64{2.5, 8, 60, 900} {
			eachScene(t, fmt.Sprintf("%s, %g NM", name, offNM), func(t *testing.T, sc scene) {
				for _, f := range []flying{airliner, circling(20, 20, 90, 220, 240)} {
					for _, count := range []float64{1, 2, 4} {
						lengthS := count * w.stepS
						for _, fromS := range []float64{0, 240, 480 - lengthS} {
							if w == slowRadar && offNM < 10 && count > 1 {
								continue // a fighter could nearly fly that
							}
							sc.expect(t, position, anyCause, sc.seeFalsely(w, f, f.plus(by(0, offNM, 0)), fromS, fromS+lengthS, 480))
						}
					}
				}
			})
		}
	}
	eachScene(t, "each somewhere else", func(t *testing.T, sc scene) {
		scattered := func(s float64) state {
			return state{east: 20 * math.Sin(s*s), north: 60 + 20*math.Cos(s*s), level: 380}
		}
		sc.expect(t, position, associate.Jump, sc.seeFalsely(adsb, airliner, scattered, 100, 110, 300))
	})
	eachScene(t, "on two feeds", func(t *testing.T, sc scene) {
		reports := sc.seeFalsely(radar, airliner, airliner.plus(by(1, 1, 0)), 100, 104, 300)
		sc.expect(t, position, associate.Jump, slices.Concat(reports, reports))
	})
	eachScene(t, "a radar's only plot", func(t *testing.T, sc scene) {
		lone := untrue(sc.see(radar, airliner.plus(by(30, 0, 0)), 100, 104))
		sc.expect(t, position, anyCause, slices.Concat(sc.see(adsb, airliner, 0, 300), lone))
	})
	eachScene(t, "a start before a gap", func(t *testing.T, sc scene) {
		start := untrue(sc.see(adsb, airliner.plus(by(900, 0, 0)), 0, 6))
		sc.expect(t, position, associate.Jump, slices.Concat(start, sc.see(adsb, airliner, 220, 300)))
	})
	eachScene(t, "a whole track beyond the horizon", func(t *testing.T, sc scene) {
		far := untrue(sc.see(adsb, airliner.plus(by(1500, 0, 0)), 60, 62))
		near := sc.see(adsb, airliner, 0, 200)
		sc.expect(t, position, associate.Jump, far, near, near, near)
		sc.expect(t, position, associate.Jump, slices.Concat(far, sc.see(adsb, airliner, 62, 64)), near, near, near)
	})
}

// imageOf is a flight as a radar shows it at another azimuth and range.
func imageOf(f flying, degrees, fartherNM float64) flying {
	return func(s float64) state {
		at := f(s)
		rangeNM, azimuth := math.Hypot(at.east, at.north)+fartherNM, math.Atan2(at.east, at.north)+degrees*math.Pi/180
		return state{rangeNM * math.Sin(azimuth), rangeNM * math.Cos(azimuth), at.level}
	}
}

func TestSecondPlots(t *testing.T) {
	for name, c := range map[string]struct {
		degrees, fartherNM float64
		cause              associate.Cause
	}{
		"back lobe":       {180, 0.2, associate.Lobe},
		"side lobe":       {-12, 0, associate.Lobe},
		"reflection":      {100, 3, associate.Reflection},
		"off a near wall": {90, 0.25, associate.Reflection},
		"wide split":      {4.5, 0, associate.Split},
		"split":           {1.5, 0, associate.Split},
		"in range":        {0, 0.5, associate.Split},
	} {
		eachScene(t, name, func(t *testing.T, sc scene) {
			for _, w := range []watcher{radar, slowRadar, siteless} {
				for _, scans := range []float64{1, 3, 6} {
					for _, track := range []int32{1, 2} {
						lateS := c.degrees / 360 * w.stepS
						later := func(s float64) state { return airliner(s + lateS) }
						ghost := untrue(sc.see(w, imageOf(later, c.degrees, c.fartherNM), 120, 120+scans*w.stepS))
						with(ghost, func(r *associate.Report) {
							r.Time += int64(lateS * 1e9)
							r.Track = track
						})
						sc.expect(t, position, c.cause, slices.Concat(ghost, sc.see(w, airliner, 0, 400)))
					}
				}
			}
		})
	}
	eachScene(t, "beside the first and the last plot", func(t *testing.T, sc scene) {
		for _, s := range []float64{-2, 2, 194, 198} {
			lobe := untrue(sc.see(watcher{kind: associate.Radar, id: radar.id, stepS: 2}, imageOf(airliner, 180, 0), s, s+1))
			sc.expect(t, position, associate.Lobe, slices.Concat(lobe, sc.see(radar, airliner, 0, 200)))
		}
	})
	eachScene(t, "a reflection that lasts", func(t *testing.T, sc scene) {
		ghost := untrue(sc.see(radar, imageOf(airliner, 100, 3), 20, 580))
		with(ghost, func(r *associate.Report) { r.Time, r.Track = r.Time+1e9, 2 })
		sc.expect(t, position, associate.Reflection, slices.Concat(ghost, sc.see(radar, airliner, 0, 600)))
	})
	eachScene(t, "a radar that has only the reflection", func(t *testing.T, sc scene) {
		ghost := untrue(sc.see(radar, imageOf(airliner, 100, 3), 100, 200))
		other := slices.Concat(sc.see(radar, straight(30, 30, 200, 300, 0), 0, 400), sc.see(adsb, straight(30, 30, 200, 300, 0), 0, 400))
		sc.expect(t, position, associate.Reflection, slices.Concat(ghost, sc.see(adsb, airliner, 0, 400)), other)
	})
}

func TestPositionsOfNoQuality(t *testing.T) {
	noQuality := func(r *associate.Report) {
		if r.Packet == 1 {
			r.DeviationM = noQualityM
		}
	}
	zero := by(-1800, 0, 380)
	exact := watcher{kind: associate.ADSB, stepS: 1}
	for name, f := range map[string]flying{"0, 0": zero, "elsewhere": airliner.plus(by(20, 0, 0))} {
		eachScene(t, name, func(t *testing.T, sc scene) {
			for _, span := range [][2]float64{{0, 20}, {100, 101}, {100, 190}, {280, 300}} {
				reports := sc.seeFalsely(exact, airliner, f, span[0], span[1], 300)
				sc.expect(t, position, associate.NoQuality, with(reports, noQuality))
			}
		})
	}
	eachScene(t, "always 0, 0", func(t *testing.T, sc scene) {
		sc.expect(t, position, associate.NoQuality, untrue(sc.see(exact, zero, 0, 100)))
	})
}
