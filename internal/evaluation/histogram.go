package evaluation

import "math"

// Histogram counts distances in logarithmic bins that are 0.2% wide, so that any number of them take the same room.
// The zero value is empty.
type Histogram struct {
	bins  []int64
	count int64
}

const (
	minDistanceM = 0.01
	binWidth     = 0.002
)

// binOf has a fraction, which says how far into its bin a distance lies.
func binOf(metres float64) float64 { return math.Log(max(metres/minDistanceM, 1)) / binWidth }

// Add counts a finite distance.
func (h *Histogram) Add(metres float64) {
	n := int(binOf(metres))
	if n >= len(h.bins) {
		h.bins = append(h.bins, make([]int64, n+1-len(h.bins))...)
	}
	h.bins[n]++
	h.count++
}

// Count is how many distances there are.
func (h *Histogram) Count() int64 { return h.count }

// Quantile is the distance that a share of them are within, or NaN if there are none.
func (h *Histogram) Quantile(share float64) float64 {
	var within int64
	for n, count := range h.bins {
		within += count
		if count > 0 && float64(within) >= share*float64(h.count) {
			return minDistanceM * math.Exp((float64(n)+0.5)*binWidth)
		}
	}
	return math.NaN()
}

// ShareBeyond is the share of them that exceed a distance, or NaN if there are none.
func (h *Histogram) ShareBeyond(metres float64) float64 {
	first := min(int(math.Round(binOf(metres))), len(h.bins))
	var beyond int64
	for _, count := range h.bins[first:] {
		beyond += count
	}
	return float64(beyond) / float64(h.count)
}
