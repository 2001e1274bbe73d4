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

// maxEvents limits the rows in a list of pairs, emergencies or advisories.
const maxEvents = 500

func (s *server) encounter(ctx context.Context, p *params) (any, error) {
	p.require("flight")
	q := encounter.Query{Flights: p.list("flight"), Span: p.spanOrAll(1), Limits: p.limits(), WithGround: p.withGround()}
	if len(q.Flights) > 2 {
		p.refuse("flight: give one or two")
	}
	if p.unread.Has("time") {
		q.Moment = encounter.Instant(p.instant("time"))
	}
	if err := p.check(); err != nil {
		return nil, err
	}
	var e *encounter.Encounter
	err := s.view.withTimeout(ctx, func(ctx context.Context) (err error) {
		e, err = encounter.Read(ctx, s.archive, q)
		return err
	})
	return e, asClientError(err)
}

// asClientError gives the errors that are the client's fault their status.
func asClientError(err error) error {
	switch {
	case errors.As(err, new(flights.UnknownError)):
		return statusError{http.StatusNotFound, err.Error()}
	case usage.IsMistake(err):
		return badRequest("%v", err)
	}
	return err
}

// limits reads which pairs count as close.
func (p *params) limits() encounter.Limits {
	limits := encounter.Limits{
		NM: p.decimal("nm", encounter.UsualLimits.NM, encounter.MinNM, encounter.MaxNM),
		Ft: p.decimal("ft", encounter.UsualLimits.Ft, encounter.MinFt, encounter.MaxFt),
	}
	if p.unread.Get("lowest_level") != "" {
		limits.LowestLevel = new(p.decimal("lowest_level", 0, encounter.MinLevel, encounter.MaxLevel))
	}
	return limits
}

func (p *params) withGround() bool { return p.number("ground", 0, 0, 1) == 1 }

func (s *server) pairs(ctx context.Context, p *params) (any, error) {
	span, limits, withGround := p.span(1), p.limits(), p.withGround()
	if err := p.check(); err != nil {
		return nil, err
	}
	return s.view.ClosePairs(ctx, span, limits, withGround, maxEvents)
}

func (s *server) emergencies(ctx context.Context, p *params) (any, error) {
	span := p.span(0)
	if err := p.check(); err != nil {
		return nil, err
	}
	return s.view.Emergencies(ctx, span, maxEvents)
}

func (s *server) advisories(ctx context.Context, p *params) (any, error) {
	span := p.span(0)
	if err := p.check(); err != nil {
		return nil, err
	}
	return s.view.Advisories(ctx, span, maxEvents)
}

// flight finds the flight that a target on the map belongs to.
func (s *server) flight(ctx context.Context, p *params) (any, error) {
	p.require("target", "time")
	target := p.text("target")
	kind := cmp.Or(p.text("kind"), "real")
	at := p.instant("time")
	if err := p.check(); err != nil {
		return nil, err
	}
	return s.view.FlightOf(ctx, target, kind, at)
}
