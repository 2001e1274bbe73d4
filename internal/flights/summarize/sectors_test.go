package summarize

import (
	"math"
	"testing"
)

func TestOnlyASectorThatFitsExactlyIsPacked(t *testing.T) {
	// The bits are worked out from docs/formats.md.
	for s, want := range map[sector]uint32{
		{plots: 1, rangeNM: 0, level: -12}:               0,
		{plots: 3, rangeNM: 10.5, level: 100.25}:         2688<<16 | 449<<5 | 2,
		{plots: 32, rangeNM: 256 - 1./256, level: 499.5}: 65535<<16 | 2046<<5 | 31,
		{plots: 1, rangeNM: 1, level: math.NaN()}:        256<<16 | 2047<<5,
	} {
		if got, fits := s.pack(); !fits || uint32(got) != want {
			t.Errorf("%+v gives %#x and %t, not %#x", s, uint32(got), fits, want)
		}
	}
	for _, s := range []sector{
		{plots: 33},
		{plots: 1, rangeNM: 256},
		{plots: 1, rangeNM: 0.001},
		{plots: 1, rangeNM: math.NaN()},
		{plots: 1, level: -12.25},
		{plots: 1, level: 499.75},
		{plots: 1, level: 100.1},
	} {
		if _, fits := s.pack(); fits {
			t.Errorf("%+v is packed", s)
		}
	}
}
