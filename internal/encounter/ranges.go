package encounter

import (
	"slices"

	"github.com/radarchive/radarchive/internal/utc"
)

const (
	// margin is shown before and after the events.
	margin = int64(3 * minute)
	// Flights that are together for no longer than shortRange are shown whole.
	shortRange = int64(20 * minute)
	// advisoryPause ends a run of advisories, as in the page's list.
	advisoryPause = int64(minute)
)

func ceilSecond(t int64) int64 { return utc.Floor(t+int64(second)-1, int64(second)) }

// withMargin also makes it whole seconds.
func withMargin(s utc.Span) utc.Span {
	return utc.Span{From: utc.Floor(s.From, int64(second)), To: ceilSecond(s.To)}.Widened(margin)
}

// overlap has no length if they have no time in common.
func overlap(a, b utc.Span) utc.Span {
	from := max(a.From, b.From)
	return utc.Span{From: from, To: max(from, min(a.To, b.To))}
}

// together is the time in which both were seen, with a margin.
func (p pair) together() utc.Span {
	return overlap(withMargin(p[0].Seen()), withMargin(p[len(p)-1].Seen()))
}

// either is the time from the first report of either to the last, with a margin.
func (p pair) either() utc.Span { return withMargin(p[0].Seen().Cover(p[len(p)-1].Seen())) }

// whileSeen moves a moment into the time of a single flight.
func (p pair) whileSeen(t Instant) Instant {
	if len(p) == 2 {
		return t
	}
	return min(max(t, p[0].FirstSeen), p[0].LastSeen)
}

func spansOf[T interface{ span() utc.Span }](events []T) (spans []utc.Span) {
	for _, event := range events {
		spans = append(spans, event.span())
	}
	return spans
}

func cover(spans []utc.Span) utc.Span {
	all := utc.NoTime
	for _, s := range spans {
		all = all.Cover(s)
	}
	return all
}

// touching gives those of some spans that have a time in common with another.
func touching(spans []utc.Span, other utc.Span) []utc.Span {
	return slices.DeleteFunc(slices.Clone(spans), func(s utc.Span) bool { return !s.Touches(other) })
}

// alerts gives the times of the flights' advisories and emergencies.
func (p pair) alerts() (spans []utc.Span) {
	for _, f := range p {
		spans = slices.Concat(spans, utc.Join(spansOf(f.Advisories), advisoryPause), spansOf(f.Declared))
	}
	return spans
}

// chooseRange is for flights that are loaded for all their time together, whose close pairs it takes.
func (p pair) chooseRange(q Query, ever ClosePairs) utc.Span {
	together := p.together()
	if q.Moment != 0 && together.Contains(int64(q.Moment)) {
		return overlap(together, p.rangeOfEvent(q, ever))
	}
	if together.To-together.From <= shortRange {
		return together
	}
	events := slices.Concat(p.alerts(), spansOf(ever.InAir), spansOf(ever.onGround()))
	measured := p.eachSecond(together)
	inAir, atLevel := p.closest(measured, isInAir), p.closest(measured, q.Limits.atSameLevel)
	if inAir == nil {
		inAir = p.closest(measured, isAnywhere)
	}
	// The least at one level matters if it is near the limit.
	if atLevel != nil && *atLevel.HorizontalNM < 2*q.Limits.NM {
		events = append(events, atLevel.span())
	}
	if inAir != nil {
		events = append(events, inAir.span())
	}
	if len(events) == 0 {
		return together
	}
	return overlap(together, withMargin(cover(events)))
}

func (s *Sample) span() utc.Span { return utc.Span{From: int64(s.Time), To: int64(s.Time)} }

// rangeOfEvent has the whole of what goes on at the query's moment.
func (p pair) rangeOfEvent(q Query, ever ClosePairs) utc.Span {
	// The page has its times to the millisecond.
	const slack = int64(second / 1000)
	moment := utc.Span{From: int64(q.Moment), To: int64(q.Moment) + slack}
	rows := ever.InAir
	if q.WithGround {
		rows = ever.WithGround
	}
	if its := touching(spansOf(rows), moment); len(its) > 0 {
		return apartFromOthers(its[0], spansOf(slices.Concat(ever.InAir, ever.WithGround)))
	}
	// An advisory may come well before the closest point.
	span := withMargin(moment.Cover(cover(touching(p.alerts(), moment))))
	if near := touching(spansOf(ever.InAir), span); len(near) > 0 {
		return span.Cover(withMargin(cover(near)))
	}
	return span
}

// apartFromOthers gives a close pair its margins, but ends them halfway to another.
func apartFromOthers(event utc.Span, all []utc.Span) utc.Span {
	halfway := func(a, b int64) int64 { return utc.Floor(a+(b-a)/2, int64(second)) }
	span := withMargin(event)
	for _, other := range touching(all, span) {
		if other.To < event.From {
			span.From = max(span.From, halfway(other.To, event.From))
		}
		if other.From > event.To {
			span.To = min(span.To, halfway(event.To, other.From))
		}
	}
	return span
}
