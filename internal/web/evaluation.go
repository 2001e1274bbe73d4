package web

import (
	"bytes"
	"context"
	"errors"
	"net/http"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/evaluation/assessment"
	"github.com/radarchive/radarchive/internal/htmlreport"
	"github.com/radarchive/radarchive/internal/usage"
)

func (s *server) evaluation(ctx context.Context, q *query) (any, error) {
	v, err := s.evaluate(ctx, q)
	if err != nil {
		return nil, err
	}
	return struct {
		*assessment.Result
		Findings []assessment.Finding `json:"findings"`
		Remarks  []string             `json:"remarks"`
	}{v, v.Findings(), v.Remarks()}, nil
}

func (s *server) evaluationReport(w http.ResponseWriter, r *http.Request) {
	var body bytes.Buffer
	v, err := s.evaluate(r.Context(), newQuery(r))
	if err == nil {
		err = v.WriteReport(&body)
	}
	if err != nil {
		fail(w, r, err)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", htmlreport.Policy+"; frame-ancestors 'self'")
	_, _ = body.WriteTo(w) // the client has left
}

func (s *server) evaluate(ctx context.Context, q *query) (*assessment.Result, error) {
	q.require("sensor")
	r := evaluation.Request{Subject: evaluation.Subject{Sensor: q.sensor(), Category: int(q.number("category", 0, 1, 255))}, Span: q.span(mostDays)}
	var set *assessment.Set
	var err error
	if text := q.text("reference"); text != "" {
		if r.Reference, err = evaluation.ParseReference(text); err != nil {
			q.refuse("reference: %v", err)
		}
	}
	if name := q.text("limits"); name != "" {
		if set, err = assessment.BuiltInSet(name); err != nil {
			q.refuse("limits: %v", err)
		}
	}
	if err := q.check(); err != nil {
		return nil, err
	}
	slow, cancel := context.WithTimeout(ctx, s.view.timeout)
	defer cancel()
	var v *assessment.Result
	// It waits for a place, since one that the page has just given up may not have ended yet.
	if err = s.evaluations.Acquire(slow, 1); err == nil {
		defer s.evaluations.Release(1)
		v, err = assessment.Assess(slow, s.archive.Evaluations, r, set)
	}
	switch {
	case err == nil || ctx.Err() != nil:
		return v, err
	case slow.Err() != nil:
		return nil, errTooSlow
	case usage.IsMistake(err):
		return nil, badRequest("%v", err)
	case errors.Is(err, evaluation.ErrNothingToEvaluate):
		return nil, refusal{http.StatusNotFound, err.Error()}
	}
	return nil, err
}

func (s *server) trend(ctx context.Context, q *query) (any, error) {
	q.require("sensor")
	args := pgx.NamedArgs{"sensor": q.sensor().String()}
	var answer struct {
		Days   *Table `json:"days"`
		Alerts *Table `json:"alerts"`
	}
	err := q.check()
	if err == nil {
		answer.Days, err = s.view.rows(ctx, mostRows, `
			SELECT day, category, reports, compared, detection_rate, position_median_m, position_p95_m,
			       azimuth_bias_deg, range_bias_m, range_gain_m_per_nm, time_bias_s
			FROM evaluations WHERE sensor = @sensor ORDER BY day DESC, category`, args)
	}
	if err == nil {
		answer.Alerts, err = s.view.rows(ctx, mostRows, `
			SELECT day, category, measure, value, usual FROM evaluation_alerts WHERE sensor = @sensor ORDER BY day DESC, category, measure`, args)
	}
	return answer, err
}
