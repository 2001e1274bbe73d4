package verdict

import (
	"math"
	"time"

	"github.com/radarchive/radarchive/internal/vocabulary/evaluation"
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
