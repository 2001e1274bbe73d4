// Package assessment holds an evaluation against limits, and words it for the terminal, for scripts and as a report. See docs/limits.md.
package assessment

import (
	"cmp"
	"context"
	"encoding/json"
	"io"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/geo"
)

// Verdict is an evaluation, with what was asked of it.
type Verdict struct {
	evaluation.Evaluation
	// Area and Set may be nil.
	Area *geo.Area `json:"-"`
	Set  *Set      `json:"-"`
}

// Evaluator measures a sensor. *evaluate.Evaluator is one.
type Evaluator interface {
	Evaluate(ctx context.Context, r evaluation.Request) (*evaluation.Evaluation, error)
}

// Reach evaluates a sensor and applies a set of limits, which may be nil. The request's update interval beats the set's.
func Reach(ctx context.Context, engine Evaluator, r evaluation.Request, set *Set) (*Verdict, error) {
	if set != nil {
		r.UpdateInterval = cmp.Or(r.UpdateInterval, set.UpdateInterval)
	}
	e, err := engine.Evaluate(ctx, r)
	if err != nil {
		return nil, err
	}
	v := &Verdict{*e, r.Area, set}
	if set != nil {
		v.Limits, v.Notes = set.apply(e), append(v.cautions(r.UpdateInterval), v.Notes...)
	}
	v.ByRange, v.ByAzimuth, v.ByLevel = listed(v.ByRange), listed(v.ByAzimuth), listed(v.ByLevel)
	v.WorstFlights, v.LeastSeenFlights, v.Rules, v.Notes = listed(v.WorstFlights), listed(v.LeastSeenFlights), listed(v.Rules), listed(v.Notes)
	return v, nil
}

// listed keeps an empty list from becoming JSON's null.
func listed[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}

// Unmet counts the limits that were missed, and those whose measure could not be had.
func (v *Verdict) Unmet() (missed, unjudged int) {
	for _, l := range v.Limits {
		if l.Met == nil {
			unjudged++
		} else if !*l.Met {
			missed++
		}
	}
	return missed, unjudged
}

// WriteJSON writes the evaluation as one object.
func (v *Verdict) WriteJSON(w io.Writer) error {
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	return out.Encode(&v.Evaluation)
}
