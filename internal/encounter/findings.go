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

var kindNames = map[string]string{"radar": "radar", "adsb": "ADS-B", "mlat": "multilateration", "surface": "surface sensor", "track": "tracker"}

func (s Source) String() string { return kindNames[s.Kind] + " " + s.Sensor }

// Miles words a distance, with a dash for nil.
func Miles(nm *float64) string {
	if nm == nil {
		return "–"
	}
	return fmt.Sprintf("%.2f NM", *nm)
}

// Feet does the same for a height.
func Feet(ft *float64) string { return whole(ft, " ft") }

// Metres does the same for a short distance.
func Metres(m *float64) string { return whole(m, " m") }

func whole(value *float64, unit string) string {
	if value == nil {
		return "–"
	}
	return humanize.Comma(int64(math.Round(*value))) + unit
}

func (s *Sample) apart() string {
	if s.VerticalFt == nil {
		return Miles(s.HorizontalNM) + " at " + s.Time.Clock() + ", with a level unknown"
	}
	return Miles(s.HorizontalNM) + " and " + Feet(s.VerticalFt) + " at " + s.Time.Clock()
}

// by names the sources of a figure.
func by(sightings [2]*sighting) string {
	if sightings[0].Source == sightings[1].Source {
		return sightings[0].String()
	}
	return sightings[0].String() + " and " + sightings[1].String()
}

func (e *Encounter) add(topic string, at *Instant, format string, args ...any) {
	e.Findings = append(e.Findings, Finding{topic, fmt.Sprintf(format, args...), at})
}

func (e *Encounter) remark(format string, args ...any) {
	e.Remarks = append(e.Remarks, fmt.Sprintf(format, args...))
}

func (e *Encounter) describe() {
	switch {
	case len(e.Samples) == 0:
		e.add("Closest", nil, "%s", []string{"It was not seen in this range.", "They were not seen at the same time in this range."}[len(e.Flights)-1])
		return
	case e.Closest != nil:
		e.describeSeparation()
		e.describeSensors()
	case len(e.Flights) == 2:
		e.add("Closest", nil, "Not known: at no moment of this range do both have a sound position that can be compared.")
	}
	e.describeAdvisories()
	areAlike := len(e.Flights) == 2 && e.Flights[0].Kind == e.Flights[1].Kind
	if kind := e.Flights[0].Kind; areAlike && kind != "real" {
		e.remark("Both are %s targets.", kind)
	}
	for _, f := range e.Flights {
		if len(f.Emergencies) > 0 {
			e.add("Emergency", nil, "%s declared, at some time of its flight: %s.", f.Name, strings.Join(f.Emergencies, ", "))
		}
		if f.Kind != "real" && !areAlike {
			e.remark("%s is a %s target.", f.Name, f.Kind)
		}
		if f.doubtful > 0 {
			e.remark("Left out for %s: %s with a doubtful or extrapolated position.", f.Name, textfmt.Count(int64(f.doubtful), "report"))
		}
	}
}

func (e *Encounter) describeSeparation() {
	c, where := e.Closest, ""
	if c.OnGround {
		where = " At least one was on the ground."
	}
	if e.atEdge {
		where += " That is where the range or the cover ends, so they may have come closer."
	}
	e.add("Closest", &c.Time, "%s.%s", c.apart(), where)
	switch level := e.ClosestLevel; {
	case len(e.within) > 0:
		first, last := e.within[0].Time, e.within[len(e.within)-1].Time
		least := ""
		if level.Time != c.Time {
			least = fmt.Sprintf(" The nearest in that time was %s, by %s.", level.apart(), by(level.placedBy))
		}
		lowest := slices.MinFunc(e.within, func(a, b Sample) int { return cmp.Compare(*a.VerticalFt, *b.VerticalFt) })
		if *lowest.VerticalFt < *level.VerticalFt-25 { // less is within the steps of a level
			least += fmt.Sprintf(" Vertically the least was %s at %s, %s apart.", Feet(lowest.VerticalFt), lowest.Time.Clock(), Miles(lowest.HorizontalNM))
		}
		e.add("Separation", &level.Time, "Under %d NM and %s at once for %d s, between %s and %s.%s", LimitNM, Feet(new(float64(LimitFt))), len(e.within), first.Clock(), last.Clock(), least)
	case level != nil:
		e.add("Separation", &level.Time, "While under %s apart, the least was %s, by %s.", Feet(new(float64(LimitFt))), level.apart(), by(level.placedBy))
	case !c.OnGround && c.VerticalFt != nil:
		e.add("Separation", nil, "At least %s apart in the air, whenever both levels are known.", Feet(new(float64(LimitFt))))
	}
	if g := e.ClosestOnGround; g != nil {
		e.add("On the ground", &g.Time, "Closer while at least one was on the ground: %s, by %s.", g.apart(), by(g.placedBy))
	}
}

func (e *Encounter) describeSensors() {
	c := e.Closest
	text := fmt.Sprintf("The closest point rests on %s, with reports up to %.1f s apart.", by(c.placedBy), max(c.fixes[0].step, c.fixes[1].step).seconds())
	if c.VerticalFt != nil && c.leveledBy != c.placedBy {
		text += " The levels are from " + by(c.leveledBy) + "."
	}
	var horizontal, vertical []float64
	for _, w := range e.Witnesses {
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
		text += fmt.Sprintf(" The %d sensors that saw both differ by %s", len(horizontal), Miles(new(slices.Max(horizontal)-slices.Min(horizontal))))
		if len(vertical) > 1 {
			text += " and " + Feet(new(slices.Max(vertical)-slices.Min(vertical)))
		}
		text += "."
	}
	e.add("Sensors", nil, "%s", text)
	if c.placedBy[0].unplaced {
		e.remark("The site of %s is not known. The separation is from its ranges and azimuths, as if it stood at sea level.", c.placedBy[0])
	}
	if deviation := math.Hypot(c.fixes[0].deviation, c.fixes[1].deviation) / geo.MetresPerNM; *c.HorizontalNM < 2*deviation {
		e.remark("The separation is near the error that such positions may have, which is about %s.", Miles(&deviation))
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
			e.add("ACAS", &a.From, "%s, %s: %s%s. Seen by %s.", a.From.Clock(), f.Name, text, against, english.WordSeries(a.Sensors, "and"))
		}
	}
	slices.SortStableFunc(e.Findings[before:], func(a, b Finding) int { return cmp.Compare(*a.Time, *b.Time) })
	if len(e.Findings) == before {
		e.add("ACAS", nil, "No sensor reported an advisory. Not every sensor passes them on.")
	}
	for _, f := range e.Flights {
		ranged := slices.DeleteFunc(slices.Clone(f.Threats), func(t Threat) bool { return t.RangeNM == nil })
		if len(ranged) > 0 {
			t := slices.MinFunc(ranged, func(a, b Threat) int { return cmp.Compare(*a.RangeNM, *b.RangeNM) })
			height := ""
			if t.AltitudeFt != nil {
				height = ", at an altitude of " + Feet(t.AltitudeFt)
			}
			e.add("Threat", &t.Time, "The least range that the ACAS of %s gave for its threat is %.1f NM%s, reported at %s.", f.Name, *t.RangeNM, height, t.Time.Clock())
		}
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
