package htmlreport

import "math"

// Scale is a chart's axis.
type Scale struct{ Low, High, Step float64 }

// Tick is a mark on an axis.
type Tick struct {
	At     float64
	Label  string
	IsZero bool
}

// ScaleOf holds a range of values in about so many steps. It starts and ends on round numbers.
func ScaleOf(low, high, steps float64) Scale {
	const (
		minWidth = 0.001
		// epsilon is there since 0.9 / 0.02 is not quite 45.
		epsilon = 1e-9
	)
	high = max(high, low+minWidth)
	step := RoundStep((high-low)/steps - epsilon)
	return Scale{Low: math.Floor(low/step+epsilon) * step, High: math.Ceil(high/step-epsilon) * step, Step: step}
}

// Place gives a value's coordinate, on an axis that is drawn from start to end. One beyond the scale is at its end.
func (s Scale) Place(value, start, end float64) float64 {
	return Tenths(start + (end-start)*min(max((value-s.Low)/(s.High-s.Low), 0), 1))
}

// Ticks are at the multiples of the step.
func (s Scale) Ticks(label func(float64) string, start, end float64) (ticks []Tick) {
	const epsilon = 1e-6 // so that rounding loses no tick at an end
	for n := math.Ceil(s.Low/s.Step - epsilon); n <= s.High/s.Step+epsilon; n++ {
		value := n * s.Step
		ticks = append(ticks, Tick{At: s.Place(value, start, end), Label: label(value), IsZero: n == 0})
	}
	return ticks
}

// RoundStep is the least of 1, 2, 5, 10, 20… times a power of ten that reaches a positive value.
func RoundStep(value float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(value)))
	for _, n := range []float64{1, 2, 5} {
		if n*power >= value {
			return n * power
		}
	}
	return 10 * power
}

// Tenths rounds a coordinate to what a drawing needs.
func Tenths(value float64) float64 { return math.Round(value*10) / 10 }
