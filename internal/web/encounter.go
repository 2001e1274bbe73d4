package web

import (
	"cmp"
	"context"
	"errors"
	"net/http"

	"github.com/radarchive/radarchive/internal/encounter"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/usage"
)

// mostEvents is how many rows a list of pairs, emergencies or advisories has.
const mostEvents = 500

func (s *server) encounter(ctx context.Context, q *query) (any, error) {
	q.require("flight")
	ids, span := q.list("flight"), q.spanOrAll(1)
	if len(ids) > 2 {
		q.refuse("flight: give one or two")
	}
	if err := q.check(); err != nil {
		return nil, err
	}
	var e *encounter.Encounter
	err := s.view.inTime(ctx, func(ctx context.Context) (err error) {
		e, err = encounter.Read(ctx, s.archive, ids, span)
		return err
	})
	return e, blame(err)
}

// blame turns the errors that are the client's into refusals.
func blame(err error) error {
	switch {
	case errors.As(err, new(flights.UnknownError)):
		return refusal{http.StatusNotFound, err.Error()}
	case usage.IsMistake(err):
		return badRequest("%v", err)
	}
	return err
}

func (s *server) pairs(ctx context.Context, q *query) (any, error) {
	span := q.span(1)
	limits := pairLimits{NM: q.decimal("nm", 5, 0.01, 10), Ft: q.decimal("ft", 1000, 1, 2000), Ground: q.number("ground", 0, 0, 1) == 1}
	if q.unread.Get("lowest_level") != "" {
		limits.LowestLevel = new(q.decimal("lowest_level", 0, -15, 1000))
	}
	if err := q.check(); err != nil {
		return nil, err
	}
	return s.view.ClosePairs(ctx, span, limits, mostEvents)
}

func (s *server) emergencies(ctx context.Context, q *query) (any, error) {
	span := q.span(0)
	if err := q.check(); err != nil {
		return nil, err
	}
	return s.view.Emergencies(ctx, span, mostEvents)
}

func (s *server) advisories(ctx context.Context, q *query) (any, error) {
	span := q.span(0)
	if err := q.check(); err != nil {
		return nil, err
	}
	return s.view.Advisories(ctx, span, mostEvents)
}

// flight names the one that a target on the map belongs to.
func (s *server) flight(ctx context.Context, q *query) (any, error) {
	q.require("target", "time")
	target, kind, at := q.text("target"), cmp.Or(q.text("kind"), "real"), q.instant("time")
	if err := q.check(); err != nil {
		return nil, err
	}
	return s.view.FlightOf(ctx, target, kind, at)
}
