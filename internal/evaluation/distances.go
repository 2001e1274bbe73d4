package evaluation

import "math"

// Distances counts lengths in bins that are 0.2% wide, so that any number of them take the same room.
type Distances struct {
	bins  []int64
	count int64
}

const (
	leastDistanceM = 0.01
	binWidth       = 0.002
)

func binOf(metres float64) float64 { return math.Log(max(metres/leastDistanceM, 1)) / binWidth }

// Add counts a finite length.
func (d *Distances) Add(metres float64) {
	n := int(binOf(metres))
	if n >= len(d.bins) {
		d.bins = append(d.bins, make([]int64, n+1-len(d.bins))...)
	}
	d.bins[n]++
	d.count++
}

// Count is how many there are.
func (d *Distances) Count() int64 { return d.count }

// Quantile is the length that a share of them are within, or NaN if there are none.
func (d *Distances) Quantile(share float64) float64 {
	var within int64
	for n, count := range d.bins {
		if within += count; count > 0 && float64(within) >= share*float64(d.count) {
			return leastDistanceM * math.Exp((float64(n)+0.5)*binWidth)
		}
	}
	return math.NaN()
}

// Beyond is the share of them that exceed a length, or NaN if there are none.
func (d *Distances) Beyond(metres float64) float64 {
	var beyond int64
	for _, count := range d.bins[min(int(math.Round(binOf(metres))), len(d.bins)):] {
		beyond += count
	}
	return float64(beyond) / float64(d.count)
}
