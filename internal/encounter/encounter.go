// Package encounter works out how close two flights came, and what ACAS told each. docs/encounters.md has the method.
package encounter

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
)

// Instant is nanoseconds since 1970. In JSON it is milliseconds, as the page has them.
type Instant int64

const (
	second = Instant(time.Second)
	// margin is shown before and after the closest point, unless the whole range is no longer than maxShown.
	margin   = 180 * second
	maxShown = 20 * 60 * second
)

// LimitNM and LimitFt are the separation that close_pairs asks about, unless it is given another.
const LimitNM, LimitFt = 5, 1000

// MarshalJSON implements json.Marshaler.
func (t Instant) MarshalJSON() ([]byte, error) {
	return strconv.AppendInt(nil, int64(t)/int64(time.Millisecond), 10), nil
}

func (t Instant) seconds() float64 { return time.Duration(t).Seconds() }

// Clock is the time of day.
func (t Instant) Clock() string { return time.Unix(0, int64(t)).UTC().Format(time.TimeOnly) }

// Encounter is two flights in a range of time. It has only one if the other is not known, as with many advisories.
type Encounter struct {
	Flights []*Flight `json:"flights"`
	// Samples are a second apart, from From to To.
	From    Instant  `json:"from"`
	To      Instant  `json:"to"`
	Samples []Sample `json:"samples"`
	// Closest is the least horizontal separation with both in the air, or on the ground if they never were.
	// It is nil if they were not seen together.
	Closest *Sample `json:"closest"`
	// ClosestLevel is the same while they were under LimitFt apart.
	ClosestLevel *Sample `json:"closest_within_1000_ft"`
	// ClosestOnGround is set only if it is closer than Closest.
	ClosestOnGround *Sample      `json:"closest_on_ground"`
	Sensors         []SensorView `json:"sensors"`
	Findings        []Finding    `json:"findings"`
	Remarks         []string     `json:"remarks"`
	// Nearby is for one flight: those that were nearest to it at Moment.
	Nearby []Neighbour `json:"nearby"`
	Moment Instant     `json:"moment"`

	// withinLimits is the samples in the air that are inside both limits.
	withinLimits []Sample
	// atEdge says that Closest has no sample before it, or none after.
	atEdge bool
	// origin is the sample whose first position OnPlane measures from.
	origin *Sample
}

// Read gives the encounter of one or two flights in a span, which may be all time.
func Read(ctx context.Context, a *storage.Archive, ids []string, span utc.Span) (*Encounter, error) {
	var p pair
	for _, id := range ids {
		f, err := Find(ctx, a.DB, id)
		if err != nil {
			return nil, err
		}
		if len(p) > 0 && p[0].ID == f.ID {
			return nil, usage.Errorf("%s and %s are the same flight", ids[0], id)
		}
		p = append(p, f)
		span = overlap(span, f.Seen().Widened(int64(margin)))
	}
	for _, f := range p {
		if err := f.Load(ctx, a, span); err != nil {
			return nil, err
		}
	}
	e := Of(span, p...)
	pending, err := flights.Pending(ctx, a.DB, utc.Span{From: span.From, To: max(span.From, span.To)})
	if pending {
		e.Remarks = append(e.Remarks, PendingRemark)
	}
	if err == nil && len(p) == 1 {
		e.Nearby, err = neighbours(ctx, a, p[0], e.Moment)
	}
	return e, err
}

// PendingRemark is for a range whose flights are not up to date.
const PendingRemark = "The flights of this time are not up to date, so they may lack reports. " + flights.PendingAdvice + "."

func overlap(a, b utc.Span) utc.Span { return utc.Span{From: max(a.From, b.From), To: min(a.To, b.To)} }

// Of gives the encounter of one or two flights that are loaded for a span.
func Of(span utc.Span, loaded ...*Flight) *Encounter {
	p := pair(loaded)
	e := &Encounter{Flights: p, Samples: []Sample{}, Sensors: []SensorView{}, Nearby: []Neighbour{}, Remarks: []string{}}
	for _, f := range p {
		span = overlap(span, f.Seen().Widened(int64(margin)))
	}
	firstWholeSecond := utc.Floor(span.From+int64(second)-1, int64(second))
	for t := firstWholeSecond; t < span.To; t += int64(second) {
		e.Samples = append(e.Samples, p.sample(Instant(t)))
	}
	if len(p) == 2 {
		e.findClosest(p)
	}
	e.trim(span)
	e.describe()
	return e
}

func (e *Encounter) findClosest(p pair) {
	inAir := p.closest(e.Samples, func(s *Sample) bool { return !s.OnGround })
	onGround := p.closest(e.Samples, func(s *Sample) bool { return s.OnGround })
	e.Closest = cmp.Or(inAir, onGround)
	if e.Closest == nil {
		return
	}
	if inAir != nil && onGround != nil && *onGround.HorizontalNM < *inAir.HorizontalNM {
		e.ClosestOnGround = onGround
	}
	e.ClosestLevel = p.closest(e.Samples, (*Sample).isAtSameLevel)
	e.Sensors = p.sensorViews(e.Closest)
	for _, s := range e.Samples {
		if s.HorizontalNM != nil && *s.HorizontalNM < LimitNM && s.isAtSameLevel() {
			e.withinLimits = append(e.withinLimits, s)
		}
	}
	before, after := p.sample(e.Closest.Time-second), p.sample(e.Closest.Time+second)
	e.atEdge = before.HorizontalNM == nil || after.HorizontalNM == nil
}

// isAtSameLevel says that both are in the air, and under LimitFt apart.
func (s *Sample) isAtSameLevel() bool {
	return !s.OnGround && s.VerticalFt != nil && *s.VerticalFt < LimitFt
}

// keyMoment is the closest point, or else the first advisory, or else the middle of the range.
func (e *Encounter) keyMoment() Instant {
	first := e.Flights[0]
	switch {
	case e.Closest != nil:
		return e.Closest.Time
	case len(first.Advisories) > 0:
		return first.Advisories[0].From
	}
	return min(max((e.From+e.To)/2, first.FirstSeen), first.LastSeen)
}

// trim sets From, To and Moment. Of a long span it keeps only the samples around that moment.
func (e *Encounter) trim(span utc.Span) {
	e.From, e.To = Instant(span.From), Instant(max(span.From, span.To))
	e.Moment = e.keyMoment()
	if len(e.Samples) == 0 {
		e.From, e.To = e.Moment, e.Moment
	} else if e.To-e.From > maxShown {
		from, to := e.Moment, e.Moment
		// The closest point at one level is shown too, if both fit.
		level := e.ClosestLevel
		if level != nil && max(level.Time-e.Moment, e.Moment-level.Time) <= maxShown-2*margin {
			from, to = min(from, level.Time), max(to, level.Time)
		}
		e.From, e.To = max(e.From, from-margin), min(e.To, to+margin)
	}
	e.Samples = slices.DeleteFunc(e.Samples, func(s Sample) bool { return s.Time < e.From || s.Time > e.To })
	e.Samples = slices.Clone(e.Samples) // to let go of the long array

	e.origin = e.Closest
	firstPlaced := slices.IndexFunc(e.Samples, func(s Sample) bool { return s.positionFrom[0] != nil })
	if e.origin == nil && firstPlaced >= 0 {
		e.origin = &e.Samples[firstPlaced]
	}
}
