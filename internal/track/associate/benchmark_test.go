package associate

import (
	"cmp"
	"slices"
	"testing"
)

// A country's slice: 1,000 aircraft with addresses, each seen by five radars.
func BenchmarkTracklets(b *testing.B) {
	slice := func(number int64) *Slice {
		s := &Slice{Start: number * sliceLength, Texts: []string{"", "ONE1"}}
		for n := range 5000 {
			aircraft := n / 5
			for _, r := range flying(number, float64(aircraft%30)/3, float64(aircraft/30)/3, 0, 1, 300) {
				r.Address, r.Track, r.Source = int32(1+aircraft), int32(aircraft), Source(n%5)
				r.Callsign, r.Squawk, r.SpeedKt = 1, 1000, 360
				s.Reports = append(s.Reports, r)
			}
		}
		slices.SortStableFunc(s.Reports, func(x, y Report) int { return cmp.Compare(x.Time, y.Time) })
		return s
	}
	var tails []*Tail
	for _, tracklet := range Tracklets(slice(0), nil, func([]*Target) {}) {
		tails = append(tails, tracklet.Tail)
	}
	next := slice(1)
	for b.Loop() {
		Tracklets(next, tails, func([]*Target) {})
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(next.Reports)), "ns/report")
}
