package web

import (
	"context"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/evaluation/assessment"
	"github.com/radarchive/radarchive/internal/utc"
)

// The limits of docs/web.md.
const (
	maxReports = 100_000
	maxRows    = 5000
	maxFlights = 100
	maxSteps   = 2000
	maxDays    = 31
)

func (s *server) overview(ctx context.Context, p *params) (any, error) {
	answer := struct {
		extent
		Now         int64    `json:"now"`
		Sensors     *Table   `json:"sensors"`
		Tiles       string   `json:"tiles"`
		TilesCredit string   `json:"tiles_credit"`
		Limits      []string `json:"limits"`
	}{
		Now:         time.Now().UnixMilli(),
		Tiles:       s.options.Tiles,
		TilesCredit: s.options.TilesCredit,
		Limits:      assessment.SetNames(),
	}
	err := p.check()
	if err != nil {
		return nil, err
	}
	answer.extent, err = s.view.Extent(ctx)
	if err != nil {
		return nil, err
	}
	answer.Sensors, err = s.view.Sensors(ctx, maxRows)
	return answer, err
}

func (s *server) timeline(ctx context.Context, p *params) (any, error) {
	span, steps := p.span(0), p.number("steps", 100, 1, maxSteps)
	if err := p.check(); err != nil {
		return nil, err
	}
	counts, err := s.view.Timeline(ctx, span, int(steps))
	if err != nil {
		return nil, err
	}
	for _, series := range [][]float64{counts.Reports, counts.Rejects} {
		for i, n := range series {
			series[i] = math.Round(n*100) / 100
		}
	}
	gaps, err := s.view.Gaps(ctx, span, maxRows)
	return struct {
		*timeline
		Gaps *Table `json:"gaps"`
	}{counts, gaps}, err
}

var addressPattern = regexp.MustCompile(`^([0-9A-F]{6})?$`)

func (s *server) traffic(ctx context.Context, p *params) (any, error) {
	f := trafficFilter{
		Sensor:  p.sensor(),
		Address: strings.ToUpper(p.text("address")),
		Track:   int(p.number("track", -1, 0, math.MaxUint16)),
		Every:   time.Duration(p.number("every", 0, 0, 3600)) * time.Second,
		Flight:  p.text("flight"),
	}
	if f.Flight != "" {
		f.Span = p.spanOrAll(1)
	} else {
		f.Span = p.span(1)
	}
	if !addressPattern.MatchString(f.Address) {
		p.refuse("address: give six hex digits, such as 4A08EB")
	}
	limit := p.number("limit", maxReports, 1, maxReports)
	if err := p.check(); err != nil {
		return nil, err
	}
	return s.view.Traffic(ctx, f, int(limit))
}

func (s *server) search(ctx context.Context, p *params) (any, error) {
	p.require("q")
	text, span := strings.ToUpper(p.text("q")), p.spanOrAll(maxDays)
	if err := p.check(); err != nil {
		return nil, err
	}
	if span != utc.AllTime {
		// Reports are searched where the database has them, and flights otherwise.
		isCold, err := s.view.hasColdRows(ctx, span)
		if err != nil {
			return nil, err
		}
		if !isCold {
			return s.view.Search(ctx, span, text, maxFlights)
		}
	}
	return s.view.SearchFlights(ctx, span, text, maxFlights)
}

func (s *server) sensor(ctx context.Context, p *params) (any, error) {
	p.require("sensor")
	id, span := p.sensor(), p.span(maxDays)
	if err := p.check(); err != nil {
		return nil, err
	}
	return s.view.SensorHealth(ctx, id, span, maxRows)
}
