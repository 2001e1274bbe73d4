package screen

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/track/associate"
)

func TestFalseRunsAtAnyPlaceInTheSlices(t *testing.T) {
	const endS = 600
	spans := [][2]float64{{0, 20}, {0, 32}, {0, 60}, {endS - 20, endS}, {endS - 32, endS}, {endS - 60, endS}}
	for _, lengthS := range []float64{20, 32, 40, 48, 72, 100, 200} {
		spans = append(spans, [2]float64{120, 120 + lengthS})
	}
	// These leave a true start or end that is shorter than the run.
	spans = append(spans, [2]float64{20, 68}, [2]float64{20, 140}, [2]float64{endS - 140, endS - 20})
	for name, c := range map[string]struct {
		field associate.Field
		off   flying
	}{
		"120 levels": {level, by(0, 0, 120)},
		"-20 levels": {level, by(0, 0, -20)},
		"4 NM":       {position, by(0, 4, 0)},
		"20 NM":      {position, by(0, 20, 0)},
	} {
		for sensor, w := range map[string]watcher{"ADS-B": {kind: associate.ADSB, stepS: 2}, "radar": radar} {
			for _, span := range spans {
				lengthS, isEnd := span[1]-span[0], span[0] == 0 || span[1] == endS
				if c.field == position && w == radar && (lengthS > 180 || isEnd && lengthS > briefS) {
					continue // that may be a radar with a wrong site
				}
				t.Run(fmt.Sprint(name, ", ", sensor, ", ", span), func(t *testing.T) {
					t.Parallel()
					for offset := int64(0); offset < report.SliceLength && !t.Failed(); offset += int64(7 * time.Second) {
						sc := scene{Rand: rand.New(rand.NewPCG(1, 1)), start: report.SliceLength + offset}
						sc.expect(t, c.field, anyCause, sc.seeFalsely(w, airliner, airliner.plus(c.off), span[0], span[1], endS))
					}
				})
			}
		}
	}
}

func TestSeveralFalseRunsInOneSlice(t *testing.T) {
	climb := straight(20, 20, 120, 300, 0).plus(climbing(2000))
	stuckAt := func(level float64) flying { return straight(20, 20, level, 300, 0) }
	for offset := int64(0); offset < report.SliceLength && !t.Failed(); offset += int64(7 * time.Second) {
		sc := scene{Rand: rand.New(rand.NewPCG(1, 1)), start: report.SliceLength + offset}
		sc.expect(t, level, associate.Jump, slices.Concat(
			sc.seeFalsely(radar, climb, stuckAt(290), 112, 168, 280),
			untrue(sc.see(radar, stuckAt(410), 280, 328)), sc.see(radar, climb, 328, 700)))
	}
}

func TestTrueEndOfNoQualityAfterAFalseRun(t *testing.T) {
	sc := scene{Rand: rand.New(rand.NewPCG(1, 1)), start: report.SliceLength}
	low := straight(-40, 30, 60, 140, 80)
	reports := sc.seeFalsely(sparseADSB, low, low.plus(by(0, 90, 0)), 294, 345, 351)
	with(reports[len(reports)-2:], func(r *associate.Report) { r.DeviationM = noQualityM })
	sc.expect(t, position, anyCause, reports)
}
