package measure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"github.com/radarchive/radarchive/internal/geo"
)

// comparison is one report beside its reference. What it lacks is NaN.
type comparison struct {
	// key decides whether it is in the sample.
	key uint32
	// flight counts from 1, in the order in which flights were first compared.
	flight int32
	// at and velocity are the reference's, in metres east, north and up from the site.
	at, velocity       geo.Vector
	level, referenceSD float32
	// error is the horizontal one. along and across are its parts, by the target's course.
	error, along, across float32
	// rangeM and azimuth are what a radar measured.
	rangeM, azimuth float32
	codes           codeOutcomes
	// byPressure says that the height is only a flight level.
	byPressure bool
}

func (c *comparison) rangeError() float32 { return c.rangeM - float32(r3.Norm(c.at.Vec())) }

func (c *comparison) azimuthError() float32 {
	return float32(geo.WrapDegrees(float64(c.azimuth) - azimuthOf(c.at.Vec())))
}

// sample is a uniform sample of all comparisons. It takes a smaller share of them as more come.
type sample struct {
	comparisons []comparison
	// minKey is the lowest key that is in it.
	minKey uint32
}

// maxSample puts the noise of a bias far below what a reference can be trusted to.
const maxSample = 20_000

// sampleKey is a hash, with the finalizer of SplitMix64. It is as good as random, and the same in every run.
func sampleKey(r *Report) uint32 {
	x := math.Float64bits(r.Time)
	x ^= uint64(math.Float32bits(r.Azimuth)) << 32
	x ^= uint64(uint32(r.Address)) * 0x9E3779B97F4A7C15
	x = (x ^ x>>30) * 0xBF58476D1CE4E5B9
	x = (x ^ x>>27) * 0x94D049BB133111EB
	return uint32(x >> 32)
}

func (s *sample) wants(key uint32) bool { return key >= s.minKey }

func (s *sample) add(c comparison) {
	if len(s.comparisons) == maxSample/16 { // growing by steps would leave several times its size as garbage
		s.comparisons = slices.Grow(s.comparisons, maxSample+1-len(s.comparisons))
	}
	s.comparisons = append(s.comparisons, c)
	if len(s.comparisons) > maxSample {
		s.minKey += (math.MaxUint32 - s.minKey) / 4 // which drops a quarter
		s.comparisons = slices.DeleteFunc(s.comparisons, func(c comparison) bool { return !s.wants(c.key) })
	}
}

// sortedValues returns a value of each comparison that has it.
func sortedValues(comparisons []comparison, value func(*comparison) float32) (values []float64) {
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

// median is NaN if no comparison has the value.
func median(comparisons []comparison, value func(*comparison) float32) float64 {
	return quantile(0.5, sortedValues(comparisons, value))
}
