package packet

import (
	"math/rand/v2"
	"testing"
)

func TestRangesBehaveAsASet(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var ranges Ranges
		held := map[int64]bool{}
		for range 12 {
			first := random.Int64N(60)
			r, missing := Range{First: first, End: first + 1 + random.Int64N(8)}, map[int64]bool{}
			for _, part := range ranges.Missing(r) {
				for n := part.First; n < part.End; n++ {
					missing[n] = true
				}
			}
			for n := range int64(70) {
				inside := n >= r.First && n < r.End
				if missing[n] != (inside && !held[n]) {
					t.Fatalf("%v less %v is wrong about %d", r, ranges, n)
				}
				held[n] = held[n] || inside
			}
			ranges.Add(r)
		}
	}
}
