package encounter

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
)

// Advisory is a run of reports with the same ACAS resolution advisory.
type Advisory struct {
	From Instant `json:"from"`
	To   Instant `json:"to"`
	Text string  `json:"text"`
	// Terminated says that these reports tell of its end.
	Terminated    bool     `json:"terminated"`
	ThreatAddress *string  `json:"threat_address"`
	Sensors       []string `json:"sensors"`
}

func (a Advisory) span() utc.Span { return utc.Span{From: int64(a.From), To: int64(a.To)} }

// Threat is where an aircraft's own ACAS placed the other.
type Threat struct {
	Time       Instant  `json:"time"`
	RangeNM    *float64 `json:"range_nm"`
	AltitudeFt *float64 `json:"altitude_ft"`
}

// strengths weigh the words of acas_advisory. One that asks for a change beats any that does not, and then one that
// asks for a climb or a descent beats one that limits the rate.
var strengths = map[string]int{
	"corrective": 16, "correct upwards": 16, "correct downwards": 16,
	"climb": 8, "descend": 8,
	"increased rate": 4, "reversal": 2, "crossing": 1,
}

// Strongest gives the advisory that asks most of the crew, and the first of equals. There must be one.
func Strongest(advisories []string) string {
	strength := func(advisory string) (sum int) {
		for word := range strings.SplitSeq(advisory, ", ") {
			sum |= strengths[word]
		}
		return sum
	}
	return slices.MaxFunc(advisories, func(a, b string) int { return cmp.Compare(strength(a), strength(b)) })
}

// takeAdvisory adds to any run with the same words, since a slow radar may still tell of the advisory before the
// present one.
func (o *observed) takeAdvisory(r *report) {
	if !r.Has(associate.Advisory) {
		return
	}
	at, by := Instant(r.Time), sensorName(r.Source)
	if !r.terminated && (r.threat.RangeNM != nil || r.threat.AltitudeFt != nil) {
		o.Threats = append(o.Threats, Threat{Time: at, RangeNM: r.threat.RangeNM, AltitudeFt: r.threat.AltitudeFt})
	}
	for n := range slices.Backward(o.Advisories) {
		a := &o.Advisories[n]
		if a.Text == r.advisory && a.Terminated == r.terminated && at-a.To <= longestStep {
			a.To = at
			a.ThreatAddress = cmp.Or(a.ThreatAddress, r.threatAddress)
			a.Sensors = withSensor(a.Sensors, by)
			return
		}
		if slices.Contains(a.Sensors, by) { // this sensor has told of another since
			break
		}
	}
	o.Advisories = append(o.Advisories, Advisory{
		From: at, To: at, Text: r.advisory, Terminated: r.terminated, ThreatAddress: r.threatAddress,
		Sensors: []string{by},
	})
}

// withSensor keeps the names in order, and each once.
func withSensor(sensors []string, name string) []string {
	at, found := slices.BinarySearch(sensors, name)
	if found {
		return sensors
	}
	return slices.Insert(sensors, at, name)
}

func (e *Encounter) describeAdvisories() {
	before := len(e.Findings)
	for _, f := range e.Flights {
		for _, a := range f.Advisories {
			e.addFinding("ACAS", &a.From, "%s, %s: %s. Seen by %s.",
				a.From.Clock(), f.Name, e.advisoryText(f, a), english.WordSeries(a.Sensors, "and"))
		}
		isUnnamed := func(a Advisory) bool { return !a.Terminated && a.ThreatAddress == nil }
		if len(e.Flights) == 2 && slices.ContainsFunc(f.Advisories, isUnnamed) {
			e.addRemark("An advisory of %s does not name its threat, which may be a third aircraft.", f.Name)
		}
		if count(f.own, func(r *report) bool { return r.Has(associate.Advisory) }) < f.advised {
			e.addRemark("%s has reports of an advisory outside this range.", f.Name)
		}
	}
	slices.SortStableFunc(e.Findings[before:], func(a, b Finding) int { return cmp.Compare(*a.Time, *b.Time) })
	if len(e.Findings) == before {
		e.addFinding("ACAS", nil, "No sensor reported an advisory in this range. Not every sensor passes them on.")
	}
}

func (e *Encounter) advisoryText(f *Flight, a Advisory) string {
	text := cmp.Or(a.Text, "an advisory")
	if a.ThreatAddress != nil {
		text += ", against " + e.nameOf(*a.ThreatAddress)
	}
	if !a.Terminated {
		return text
	}
	// A short advisory may be over before the antenna comes round.
	isItsStart := func(b Advisory) bool {
		return !b.Terminated && b.Text == a.Text && b.From <= a.From && a.From-b.To <= longestStep
	}
	if a.Text == "" || slices.ContainsFunc(f.Advisories, isItsStart) {
		return "the advisory has ended"
	}
	return "the advisory has ended, and was last " + text
}

func (e *Encounter) nameOf(address string) string {
	for _, f := range e.Flights {
		if f.Address != nil && *f.Address == address {
			return f.Name
		}
	}
	return address
}

// describeThreats gives the least range that each aircraft's own ACAS measured.
func (e *Encounter) describeThreats() {
	for n, f := range e.Flights {
		ranged := slices.DeleteFunc(slices.Clone(f.Threats), func(t Threat) bool { return t.RangeNM == nil })
		if len(ranged) == 0 {
			continue
		}
		t := slices.MinFunc(ranged, func(a, b Threat) int { return cmp.Compare(*a.RangeNM, *b.RangeNM) })
		height := ""
		if t.AltitudeFt != nil {
			height = ", at an altitude of " + feet(*t.AltitudeFt)
		}
		e.addFinding("Threat", &t.Time,
			"The least range that the ACAS of %s gave for its threat is %.1f NM%s, reported at %s.%s",
			f.Name, *t.RangeNM, height, t.Time.Clock(), e.whereaboutsText(1-n, t.Time))
	}
}

// whereaboutsText says where one of two flights was from the other, to compare a threat with.
func (e *Encounter) whereaboutsText(flight int, at Instant) string {
	s := pair(e.Flights).measure(int64(at))
	if math.IsNaN(s.HorizontalNM) {
		return ""
	}
	text := fmt.Sprintf(" The sensors then had %s %s away", e.Flights[flight].Name, e.Limits.Miles(&s.HorizontalNM))
	if level := s.Flights[flight].Level; !math.IsNaN(level) {
		text += ", at " + feet(level*geo.FeetPerLevel)
	}
	return text + "."
}
