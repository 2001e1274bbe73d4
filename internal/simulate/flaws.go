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
const FlawsSyntax = "azimuth-bias=DEG, range-bias=M, range-gain=SHARE, clock=S, azimuth-noise=DEG, range-noise=M, detection=SHARE, no-mode-s, no-tracker"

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

func (f *Flaws) set(flaw string) error {
	if lack := map[string]*bool{"no-mode-s": &f.NoModeS, "no-tracker": &f.NoTracker}[flaw]; lack != nil {
		*lack = true
		return nil
	}
	name, text, _ := strings.Cut(flaw, "=")
	measure, known := map[string]struct {
		value       *float64
		least, most float64
	}{
		"azimuth-bias": {&f.AzimuthBiasDeg, -180, 180}, "range-bias": {&f.RangeBiasM, -10_000, 10_000}, "range-gain": {&f.RangeGain, -0.1, 0.1}, "clock": {&f.ClockS, -60, 60},
		"azimuth-noise": {&f.AzimuthNoiseDeg, 0, 5}, "range-noise": {&f.RangeNoiseM, 0, 2000}, "detection": {&f.Detection, 0, 1},
	}[name]
	if !known {
		return fmt.Errorf("there is no flaw %q: choose from %s", flaw, FlawsSyntax)
	}
	value, err := strconv.ParseFloat(text, 64)
	if inRange := value >= measure.least && value <= measure.most; err != nil || !inRange {
		return fmt.Errorf("%s takes a number from %g to %g, not %q", name, measure.least, measure.most, text)
	}
	*measure.value = value
	return nil
}
