package htmlreport

import "math"

// Scale is a chart's axis.
type Scale struct{ Low, High, Step float64 }

// Tick is a mark on it.
type Tick struct {
	At     float64
	Label  string
	IsZero bool
}

// ScaleOf starts and ends on round numbers, with about so many steps.
func ScaleOf(least, most, steps float64) Scale {
	most = max(most, least+0.001)
	step := RoundStep((most-least)/steps - slack)
	return Scale{math.Floor(least/step+slack) * step, math.Ceil(most/step-slack) * step, step}
}

// slack is there since 0.9 / 0.02 is not quite 45.
const slack = 1e-9

// Place gives where a value lies between the ends of the axis, and no further.
func (s Scale) Place(value, start, end float64) float64 {
	return Tenths(start + (end-start)*min(max((value-s.Low)/(s.High-s.Low), 0), 1))
}

// Ticks are at the multiples of the step.
func (s Scale) Ticks(label func(float64) string, start, end float64) (ticks []Tick) {
	const slack = 1e-6
	for n := math.Ceil(s.Low/s.Step - slack); n <= s.High/s.Step+slack; n++ {
		ticks = append(ticks, Tick{s.Place(n*s.Step, start, end), label(n * s.Step), n == 0})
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
