package evaluation_test

import (
	"math"
	"testing"

	"github.com/radarchive/radarchive/internal/evaluation"
)

func TestHistogramIsGoodToItsBins(t *testing.T) {
	var h evaluation.Histogram
	if !math.IsNaN(h.Quantile(0.5)) || !math.IsNaN(h.ShareBeyond(1)) {
		t.Error("an empty histogram gives figures")
	}
	for metres := 1; metres <= 1000; metres++ {
		h.Add(float64(metres))
	}
	for share, want := range map[float64]float64{0.01: 10, 0.5: 500, 0.95: 950, 1: 1000} {
		if got := h.Quantile(share); !(math.Abs(got/want-1) <= 0.002) {
			t.Errorf("the quantile %g is %g, want %g", share, got, want)
		}
	}
	for metres, want := range map[float64]float64{0: 1, 100.5: 0.9, 5000: 0} {
		if got := h.ShareBeyond(metres); got != want {
			t.Errorf("%g are beyond %g m, want %g", got, metres, want)
		}
	}
}
