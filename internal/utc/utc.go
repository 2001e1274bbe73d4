// Package utc counts time as the whole product does: in nanoseconds since 1970, in UTC.
package utc

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// Day is the length of a day in nanoseconds. A leap second reads as the first second of the next day.
const Day = int64(24 * time.Hour)

// Nearest returns the instant nearest to reference at which a clock that restarts every period reads reading.
func Nearest(reference, reading, period int64) int64 {
	step := (reading - reference) % period
	if step >= period/2 {
		step -= period
	} else if step < -period/2 {
		step += period
	}
	return reference + step
}

// Midnight is the start of an instant's day.
func Midnight(t int64) int64 { return Floor(t, Day) }

// Floor is the start of the period that a time is in, where periods of some length are counted from 1970.
func Floor(t, length int64) int64 { return t - (t%length+length)%length }

// Span is a range of time. One that selects has its start and not its end; one that bounds some times has both.
type Span struct{ From, To int64 }

var (
	// AllTime has no start and no end.
	AllTime = Span{math.MinInt64, math.MaxInt64}
	// NoTime is the bounds of nothing, from which Include and Cover start.
	NoTime = Span{math.MaxInt64, math.MinInt64}
)

// Contains says whether a span selects an instant.
func (s Span) Contains(t int64) bool { return t >= s.From && t < s.To }

// IsEmpty says that the span bounds nothing.
func (s Span) IsEmpty() bool { return s.From > s.To }

// Length is for a span that is not empty. It is unsigned since years apart may overflow.
func (s Span) Length() uint64 { return uint64(s.To - s.From) }

// Include makes the span bound one more instant.
func (s *Span) Include(t int64) { s.From, s.To = min(s.From, t), max(s.To, t) }

// Cover returns the bounds of both spans.
func (s Span) Cover(other Span) Span { return Span{min(s.From, other.From), max(s.To, other.To)} }

// Widened moves both ends outwards, and stops short of overflowing.
func (s Span) Widened(by int64) Span {
	return Span{max(s.From, math.MinInt64+by) - by, min(s.To, math.MaxInt64-by) + by}
}

// Of returns a time in nanoseconds. Years beyond what those can count become the extremes.
func Of(t time.Time) int64 {
	switch {
	case t.Year() > 2261:
		return math.MaxInt64
	case t.Year() < 1679:
		return math.MinInt64
	}
	return t.UnixNano()
}

// IsPlausible says that a packet may have been received then.
func IsPlausible(t time.Time) bool { return t.Year() >= 1970 && t.Year() <= 2200 }

// Touches says that two spans which include their ends have a time in common.
func (s Span) Touches(other Span) bool { return s.From <= other.To && other.From <= s.To }

// Join sorts some spans, and makes one of any that are at most gap apart.
func Join(spans []Span, gap int64) (joined []Span) {
	for _, s := range slices.SortedFunc(slices.Values(spans), func(a, b Span) int { return cmp.Compare(a.From, b.From) }) {
		if n := len(joined) - 1; n >= 0 && s.From <= joined[n].Widened(gap).To {
			joined[n] = joined[n].Cover(s)
		} else {
			joined = append(joined, s)
		}
	}
	return joined
}
