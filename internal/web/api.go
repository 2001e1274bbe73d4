package web

import (
	"context"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/evaluation/assessment"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
)

// The limits of docs/web.md.
const (
	mostReports = 100_000
	mostRows    = 5000
	mostFlights = 100
	mostSteps   = 2000
	mostDays    = 31
)

func (s *server) overview(ctx context.Context, q *query) (any, error) {
	answer := struct {
		extent
		Now         int64    `json:"now"`
		Sensors     *Table   `json:"sensors"`
		Tiles       string   `json:"tiles"`
		TilesCredit string   `json:"tiles_credit"`
		Limits      []string `json:"limits"`
	}{Now: time.Now().UnixMilli(), Tiles: s.options.Tiles, TilesCredit: s.options.TilesCredit, Limits: assessment.SetNames()}
	err := q.check()
	if err == nil {
		answer.extent, err = s.view.Extent(ctx)
	}
	if err == nil {
		answer.Sensors, err = s.view.Sensors(ctx, mostRows)
	}
	return answer, err
}

func (s *server) timeline(ctx context.Context, q *query) (any, error) {
	span, steps := q.span(0), q.number("steps", 100, 1, mostSteps)
	if err := q.check(); err != nil {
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
	gaps, err := s.view.Gaps(ctx, span, mostRows)
	return struct {
		*timeline
		Gaps *Table `json:"gaps"`
	}{counts, gaps}, err
}

var addressPattern = regexp.MustCompile(`^([0-9A-F]{6})?$`)

func (s *server) traffic(ctx context.Context, q *query) (any, error) {
	f := trafficFilter{
		Sensor: q.sensor(), Address: strings.ToUpper(q.text("address")), Track: int(q.number("track", -1, 0, math.MaxUint16)),
		Every: time.Duration(q.number("every", 0, 0, 3600)) * time.Second, Flight: q.text("flight"),
	}
	if f.Flight != "" {
		f.Span = q.spanOrAll(1)
	} else {
		f.Span = q.span(1)
	}
	if !addressPattern.MatchString(f.Address) {
		q.refuse("address: give six hex digits, such as 4A08EB")
	}
	limit := q.number("limit", mostReports, 1, mostReports)
	if err := q.check(); err != nil {
		return nil, err
	}
	return s.view.Traffic(ctx, f, int(limit))
}

func (s *server) search(ctx context.Context, q *query) (any, error) {
	q.require("q")
	text, span := strings.ToUpper(q.text("q")), q.spanOrAll(mostDays)
	if err := q.check(); err != nil {
		return nil, err
	}
	if span != utc.AllTime {
		if found, err := s.view.Search(ctx, span, text, mostFlights); !cold.IsInCold(err) {
			return found, err
		}
	}
	return s.view.SearchFlights(ctx, span, text, mostFlights)
}

func (s *server) sensor(ctx context.Context, q *query) (any, error) {
	q.require("sensor")
	id, span := q.sensor(), q.span(mostDays)
	if err := q.check(); err != nil {
		return nil, err
	}
	return s.view.SensorHealth(ctx, id, span, mostRows)
}
