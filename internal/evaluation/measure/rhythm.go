package measure

import (
	"math"

	"github.com/radarchive/radarchive/internal/track/associate"
)

// rhythm counts the times between a sensor's reports of one flight.
type rhythm struct {
	counts [20 * binsInASecond]int64
	sums   [20 * binsInASecond]float64
	total  int64
}

const binsInASecond = 20

func (h *rhythm) add(reports []Report, o associate.SensorType) {
	// Anything sooner is a second report of the same update.
	shortest := 0.2
	if o == associate.Radar {
		shortest = 0.8
	}
	for n := 1; n < len(reports); n++ {
		gap := reports[n].Time - reports[n-1].Time
		if bin := int(gap * binsInASecond); gap >= shortest && bin < len(h.counts) {
			h.counts[bin]++
			h.sums[bin] += gap
			h.total++
		}
	}
}

// interval goes by the shorter gaps, since misses make the longer ones. It is NaN until there is one.
func (h *rhythm) interval(o associate.SensorType) float64 {
	if h.total == 0 {
		return math.NaN()
	}
	bin := 0
	for below := h.counts[0]; 4*below < h.total; below += h.counts[bin] {
		bin++
	}
	short := h.sums[bin] / float64(h.counts[bin])
	if o == associate.ADSB || o == associate.MLAT || short < 0.8 { // no antenna sets their pace
		return max(1, math.Round(short))
	}
	var sum, count float64
	for n := bin * 3 / 4; n <= min(bin*4/3, len(h.counts)-1); n++ {
		sum, count = sum+h.sums[n], count+float64(h.counts[n])
	}
	return sum / count
}
