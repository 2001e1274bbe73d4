package measure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/radarchive/radarchive/internal/geo"
)

// comparison is one report beside its reference. What it lacks is NaN.
type comparison struct {
	key uint32
	// flight counts from 1, in the order in which flights were first compared.
	flight int32
	// at and velocity are the reference's, east, north and up from the site.
	at, velocity       geo.Vector
	level, referenceSD float32
	error              float32
	along, across      float32
	// rangeM and azimuth are what a radar measured.
	rangeM, azimuth float32
	codes           outcomes
	// byPressure says that the height is only a flight level.
	byPressure bool
}

// sample is an even share of all comparisons. The share shrinks as they come.
type sample struct {
	comparisons []comparison
	// refused is how much of the keys' range is left out.
	refused uint32
}

// largestSample puts the noise of a bias far below what a reference can be trusted to.
const largestSample = 20_000

// keyOf is as good as random, and the same in every run.
func keyOf(r *Report) uint32 {
	x := math.Float64bits(r.Time) ^ uint64(math.Float32bits(r.Azimuth))<<32 ^ uint64(uint32(r.Address))*0x9E3779B97F4A7C15
	x = (x ^ x>>30) * 0xBF58476D1CE4E5B9
	x = (x ^ x>>27) * 0x94D049BB133111EB
	return uint32(x >> 32)
}

func (s *sample) wants(key uint32) bool { return key >= s.refused }

func (s *sample) add(c comparison) {
	if len(s.comparisons) == largestSample/16 { // growing by steps would leave several times its size as garbage
		s.comparisons = slices.Grow(s.comparisons, largestSample+1-len(s.comparisons))
	}
	if s.comparisons = append(s.comparisons, c); len(s.comparisons) > largestSample {
		s.refused += (math.MaxUint32 - s.refused) / 4
		s.comparisons = slices.DeleteFunc(s.comparisons, func(c comparison) bool { return !s.wants(c.key) })
	}
}

// sorted returns a value of each comparison that has it.
func sorted(comparisons []comparison, value func(*comparison) float32) (values []float64) {
	for n := range comparisons {
		if v := float64(value(&comparisons[n])); !math.IsNaN(v) {
			values = append(values, v)
		}
	}
	slices.Sort(values)
	return values
}

// quantile is NaN for no values.
func quantile(share float64, sorted []float64) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}
	return stat.Quantile(share, stat.Empirical, sorted, nil)
}
