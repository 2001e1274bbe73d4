package simulate

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/radarchive/radarchive/internal/geo"
)

// Flaws are a sensor's errors, and what it lacks.
type Flaws struct {
	// The biases are added to each plot. RangeGain is a share of the range, and ClockS is added to its time.
	AzimuthBiasDeg, RangeBiasM, RangeGain, ClockS float64
	// The noises are standard deviations.
	AzimuthNoiseDeg, RangeNoiseM float64
	// Detection is the share of the aircraft in view that give a plot.
	Detection float64
	// Without Mode S a plot has no address, callsign or registers. Without a tracker it has no track number or velocity.
	NoModeS, NoTracker bool

	// These are the shares of the reports at which a false value begins.
	PositionSpikes, LevelSpikes, NoQuality, StrayCallsigns, StraySquawks float64
	// Run is the most reports in a row that a false position or level lasts. 0 stands for 1.
	Run int
	// These are the shares of the plots that come with a second, false one.
	SideLobes, BackLobes, Splits float64
	Reflector                    Reflector
	// Spoofed aircraft circle at one place, and those in a Hole are not seen.
	Spoofed, Hole Stretch
	// Coast is how many scans a lost track is extrapolated for. If TrackEndS is set, a record ends it that long
	// after its last plot.
	Coast     int
	TrackEndS float64

	// These count the targets that are no aircraft, and Unflagged is the share of them that nothing marks as such.
	Vehicles, Obstacles, FixedTransponders int
	Unflagged                              float64
}

// Stretch is a share of the aircraft for a time, in seconds since the start. The same share is the same aircraft.
type Stretch struct{ Share, FromS, ToS float64 }

func (s Stretch) covers(f *flight, when float64) bool {
	return isInShare(f.number, s.Share) && when >= s.FromS && when < s.ToS
}

// isInShare picks a share of the numbers from 1, evenly. It draws no random number, which would change the flights.
func isInShare(number int, share float64) bool {
	return int(float64(number)*share) > int(float64(number-1)*share)
}

// UsualFlaws are those of a good Mode S radar.
var UsualFlaws = Flaws{AzimuthNoiseDeg: 0.03, RangeNoiseM: 0.01 * geo.MetresPerNM, Detection: 0.98}

// setting is a flaw as a user gives it: a name, and a value for each of its parts, with slashes between them.
type setting struct {
	name  string
	parts []part
	// given is set by a flaw that has no parts.
	given *bool
}

// part is a number in a range, which goes to value or, if it must be whole, to count.
type part struct {
	name     string
	min, max float64
	value    *float64
	count    *int
}

func number(name, unit string, value *float64, least, most float64) setting {
	return setting{name: name, parts: []part{{name: unit, min: least, max: most, value: value}}}
}

func share(name string, value *float64) setting { return number(name, "SHARE", value, 0, 1) }

func count(name string, value *int, least, most float64) setting {
	return setting{name: name, parts: []part{{name: "N", min: least, max: most, count: value}}}
}

func stretch(name string, s *Stretch) setting {
	const year = 365 * 24 * 3600
	return setting{name: name, parts: []part{
		{name: "SHARE", max: 1, value: &s.Share},
		{name: "FROM", max: year, value: &s.FromS},
		{name: "TO", max: year, value: &s.ToS},
	}}
}

// sharedSettings are those of any sensor.
func (f *Flaws) sharedSettings() []setting {
	return []setting{
		share("position-spikes", &f.PositionSpikes),
		share("level-spikes", &f.LevelSpikes),
		count("run", &f.Run, 1, 1000),
		share("stray-callsigns", &f.StrayCallsigns),
		share("stray-squawks", &f.StraySquawks),
		stretch("hole", &f.Hole),
		count("fixed-transponders", &f.FixedTransponders, 0, maxGroundTargets),
		share("unflagged", &f.Unflagged),
	}
}

func (f *Flaws) radarSettings() []setting {
	return []setting{
		number("azimuth-bias", "DEG", &f.AzimuthBiasDeg, -180, 180),
		number("range-bias", "M", &f.RangeBiasM, -10_000, 10_000),
		number("range-gain", "SHARE", &f.RangeGain, -0.1, 0.1),
		number("clock", "S", &f.ClockS, -60, 60),
		number("azimuth-noise", "DEG", &f.AzimuthNoiseDeg, 0, 5),
		number("range-noise", "M", &f.RangeNoiseM, 0, 2000),
		share("detection", &f.Detection),
		{name: "no-mode-s", given: &f.NoModeS},
		{name: "no-tracker", given: &f.NoTracker},
		share("side-lobes", &f.SideLobes),
		share("back-lobes", &f.BackLobes),
		share("splits", &f.Splits),
		{name: "reflector", parts: []part{
			{name: "AZIMUTH", max: 360, value: &f.Reflector.AzimuthDeg},
			{name: "RANGE", min: 10, max: 20_000, value: &f.Reflector.RangeM},
			{name: "FACING", max: 360, value: &f.Reflector.FacingDeg},
			{name: "WIDTH", min: 1, max: 5000, value: &f.Reflector.WidthM},
		}},
		count("coast", &f.Coast, 0, 100),
		number("track-end", "S", &f.TrackEndS, 1, 600),
	}
}

func (f *Flaws) adsbSettings() []setting {
	return []setting{
		share("no-quality", &f.NoQuality),
		stretch("spoofed", &f.Spoofed),
		count("vehicles", &f.Vehicles, 0, maxGroundTargets),
		count("obstacles", &f.Obstacles, 0, maxGroundTargets),
	}
}

// FlawsSyntax is for a command's help.
func FlawsSyntax() string {
	var f Flaws
	return syntaxOf(f.sharedSettings()...) + "; for a radar also " + syntaxOf(f.radarSettings()...) +
		"; for adsb also " + syntaxOf(f.adsbSettings()...)
}

func syntaxOf(settings ...setting) string {
	var texts []string
	for _, s := range settings {
		text, separator := s.name, "="
		for _, p := range s.parts {
			text += separator + p.name
			separator = "/"
		}
		texts = append(texts, text)
	}
	return strings.Join(texts, ", ")
}

// AddFlaws reads a radar's number or adsb, and its flaws, such as 2:azimuth-bias=0.3,no-mode-s.
func (o *Options) AddFlaws(text string) error {
	name, list, _ := strings.Cut(text, ":")
	name = strings.TrimSpace(name)
	if name == "adsb" && list != "" {
		return o.ADSBFlaws.set(list, "adsb", o.ADSBFlaws.adsbSettings())
	}
	radar, err := strconv.Atoi(name)
	if err != nil || radar < 1 || radar > MaxRadars || list == "" {
		return errors.New("give a radar's number or adsb, and its flaws, such as 2:azimuth-bias=0.3,no-mode-s")
	}
	f, given := o.Flaws[radar]
	if !given {
		f = UsualFlaws
	}
	if err := f.set(list, "a radar", f.radarSettings()); err != nil {
		return err
	}
	if o.Flaws == nil {
		o.Flaws = map[int]Flaws{}
	}
	o.Flaws[radar] = f
	return nil
}

// set reads a list of flaws, for a kind of sensor that has some settings of its own.
func (f *Flaws) set(list, sensor string, own []setting) error {
	settings := slices.Concat(own, f.sharedSettings())
	for flaw := range strings.SplitSeq(list, ",") {
		flaw = strings.TrimSpace(flaw)
		name, _, _ := strings.Cut(flaw, "=")
		i := slices.IndexFunc(settings, func(s setting) bool { return s.name == name })
		if i < 0 {
			return fmt.Errorf("there is no flaw %q for %s: choose from %s", flaw, sensor, syntaxOf(settings...))
		}
		if err := settings[i].read(flaw); err != nil {
			return err
		}
	}
	return f.check()
}

func (s setting) read(flaw string) error {
	_, text, hasValue := strings.Cut(flaw, "=")
	switch {
	case s.given != nil && hasValue:
		return fmt.Errorf("%s takes no value", s.name)
	case s.given != nil:
		*s.given = true
		return nil
	case len(s.parts) == 1:
		return s.parts[0].read(s.name, text)
	}
	values := strings.Split(text, "/")
	if len(values) != len(s.parts) {
		return fmt.Errorf("give %s, not %q", syntaxOf(s), flaw)
	}
	for i, p := range s.parts {
		if err := p.read(p.name+" of "+s.name, values[i]); err != nil {
			return err
		}
	}
	return nil
}

func (p part) read(name, text string) error {
	value, err := strconv.ParseFloat(text, 64)
	inRange := value >= p.min && value <= p.max // which NaN is not
	switch {
	case err != nil || !inRange:
		return fmt.Errorf("%s takes a number from %.10g to %.10g, not %q", name, p.min, p.max, text)
	case p.count == nil:
		*p.value = value
	case value == float64(int(value)):
		*p.count = int(value)
	default:
		return fmt.Errorf("%s takes a whole number, not %q", name, text)
	}
	return nil
}

// check refuses flaws that would silently do nothing, or less than they say.
func (f *Flaws) check() error {
	isEmpty := func(s Stretch) bool { return s.Share > 0 && s.ToS <= s.FromS }
	switch {
	case isEmpty(f.Hole) || isEmpty(f.Spoofed):
		return errors.New("a hole or a spoofed stretch must end after it begins")
	case f.NoTracker && (f.Coast > 0 || f.TrackEndS > 0):
		return errors.New("coast and track-end need a tracker, so they do not go with no-tracker")
	case f.NoModeS && f.StrayCallsigns > 0:
		return errors.New("stray-callsigns needs Mode S, so it does not go with no-mode-s")
	case f.Reflector.WidthM > 0 && !f.Reflector.facesRadar():
		return fmt.Errorf("the reflector has its back to the radar: FACING must be within 90° of %g",
			f.Reflector.towardsRadar())
	}
	return nil
}
