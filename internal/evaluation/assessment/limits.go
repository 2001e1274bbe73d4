package assessment

import (
	"fmt"
	"math"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// Set is some limits that belong together.
type Set struct {
	// Name is a built-in set's, or that of a file. Title may be empty.
	Name, Title string
	BuiltIn     bool
	// UpdateInterval is the one that its limit on detection is for, or 0.
	UpdateInterval time.Duration
	bounds         []bound
}

type bound struct {
	key   string
	limit float64
}

func (s *Set) apply(e *evaluation.Evaluation) (limits []evaluation.Limit) {
	for _, b := range s.bounds {
		m, _ := measureOf(e, b.key) // the key was checked when it was read
		l := evaluation.Limit{Measure: b.key, Limit: b.limit, Value: m.value, AtLeast: m.sense == atLeast}
		if l.Value != nil && l.AtLeast {
			l.Met = new(*l.Value >= l.Limit)
		} else if l.Value != nil {
			l.Met = new(math.Abs(*l.Value) <= l.Limit)
		}
		limits = append(limits, l)
	}
	return limits
}

// limitLine is a limit in words.
type limitLine struct {
	Title, Limit, Value, Result string
	Tone                        Tone
}

func (v *Verdict) limitLines() (lines []limitLine) {
	for _, l := range v.Limits {
		m, _ := measureOf(&v.Evaluation, l.Measure)
		limit := map[sense]string{atMost: "at most ", atLeast: "at least ", eitherWay: "within ±"}[m.sense] + m.unit.exact(l.Limit)
		line := limitLine{m.title, limit, absent, "not judged", Open}
		if l.Met != nil {
			line.Value, line.Result, line.Tone = m.shown(m.unit.fitted(*l.Value).telling(math.Abs(*l.Value), l.Limit)), "missed", Bad
			if *l.Met {
				line.Result, line.Tone = "met", Good
			}
			if m.margin != nil && math.Abs(math.Abs(*l.Value)-l.Limit) < *m.margin {
				line.Result += ", within the margin"
			}
		}
		lines = append(lines, line)
	}
	return lines
}

// Outcome says in a clause how the limits came out.
func (v *Verdict) Outcome() string {
	missed, unjudged := v.Unmet()
	return fmt.Sprintf("limits of %s: %d missed, %d not judged, %d met", v.Set.Name, missed, unjudged, len(v.Limits)-missed-unjudged)
}

func (v *Verdict) onLimits() Finding {
	if v.Set == nil {
		return Finding{}
	}
	var missed, unjudged []string
	for _, l := range v.Limits {
		if m, _ := measureOf(&v.Evaluation, l.Measure); l.Met == nil {
			unjudged = append(unjudged, m.name())
		} else if !*l.Met {
			missed = append(missed, m.name())
		}
	}
	of := textfmt.Count(int64(len(v.Limits)), "limit") + " of " + v.Set.Name
	switch {
	case len(missed) > 0:
		text := fmt.Sprintf("The sensor misses %d of the %s: %s.", len(missed), of, english.WordSeries(missed, "and"))
		if len(unjudged) > 0 {
			text += " It is not judged on " + english.WordSeries(unjudged, "or") + "."
		}
		return Finding{"Limits", text, Bad}
	case len(unjudged) > 0:
		return Finding{"Limits", fmt.Sprintf("The sensor is not judged on %d of the %s: there is no figure for %s.", len(unjudged), of, english.WordSeries(unjudged, "or")), Open}
	}
	return Finding{"Limits", "The sensor meets the " + of + ".", Good}
}

// cautions are the reasons why the limits may say less than they seem to.
func (v *Verdict) cautions(interval time.Duration) (notes []string) {
	s := v.Set
	if s.UpdateInterval != 0 && interval != s.UpdateInterval {
		notes = append(notes, fmt.Sprintf("Detection was judged at an update interval of %g s, but the limits of %s are for %g s.", interval.Seconds(), s.Name, s.UpdateInterval.Seconds()))
	}
	if s.BuiltIn && s.UpdateInterval != 0 && v.Area == nil { // those sets are each for one part of an airport or of the airspace
		notes = append(notes, "The limits of "+s.Name+" are meant for a certain area, but were applied wherever the sensor sees.")
	}
	closest := math.Inf(1)
	for _, b := range s.bounds {
		if _, distance := distanceOf(b.key); distance > 0 {
			closest = min(closest, distance)
		} else if m, _ := measureOf(&v.Evaluation, b.key); m.unit == metres && m.sense == atMost && b.key != "reference_sd_m" {
			closest = min(closest, b.limit)
		}
	}
	if v.ReferenceSDM != nil && 3**v.ReferenceSDM > closest {
		notes = append(notes, fmt.Sprintf("The reference is uncertain by %s, which is not small beside a limit of %s. A good sensor could miss that.", metres.word(*v.ReferenceSDM), metres.exact(closest)))
	}
	return notes
}
