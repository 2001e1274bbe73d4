package measure

import (
	"math"

	"github.com/radarchive/radarchive/internal/track/associate"
)

const (
	binsPerSecond = 20
	maxIntervalS  = 20
	// minScanS is the time that the fastest antenna takes for a turn.
	minScanS = 0.8
)

// intervalHistogram counts the times between a sensor's reports of one flight, to find its update interval.
type intervalHistogram struct {
	counts [maxIntervalS * binsPerSecond]int64
	sums   [maxIntervalS * binsPerSecond]float64
	total  int64
}

func (h *intervalHistogram) add(reports []Report, sensorType associate.SensorType) {
	// Anything sooner is a second report of the same update.
	minGap := 0.2
	if sensorType == associate.Radar {
		minGap = minScanS
	}
	for n := 1; n < len(reports); n++ {
		gap := reports[n].Time - reports[n-1].Time
		bin := int(gap * binsPerSecond)
		if gap >= minGap && bin < len(h.counts) {
			h.counts[bin]++
			h.sums[bin] += gap
			h.total++
		}
	}
}

// updateInterval goes by the lower quartile, since misses make the longer gaps. It is NaN until there is a gap.
func (h *intervalHistogram) updateInterval(sensorType associate.SensorType) float64 {
	if h.total == 0 {
		return math.NaN()
	}
	bin := 0
	for below := h.counts[0]; 4*below < h.total; below += h.counts[bin] {
		bin++
	}
	quartile := h.sums[bin] / float64(h.counts[bin])
	if sensorType == associate.ADSB || sensorType == associate.MLAT || quartile < minScanS { // no antenna sets the pace
		return max(1, math.Round(quartile))
	}
	// An antenna's period is the mean of the gaps around the quartile.
	var sum, count float64
	for n := bin * 3 / 4; n <= min(bin*4/3, len(h.counts)-1); n++ {
		sum += h.sums[n]
		count += float64(h.counts[n])
	}
	return sum / count
}
