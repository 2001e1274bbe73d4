// Package encounter works out how close two flights came, and what ACAS told each. docs/encounters.md has the method.
package encounter

import (
	"context"
	"strconv"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/track/separation"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
)

// Instant is nanoseconds since 1970. In JSON it is milliseconds, as the page has them.
type Instant int64

const (
	second      = Instant(time.Second)
	minute      = Instant(time.Minute)
	longestStep = Instant(separation.LongestStep)
)

// MarshalJSON implements json.Marshaler.
func (t Instant) MarshalJSON() ([]byte, error) {
	return strconv.AppendInt(nil, int64(t)/int64(time.Millisecond), 10), nil
}

func (t *Instant) column() *database.Instant { return (*database.Instant)(t) }

// Clock is the time of day.
func (t Instant) Clock() string { return time.Unix(0, int64(t)).UTC().Format(time.TimeOnly) }

// Encounter is two flights in a range of time. It has only one if the other is not known, as with many advisories.
// All but Moment and Nearby follows from the flights, the range and the limits, so a case of those says the same.
type Encounter struct {
	Flights []*Flight `json:"flights"`
	// The samples, which are a second apart, and all the findings are of the range from From to To.
	From    Instant  `json:"from"`
	To      Instant  `json:"to"`
	Limits  Limits   `json:"limits"`
	Samples []Sample `json:"samples"`
	// ClosePairs are the times that they were inside the limits in the air.
	// ClosePairsOnGround are those that count the time on the ground too, and were closest there.
	ClosePairs         []ClosePair `json:"close_pairs"`
	ClosePairsOnGround []ClosePair `json:"close_pairs_on_ground"`
	// Closest is the least horizontal separation with both in the air, or on the ground if they never were.
	// It is nil if they were not seen together.
	Closest *Sample `json:"closest"`
	// ClosestLevel is the same while they were under the vertical limit. Its key names the usual one.
	ClosestLevel *Sample `json:"closest_within_1000_ft"`
	// ClosestOnGround is set only if it is closer than Closest.
	ClosestOnGround *Sample      `json:"closest_on_ground"`
	Sensors         []SensorView `json:"sensors"`
	Findings        []Finding    `json:"findings"`
	Remarks         []string     `json:"remarks"`
	// Moment is the one that was asked for, or else the one that matters most.
	Moment Instant `json:"moment"`
	// Nearby is for one flight: those that were nearest to it at Moment. NearbyRemarks say who was not looked at.
	Nearby        []Neighbour `json:"nearby"`
	NearbyRemarks []string    `json:"nearby_remarks"`

	listed Listed
	origin separation.Fix
}

// Query asks for the encounter of one or two flights.
type Query struct {
	Flights []string
	Limits  Limits
	// Span may be utc.AllTime. The range is then that of the event at Moment, or else covers all their events.
	Span utc.Span
	// Moment may be 0. WithGround says that its event is a close pair which counts the time on the ground.
	Moment     Instant
	WithGround bool
}

// Read answers a query.
func Read(ctx context.Context, a *storage.Archive, q Query) (*Encounter, error) {
	p, err := Find(ctx, a.DB, q.Flights...)
	if err != nil {
		return nil, err
	}
	if len(p) < len(q.Flights) {
		return nil, usage.Errorf("%s and %s are the same flight", q.Flights[0], q.Flights[1])
	}
	ever, err := readClosePairs(ctx, a.DB, p, pair(p).together(), q.Limits)
	if err != nil {
		return nil, err
	}
	span, err := pair(p).load(ctx, a, q, ever)
	if err != nil {
		return nil, err
	}
	listed, err := readListed(ctx, a.DB, p, span, q.Limits, ever)
	if err != nil {
		return nil, err
	}
	e := New(span, q.Limits, listed, p...)
	if q.Moment != 0 && e.span().Contains(int64(q.Moment)) {
		e.Moment = pair(p).whileSeen(q.Moment)
	}
	if len(p) == 1 {
		err = e.findNearby(ctx, a)
	}
	return e, err
}

// load loads the flights for the range of a query, which it returns.
func (p pair) load(ctx context.Context, a *storage.Archive, q Query, ever ClosePairs) (utc.Span, error) {
	span := q.Span
	if span == utc.AllTime {
		span = p.together()
	}
	for _, f := range p {
		if err := f.Load(ctx, a, span); err != nil {
			return span, err
		}
	}
	if q.Span != utc.AllTime {
		return span, nil
	}
	span = p.chooseRange(q, ever)
	for _, f := range p {
		f.observed = observe(f.withMargins, span)
	}
	return span, nil
}

// PendingRemark is for a range whose flights are not up to date.
const PendingRemark = "The flights of this time are not up to date, so they may lack reports, " +
	"and outliers and close pairs may not have been found. " + flights.PendingAdvice + "."

// Of gives the encounter of one or two flights that are loaded for a span.
func Of(ctx context.Context, db *database.DB, span utc.Span, limits Limits, loaded ...*Flight) (*Encounter, error) {
	ever, err := readClosePairs(ctx, db, loaded, pair(loaded).together(), limits)
	if err != nil {
		return nil, err
	}
	listed, err := readListed(ctx, db, loaded, span, limits, ever)
	if err != nil {
		return nil, err
	}
	return New(span, limits, listed, loaded...), nil
}

// New is Of for a caller that has read their close pairs.
func New(span utc.Span, limits Limits, listed Listed, loaded ...*Flight) *Encounter {
	p := pair(loaded)
	span = overlap(span, p.either())
	e := &Encounter{
		Flights: p, From: Instant(span.From), To: Instant(span.To), Limits: limits, listed: listed,
		ClosePairs:         append([]ClosePair{}, listed.Within.InAir...),
		ClosePairsOnGround: append([]ClosePair{}, listed.Within.onGround()...),
		Sensors:            []SensorView{}, Remarks: []string{}, Nearby: []Neighbour{}, NearbyRemarks: []string{},
	}
	measured := p.eachSecond(e.span())
	e.Samples = make([]Sample, len(measured))
	for n := range measured {
		e.Samples[n] = p.sampleOf(&measured[n])
	}
	e.findClosest(measured)
	e.origin = e.findOrigin()
	e.Moment = e.keyMoment()
	e.describe()
	return e
}

func (e *Encounter) span() utc.Span { return utc.Span{From: int64(e.From), To: int64(e.To)} }

// keyMoment is the closest point, unless they were inside the limits at another time. Without one it is the first
// advisory, the first emergency or the middle of the range.
func (e *Encounter) keyMoment() Instant {
	first := e.Flights[0]
	switch {
	case len(e.ClosePairs) > 0 && !e.ClosestLevel.span().Widened(int64(longestStep)).Touches(e.Closest.span()):
		return e.ClosestLevel.Time
	case e.Closest != nil:
		return e.Closest.Time
	case len(first.Advisories) > 0:
		return first.Advisories[0].From
	case len(first.Declared) > 0:
		return first.Declared[0].From
	}
	return pair{first}.whileSeen(e.From + (e.To-e.From)/2)
}
