package encounter

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// Finding is a part of the encounter in whole sentences, which the page and a case's report both show.
type Finding struct {
	Topic string `json:"topic"`
	Text  string `json:"text"`
	// Time is the moment that it tells of, if it has one.
	Time *Instant `json:"time"`
}

var kindNames = map[string]string{
	"radar": "radar", "adsb": "ADS-B", "mlat": "multilateration", "surface": "surface sensor", "track": "tracker",
}

func (s Source) String() string { return kindNames[s.Kind] + " " + s.Sensor }

// Miles writes a distance, with a dash for nil.
func Miles(nm *float64) string {
	if nm == nil {
		return "–"
	}
	return fmt.Sprintf("%.2f NM", *nm)
}

// Feet does the same for a height.
func Feet(ft *float64) string { return wholeNumber(ft, " ft") }

// Metres does the same for a short distance.
func Metres(m *float64) string { return wholeNumber(m, " m") }

func wholeNumber(value *float64, unit string) string {
	if value == nil {
		return "–"
	}
	return humanize.Comma(int64(math.Round(*value))) + unit
}

// separationText writes the separation, with its time.
func (s *Sample) separationText() string {
	if s.VerticalFt == nil {
		return Miles(s.HorizontalNM) + " at " + s.Time.Clock() + ", with a level unknown"
	}
	return Miles(s.HorizontalNM) + " and " + Feet(s.VerticalFt) + " at " + s.Time.Clock()
}

// sourceNames names the sources of a figure.
func sourceNames(tracks [2]*track) string {
	if tracks[0].Source == tracks[1].Source {
		return tracks[0].String()
	}
	return tracks[0].String() + " and " + tracks[1].String()
}

func (e *Encounter) addFinding(topic string, at *Instant, format string, args ...any) {
	e.Findings = append(e.Findings, Finding{Topic: topic, Text: fmt.Sprintf(format, args...), Time: at})
}

func (e *Encounter) addRemark(format string, args ...any) {
	e.Remarks = append(e.Remarks, fmt.Sprintf(format, args...))
}

func (e *Encounter) describe() {
	switch {
	case len(e.Samples) == 0 && len(e.Flights) == 1:
		e.addFinding("Closest", nil, "It was not seen in this range.")
		return
	case len(e.Samples) == 0:
		e.addFinding("Closest", nil, "They were not seen at the same time in this range.")
		return
	case e.Closest != nil:
		e.describeSeparation()
		e.describeSensors()
	case len(e.Flights) == 2:
		e.addFinding("Closest", nil,
			"Not known: at no moment of this range do both have a sound position that can be compared.")
	}
	e.describeAdvisories()
	e.describeThreats()
	kind := e.Flights[0].Kind
	sameKind := len(e.Flights) == 2 && e.Flights[1].Kind == kind
	if sameKind && kind != "real" {
		e.addRemark("Both are %s targets.", kind)
	}
	for _, f := range e.Flights {
		if len(f.Emergencies) > 0 {
			e.addFinding("Emergency", nil, "%s declared, at some time of its flight: %s.",
				f.Name, strings.Join(f.Emergencies, ", "))
		}
		if f.Kind != "real" && !sameKind {
			e.addRemark("%s is a %s target.", f.Name, f.Kind)
		}
		if f.doubtful > 0 {
			e.addRemark("Left out for %s: %s with a doubtful or extrapolated position.",
				f.Name, textfmt.Count(int64(f.doubtful), "report"))
		}
	}
}

func (e *Encounter) describeSeparation() {
	c := e.Closest
	where := ""
	if c.OnGround {
		where = " At least one was on the ground."
	}
	if e.atEdge {
		where += " That is where the range or the cover ends, so they may have come closer."
	}
	e.addFinding("Closest", &c.Time, "%s.%s", c.separationText(), where)
	level := e.ClosestLevel
	switch {
	case len(e.withinLimits) > 0:
		e.describeLossOfSeparation()
	case level != nil:
		e.addFinding("Separation", &level.Time, "While under %s apart, the least was %s, by %s.",
			limitInFeet, level.separationText(), sourceNames(level.positionFrom))
	case !c.OnGround && c.VerticalFt != nil:
		e.addFinding("Separation", nil, "At least %s apart in the air, whenever both levels are known.", limitInFeet)
	}
	if g := e.ClosestOnGround; g != nil {
		e.addFinding("On the ground", &g.Time, "Closer while at least one was on the ground: %s, by %s.",
			g.separationText(), sourceNames(g.positionFrom))
	}
}

var limitInFeet = Feet(new(float64(LimitFt)))

func (e *Encounter) describeLossOfSeparation() {
	// Levels come in steps of this, so a smaller difference means nothing.
	const levelStepFt = 25
	level := e.ClosestLevel
	first, last := e.withinLimits[0].Time, e.withinLimits[len(e.withinLimits)-1].Time
	text := fmt.Sprintf("Under %d NM and %s at once for %d s, between %s and %s.",
		LimitNM, limitInFeet, len(e.withinLimits), first.Clock(), last.Clock())
	if level.Time != e.Closest.Time {
		text += fmt.Sprintf(" The nearest in that time was %s, by %s.",
			level.separationText(), sourceNames(level.positionFrom))
	}
	lowest := slices.MinFunc(e.withinLimits, func(a, b Sample) int { return cmp.Compare(*a.VerticalFt, *b.VerticalFt) })
	if *lowest.VerticalFt < *level.VerticalFt-levelStepFt {
		text += fmt.Sprintf(" Vertically the least was %s at %s, %s apart.",
			Feet(lowest.VerticalFt), lowest.Time.Clock(), Miles(lowest.HorizontalNM))
	}
	e.addFinding("Separation", &level.Time, "%s", text)
}

// spread is the difference between the greatest and the least value.
func spread(values []float64) *float64 { return new(slices.Max(values) - slices.Min(values)) }

func (e *Encounter) describeSensors() {
	c := e.Closest
	step := max(c.fixes[0].step, c.fixes[1].step)
	text := fmt.Sprintf("The closest point rests on %s, with reports up to %.1f s apart.",
		sourceNames(c.positionFrom), step.seconds())
	if c.VerticalFt != nil && c.levelFrom != c.positionFrom {
		text += " The levels are from " + sourceNames(c.levelFrom) + "."
	}
	var horizontal, vertical []float64
	for _, w := range e.Sensors {
		if w.HorizontalNM != nil {
			horizontal = append(horizontal, *w.HorizontalNM)
		}
		if w.VerticalFt != nil {
			vertical = append(vertical, *w.VerticalFt)
		}
	}
	switch len(horizontal) {
	case 0:
		text += " No one sensor saw both, so any bias between the two is in the figure."
	case 1:
		text += " No other sensor saw both, so nothing confirms it."
	default:
		text += fmt.Sprintf(" The %d sensors that saw both differ by %s", len(horizontal), Miles(spread(horizontal)))
		if len(vertical) > 1 {
			text += " and " + Feet(spread(vertical))
		}
		text += "."
	}
	e.addFinding("Sensors", nil, "%s", text)
	if c.positionFrom[0].noSite {
		e.addRemark("The site of %s is not known. "+
			"The separation is from its ranges and azimuths, as if it stood at sea level.", c.positionFrom[0])
	}
	sdNM := math.Hypot(c.fixes[0].sdM, c.fixes[1].sdM) / geo.MetresPerNM
	if *c.HorizontalNM < 2*sdNM {
		e.addRemark("The separation is near the error that such positions may have, which is about %s.", Miles(&sdNM))
	}
}

func (e *Encounter) describeAdvisories() {
	before := len(e.Findings)
	for _, f := range e.Flights {
		for _, a := range f.Advisories {
			text, against := cmp.Or(a.Text, "an advisory"), ""
			if a.ThreatAddress != nil {
				against = ", against " + e.nameOf(*a.ThreatAddress)
			}
			if a.Terminated {
				text, against = "the advisory has ended", ""
			}
			e.addFinding("ACAS", &a.From, "%s, %s: %s%s. Seen by %s.",
				a.From.Clock(), f.Name, text, against, english.WordSeries(a.Sensors, "and"))
		}
	}
	slices.SortStableFunc(e.Findings[before:], func(a, b Finding) int { return cmp.Compare(*a.Time, *b.Time) })
	if len(e.Findings) == before {
		e.addFinding("ACAS", nil, "No sensor reported an advisory. Not every sensor passes them on.")
	}
}

// describeThreats gives the least range that each aircraft's own ACAS measured.
func (e *Encounter) describeThreats() {
	for _, f := range e.Flights {
		ranged := slices.DeleteFunc(slices.Clone(f.Threats), func(t Threat) bool { return t.RangeNM == nil })
		if len(ranged) == 0 {
			continue
		}
		t := slices.MinFunc(ranged, func(a, b Threat) int { return cmp.Compare(*a.RangeNM, *b.RangeNM) })
		height := ""
		if t.AltitudeFt != nil {
			height = ", at an altitude of " + Feet(t.AltitudeFt)
		}
		e.addFinding("Threat", &t.Time,
			"The least range that the ACAS of %s gave for its threat is %.1f NM%s, reported at %s.",
			f.Name, *t.RangeNM, height, t.Time.Clock())
	}
}

func (e *Encounter) nameOf(address string) string {
	for _, f := range e.Flights {
		if f.Address != nil && *f.Address == address {
			return f.Name
		}
	}
	return address
}
