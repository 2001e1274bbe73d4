package simulate

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/radarchive/radarchive/internal/geo"
)

// Flaws are a radar's errors, and what it lacks.
type Flaws struct {
	// The biases are added to each plot. RangeGain is a share of the range, and ClockS is added to its time.
	AzimuthBiasDeg, RangeBiasM, RangeGain, ClockS float64
	// The noises are standard deviations.
	AzimuthNoiseDeg, RangeNoiseM float64
	// Detection is the share of the aircraft in view that give a plot.
	Detection float64
	// Without Mode S a plot has no address, callsign or registers. Without a tracker it has no track number or velocity.
	NoModeS, NoTracker bool
}

// UsualFlaws are those of a good Mode S radar.
var UsualFlaws = Flaws{AzimuthNoiseDeg: 0.03, RangeNoiseM: 0.01 * geo.MetresPerNM, Detection: 0.98}

// FlawsSyntax is for a command's help.
const FlawsSyntax = "azimuth-bias=DEG, range-bias=M, range-gain=SHARE, clock=S, " +
	"azimuth-noise=DEG, range-noise=M, detection=SHARE, no-mode-s, no-tracker"

// AddFlaws reads a radar's number and flaws, such as 2:azimuth-bias=0.3,no-mode-s.
func (o *Options) AddFlaws(text string) error {
	digits, list, _ := strings.Cut(text, ":")
	number, err := strconv.Atoi(strings.TrimSpace(digits))
	if err != nil || number < 1 || number > MaxRadars || list == "" {
		return errors.New("give a radar's number and its flaws, such as 2:azimuth-bias=0.3,no-mode-s")
	}
	f, given := o.Flaws[number]
	if !given {
		f = UsualFlaws
	}
	for flaw := range strings.SplitSeq(list, ",") {
		if err := f.set(strings.TrimSpace(flaw)); err != nil {
			return err
		}
	}
	if o.Flaws == nil {
		o.Flaws = map[int]Flaws{}
	}
	o.Flaws[number] = f
	return nil
}

// set reads one flaw.
func (f *Flaws) set(flaw string) error {
	switch flaw {
	case "no-mode-s":
		f.NoModeS = true
		return nil
	case "no-tracker":
		f.NoTracker = true
		return nil
	}
	type setting struct {
		value    *float64
		min, max float64
	}
	settings := map[string]setting{
		"azimuth-bias":  {value: &f.AzimuthBiasDeg, min: -180, max: 180},
		"range-bias":    {value: &f.RangeBiasM, min: -10_000, max: 10_000},
		"range-gain":    {value: &f.RangeGain, min: -0.1, max: 0.1},
		"clock":         {value: &f.ClockS, min: -60, max: 60},
		"azimuth-noise": {value: &f.AzimuthNoiseDeg, min: 0, max: 5},
		"range-noise":   {value: &f.RangeNoiseM, min: 0, max: 2000},
		"detection":     {value: &f.Detection, min: 0, max: 1},
	}
	name, text, _ := strings.Cut(flaw, "=")
	s, known := settings[name]
	if !known {
		return fmt.Errorf("there is no flaw %q: choose from %s", flaw, FlawsSyntax)
	}
	value, err := strconv.ParseFloat(text, 64)
	inRange := value >= s.min && value <= s.max // which NaN is not
	if err != nil || !inRange {
		return fmt.Errorf("%s takes a number from %g to %g, not %q", name, s.min, s.max, text)
	}
	*s.value = value
	return nil
}
