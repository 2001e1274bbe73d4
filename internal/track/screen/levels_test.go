package screen

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/radarchive/radarchive/internal/track/associate"
)

func TestFalseLevels(t *testing.T) {
	for name, w := range watchers {
		for _, off := range []float64{4, -10, 120} {
			eachScene(t, fmt.Sprintf("%s, %g levels", name, off), func(t *testing.T, sc scene) {
				for _, f := range []flying{airliner, airliner.plus(climbing(-1500))} {
					wrong := f.plus(by(0, 0, off))
					sc.expect(t, level, associate.Jump, sc.seeFalsely(w, f, wrong, 240, 240+w.stepS, 480))
					// In a slow radar's scan, an aircraft can really begin or end such a step.
					if w == slowRadar && off < 100 || w == siteless && off == 4 {
						continue
					}
					sc.expect(t, level, associate.Jump, sc.seeFalsely(w, f, wrong, 0, w.stepS, 480))
					sc.expect(t, level, associate.Jump, sc.seeFalsely(w, f, wrong, 480-w.stepS, 480, 480))
					sc.expect(t, level, associate.Jump, sc.seeFalsely(w, f, wrong, 240, 240+3*w.stepS, 480))
					if off != 4 && w != slowRadar {
						sc.expect(t, level, associate.Jump, sc.seeFalsely(w, f, wrong, 0, 3*w.stepS, 480))
					}
					if off > 100 || off != 4 && w != siteless {
						sc.expect(t, level, associate.Jump, sc.seeFalsely(w, f, wrong, 300, 700, 1200))
					}
				}
			})
		}
	}
	eachScene(t, "every other one", func(t *testing.T, sc scene) {
		reports := sc.see(radar, airliner, 0, 300)
		for _, i := range []int{30, 32} {
			reports[i].Level, reports[i].Packet = 385, 1
		}
		sc.expect(t, level, associate.Jump, reports)
	})
	eachScene(t, "from the transponder to all sensors", func(t *testing.T, sc scene) {
		wrong := airliner.plus(by(0, 0, -50))
		sc.expect(t, level, associate.Jump, slices.Concat(
			sc.seeFalsely(adsb, airliner, wrong, 100, 108, 300), sc.seeFalsely(radar, airliner, wrong, 100, 108, 300)))
	})
	eachScene(t, "one sensor against two", func(t *testing.T, sc scene) {
		wrong := untrue(sc.see(adsb, airliner.plus(by(0, 0, 10)), 0, 400))
		sc.expect(t, level, associate.Jump, slices.Concat(wrong, sc.see(radar, airliner, 0, 400), sc.see(mlat, airliner, 0, 400)))
	})
}

func TestFalseLevelMovesAPlot(t *testing.T) {
	// FL 200 is 3.3 NM up, which takes 0.56 NM off a range of 10 NM. FL 20 takes 0.005 NM.
	for wrongLevel, isMoved := range map[float32]bool{200: true, 20: false} {
		eachScene(t, fmt.Sprint(wrongLevel), func(t *testing.T, sc scene) {
			reports := sc.see(radar, by(10, 0, 5), 0, 200)
			reports[25].Level = wrongLevel
			if r := judged(reports)[0][25]; r.HasLevel() || r.HasPosition() == isMoved {
				t.Errorf("it has the causes %v", r.Causes)
			}
		})
	}
}

func TestLevelsOnTheGround(t *testing.T) {
	taxiing := straight(1, 1, 3, 15, 90)
	onGround := func(r *associate.Report) { r.Flags |= associate.OnGround }
	for name, span := range map[string][2]float64{"one": {100, 101}, "a run": {100, 400}, "always": {0, 500}} {
		eachScene(t, name, func(t *testing.T, sc scene) {
			reports := with(sc.seeFalsely(adsb, taxiing, taxiing.plus(by(0, 0, 367)), span[0], span[1], 500), onGround)
			sc.expect(t, level, associate.Jump, reports)
			sc.expect(t, level, associate.Jump, with(reports, func(r *associate.Report) {
				if r.Packet == 0 {
					r.Level = float32(math.NaN())
				}
			}))
		})
	}
	eachScene(t, "a high airport", func(t *testing.T, sc scene) {
		sc.expectSound(t, with(sc.see(adsb, taxiing.plus(by(0, 0, 140)), 0, 300), onGround))
	})
}

func TestLoneLevelsOnTheGround(t *testing.T) {
	taxiing := straight(1, 1, 3, 12, 90)
	onGround := func(r *associate.Report) { r.Flags |= associate.OnGround }
	noLevel := func(r *associate.Report) {
		if r.Packet == 0 {
			r.Level = float32(math.NaN())
		}
	}
	for _, c := range []struct{ fromS, toS, level float64 }{{100, 110, 120}, {0, 6, 90}, {100, 140, 60}, {380, 400, 60}} {
		eachScene(t, fmt.Sprint(c), func(t *testing.T, sc scene) {
			reports := with(sc.seeFalsely(adsb, taxiing, taxiing.plus(by(0, 0, c.level-3)), c.fromS, c.toS, 400), onGround)
			sc.expect(t, level, associate.Jump, reports)
			sc.expect(t, level, associate.Jump, with(reports, noLevel))
			landing := sc.see(adsb, straight(1, 1, 3, 130, 90).plus(climbing(-700)), -100, 0)
			sc.expect(t, level, associate.Jump, slices.Concat(landing, reports))
		})
	}
	eachScene(t, "a high airport", func(t *testing.T, sc scene) {
		high := taxiing.plus(by(0, 0, 81))
		brief := slices.Concat(with(sc.see(adsb, high, 0, 100), noLevel), sc.see(adsb, high, 100, 110), with(sc.see(adsb, high, 110, 300), noLevel))
		landing := sc.see(adsb, straight(1, 1, 84, 130, 90).plus(climbing(-700)), -100, 0)
		sc.expectSound(t, slices.Concat(landing, with(brief, onGround)))
		sc.expectSound(t, with(slices.Concat(brief, sc.see(adsb, high, 300, 310)), onGround))
		sc.expectSound(t, with(sc.see(adsb, high, 0, 20), onGround))
	})
}

func TestHeldLevelsAreSound(t *testing.T) {
	tracker := watcher{kind: associate.Tracker, id: 7, stepS: 4}
	for _, fpm := range []float64{3000, -2000} {
		climb := straight(20, 20, 200, 300, 0).plus(climbing(fpm))
		for name, levelAt := range map[string]func(s float64) float64{
			"every 12 s":   func(s float64) float64 { return s - math.Mod(s, 12) },
			"every 20 s":   func(s float64) float64 { return s - math.Mod(s+16, 20) },
			"every 45 s":   func(s float64) float64 { return s - math.Mod(s, 45) },
			"now and then": func(s float64) float64 { return s - math.Mod(s, 100)*math.Floor(1.5-math.Mod(s, 100)/100) },
		} {
			held := func(s float64) state { return state{climb(s).east, climb(s).north, climb(levelAt(s)).level} }
			eachScene(t, fmt.Sprint(fpm, " ", name), func(t *testing.T, sc scene) {
				for _, w := range []watcher{tracker, adsb, radar} {
					sc.expectSound(t, sc.see(w, held, 0, 470))
				}
			})
		}
	}
}

func TestDiveAfterAHoleIsSound(t *testing.T) {
	dive := airliner.plus(pulling(200, [2]float64{-0.75, 40}))
	for _, holeS := range []float64{10, 20, 30, 45} {
		eachScene(t, fmt.Sprint(holeS), func(t *testing.T, sc scene) {
			for _, w := range []watcher{adsb, mlat, radar} {
				sc.expectSound(t, slices.Concat(sc.see(w, dive, 0, 233-holeS), sc.see(w, dive, 232, 240)))
			}
		})
	}
}

func TestFalseLevelsBesideAGap(t *testing.T) {
	wrong := airliner.plus(by(0, 0, -120))
	eachScene(t, "before it", func(t *testing.T, sc scene) {
		sc.expect(t, level, associate.Jump, slices.Concat(
			sc.seeFalsely(adsb, airliner, wrong, 100, 140, 140), sc.see(adsb, airliner, 200, 700)))
	})
	eachScene(t, "after it", func(t *testing.T, sc scene) {
		sc.expect(t, level, associate.Jump, slices.Concat(
			sc.see(adsb, airliner, 0, 500), untrue(sc.see(adsb, wrong, 560, 600)), sc.see(adsb, airliner, 600, 700)))
	})
}
