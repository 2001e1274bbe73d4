// Package assessment holds an evaluation against limits, and writes it for the terminal, for scripts and as an HTML
// report. See docs/limits.md.
package assessment

import (
	"cmp"
	"context"
	"encoding/json"
	"io"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/geo"
)

// Result is an evaluation, with what was asked of it.
type Result struct {
	evaluation.Evaluation
	// Area and Set may be nil.
	Area *geo.Area `json:"-"`
	Set  *Set      `json:"-"`
}

// Evaluator measures a sensor. *evaluate.Evaluator is one.
type Evaluator interface {
	Evaluate(ctx context.Context, r evaluation.Request) (*evaluation.Evaluation, error)
}

// Assess evaluates a sensor and applies a set of limits, which may be nil.
// The request's update interval beats the set's.
func Assess(ctx context.Context, engine Evaluator, r evaluation.Request, set *Set) (*Result, error) {
	if set != nil {
		r.UpdateInterval = cmp.Or(r.UpdateInterval, set.UpdateInterval)
	}
	e, err := engine.Evaluate(ctx, r)
	if err != nil {
		return nil, err
	}
	res := &Result{Evaluation: *e, Area: r.Area, Set: set}
	if set != nil {
		res.Limits = set.apply(e)
		res.Notes = append(res.cautions(r.UpdateInterval), res.Notes...)
	}
	res.EmptyNilLists()
	return res, nil
}

// Unmet counts the limits that were missed, and those whose measure could not be had.
func (res *Result) Unmet() (missed, unjudged int) {
	missedNames, unjudgedNames := res.unmetNames()
	return len(missedNames), len(unjudgedNames)
}

func (res *Result) unmetNames() (missed, unjudged []string) {
	for _, l := range res.Limits {
		m, _ := measureOf(&res.Evaluation, l.Measure)
		if l.Met == nil {
			unjudged = append(unjudged, m.name())
		} else if !*l.Met {
			missed = append(missed, m.name())
		}
	}
	return missed, unjudged
}

// WriteJSON writes the evaluation as one object.
func (res *Result) WriteJSON(w io.Writer) error {
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	return out.Encode(&res.Evaluation)
}
