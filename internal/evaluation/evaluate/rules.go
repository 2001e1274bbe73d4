package evaluate

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/evaluation/conformance"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/metadata"
	"github.com/radarchive/radarchive/storage/raw"
)

// checkRules takes the spans for times of receipt, unless their reports came at quite another time.
func (e *Evaluator) checkRules(
	ctx context.Context, meta metadata.Snapshot, o conformance.Options, results []*evaluation.Evaluation,
) error {
	if len(results) == 0 {
		return nil
	}
	o.Damaged = &report.Counted{}
	rules, err := conformance.Check(ctx, e.groups, meta, o)
	for n := 0; n < len(results) && err == nil; n++ {
		subject, found := o.Subjects[n], rules[o.Subjects[n]]
		if len(found) == 0 {
			results[n].Notes = append(results[n].Notes,
				fmt.Sprintf("There are no rules for CAT%03d here, so its conformance was not checked.", subject.Category))
		} else if !anyChecked(found) {
			found, err = e.checkWhenReceived(ctx, meta, o, subject, found)
		}
		results[n].Rules = append(results[n].Rules, found...)
		results[n].Incomplete = raw.DamageError(*o.Damaged)
	}
	return err
}

func anyChecked(rules []evaluation.Rule) bool {
	return slices.ContainsFunc(rules, func(r evaluation.Rule) bool { return r.Checked > 0 })
}

// checkWhenReceived keeps what was found if that would read the same packets again.
func (e *Evaluator) checkWhenReceived(
	ctx context.Context, meta metadata.Snapshot, o conformance.Options, subject evaluation.Subject, found []evaluation.Rule,
) ([]evaluation.Rule, error) {
	spans := o.Spans
	o.Spans, o.Subjects = nil, []evaluation.Subject{subject}
	for _, span := range spans {
		total, err := e.groups.Total(ctx, raw.Selection{Span: span, ByReportTime: true, Sensors: []sensor.ID{subject.Sensor}})
		if err != nil {
			return nil, err
		} else if total.Packets > 0 && !total.Received.Touches(span) {
			span = utc.Span{From: total.Received.From, To: total.Received.To + int64(time.Microsecond)}
		}
		if n := len(o.Spans); n == 0 || span.From >= o.Spans[n-1].To {
			o.Spans = append(o.Spans, span)
		}
	}
	if slices.Equal(o.Spans, spans) {
		return found, nil
	}
	rules, err := conformance.Check(ctx, e.groups, meta, o)
	return rules[subject], err
}
