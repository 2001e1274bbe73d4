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
		l := evaluation.Limit{Measure: b.key, Limit: b.limit, Value: m.value, AtLeast: m.direction == atLeast}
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

// limitWords come before a limit's value.
var limitWords = map[direction]string{atMost: "at most ", atLeast: "at least ", eitherWay: "within ±"}

func (res *Result) limitLines() (lines []limitLine) {
	for _, l := range res.Limits {
		m, _ := measureOf(&res.Evaluation, l.Measure)
		lines = append(lines, newLimitLine(l, m))
	}
	return lines
}

func newLimitLine(l evaluation.Limit, m measure) limitLine {
	line := limitLine{Title: m.title, Limit: limitWords[m.direction] + m.unit.formatExact(l.Limit)}
	switch {
	case l.Met == nil:
		line.Value, line.Result, line.Tone = absent, "not judged", Open
		return line
	case *l.Met:
		line.Result, line.Tone = "met", Good
	default:
		line.Result, line.Tone = "missed", Bad
	}
	size := math.Abs(*l.Value)
	line.Value = m.format(m.unit.withDecimalsFor(*l.Value).distinguishing(size, l.Limit))
	if m.margin != nil && math.Abs(size-l.Limit) < *m.margin {
		line.Result += ", within the margin"
	}
	return line
}

// Outcome says in a clause how the limits came out.
func (res *Result) Outcome() string {
	missed, unjudged := res.Unmet()
	met := len(res.Limits) - missed - unjudged
	return fmt.Sprintf("limits of %s: %d missed, %d not judged, %d met", res.Set.Name, missed, unjudged, met)
}

func (res *Result) onLimits() Finding {
	if res.Set == nil {
		return Finding{}
	}
	missed, unjudged := res.unmetNames()
	of := textfmt.Count(int64(len(res.Limits)), "limit") + " of " + res.Set.Name
	switch {
	case len(missed) > 0:
		text := fmt.Sprintf("The sensor misses %d of the %s: %s.", len(missed), of, english.WordSeries(missed, "and"))
		if len(unjudged) > 0 {
			text += " It is not judged on " + english.WordSeries(unjudged, "or") + "."
		}
		return Finding{Topic: "Limits", Text: text, Tone: Bad}
	case len(unjudged) > 0:
		text := fmt.Sprintf("The sensor is not judged on %d of the %s: there is no figure for %s.",
			len(unjudged), of, english.WordSeries(unjudged, "or"))
		return Finding{Topic: "Limits", Text: text, Tone: Open}
	}
	return Finding{Topic: "Limits", Text: "The sensor meets the " + of + ".", Tone: Good}
}

// cautions are the reasons why the limits may say less than they seem to.
func (res *Result) cautions(interval time.Duration) (notes []string) {
	s := res.Set
	if s.UpdateInterval != 0 && interval != s.UpdateInterval {
		notes = append(notes, fmt.Sprintf(
			"Detection was judged at an update interval of %g s, but the limits of %s are for %g s.",
			interval.Seconds(), s.Name, s.UpdateInterval.Seconds()))
	}
	// The built-in sets with an interval are each for one part of an airport or of the airspace.
	if s.BuiltIn && s.UpdateInterval != 0 && res.Area == nil {
		notes = append(notes,
			"The limits of "+s.Name+" are meant for a certain area, but were applied wherever the sensor sees.")
	}
	// A reference should be this many times better than the limit that it tests.
	const minRatio = 3
	tightest := res.tightestLimitM()
	if res.ReferenceSDM != nil && *res.ReferenceSDM*minRatio > tightest {
		notes = append(notes, fmt.Sprintf(
			"The reference is uncertain by %s, which is not small beside a limit of %s. A good sensor could miss that.",
			metres.format(*res.ReferenceSDM), metres.formatExact(tightest)))
	}
	return notes
}

// tightestLimitM is the least distance that the set holds the sensor's errors against, or +Inf.
func (res *Result) tightestLimitM() float64 {
	tightest := math.Inf(1)
	for _, b := range res.Set.bounds {
		m, _ := measureOf(&res.Evaluation, b.key)
		if _, distance := distanceOf(b.key); distance > 0 {
			tightest = min(tightest, distance)
		} else if m.unit == metres && m.direction == atMost && b.key != "reference_sd_m" {
			tightest = min(tightest, b.limit)
		}
	}
	return tightest
}
