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
)

func (s *server) evaluation(ctx context.Context, p *params) (any, error) {
	v, err := s.evaluate(ctx, p)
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
	v, err := s.evaluate(r.Context(), newParams(r))
	if err == nil {
		err = v.WriteReport(&body)
	}
	if err != nil {
		writeError(w, r, err)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", htmlreport.Policy+"; frame-ancestors 'self'")
	_, _ = body.WriteTo(w) // fails only if the client has left
}

func (s *server) evaluate(ctx context.Context, p *params) (*assessment.Result, error) {
	p.require("sensor")
	r := evaluation.Request{
		Subject: evaluation.Subject{Sensor: p.sensor(), Category: int(p.number("category", 0, 1, 255))},
		Span:    p.span(maxDays),
	}
	var set *assessment.Set
	var err error
	if text := p.text("reference"); text != "" {
		if r.Reference, err = evaluation.ParseReference(text); err != nil {
			p.refuse("reference: %v", err)
		}
	}
	if name := p.text("limits"); name != "" {
		if set, err = assessment.BuiltInSet(name); err != nil {
			p.refuse("limits: %v", err)
		}
	}
	if err := p.check(); err != nil {
		return nil, err
	}
	var v *assessment.Result
	err = s.view.withTimeout(ctx, func(ctx context.Context) error {
		// Wait for a slot, since an evaluation that the page has just cancelled may not have ended yet.
		err := s.evaluations.Acquire(ctx, 1)
		if err != nil {
			return err
		}
		defer s.evaluations.Release(1)
		v, err = assessment.Assess(ctx, s.archive.Evaluations, r, set)
		return err
	})
	if errors.Is(err, evaluation.ErrNothingToEvaluate) {
		return nil, statusError{http.StatusNotFound, err.Error()}
	}
	return v, asClientError(err)
}

func (s *server) trend(ctx context.Context, p *params) (any, error) {
	p.require("sensor")
	args := pgx.NamedArgs{"sensor": p.sensor().String()}
	var answer struct {
		Days   *Table `json:"days"`
		Alerts *Table `json:"alerts"`
	}
	err := p.check()
	if err != nil {
		return nil, err
	}
	answer.Days, err = s.view.rows(ctx, maxRows, `
		SELECT day, category, reports, compared, detection_rate, position_median_m, position_p95_m,
		       azimuth_bias_deg, range_bias_m, range_gain_m_per_nm, time_bias_s
		FROM evaluations WHERE sensor = @sensor ORDER BY day DESC, category`, args)
	if err != nil {
		return nil, err
	}
	answer.Alerts, err = s.view.rows(ctx, maxRows, `
		SELECT day, category, measure, value, usual FROM evaluation_alerts
		WHERE sensor = @sensor ORDER BY day DESC, category, measure`, args)
	return answer, err
}
