package storage

import (
	"math"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/radarchive/radarchive/internal/report"
)

// Span is a range of time in nanoseconds since 1970, with its start and without its end.
type Span struct{ From, To int64 }

// AllTime has no start and no end.
var AllTime = Span{math.MinInt64, math.MaxInt64}

// Contains says whether an instant is in the span.
func (s Span) Contains(t int64) bool { return t >= s.From && t < s.To }

// widened stops short of overflowing.
func (s Span) widened(by int64) Span {
	return Span{max(s.From, math.MinInt64+by) - by, min(s.To, math.MaxInt64-by) + by}
}

// microseconds rounds down, so that comparing with a whole microsecond gives the same answer before and after.
func microseconds(t int64) int64 {
	if t < 0 {
		return (t+1)/1000 - 1
	}
	return t / 1000
}

// Midnight is the start of an instant's UTC day.
func Midnight(t int64) int64 { return t - (t%report.Day+report.Day)%report.Day }

// instant is nanoseconds since 1970 as a query takes and returns them. The extremes stand for the infinities.
type instant int64

func (t instant) TimestamptzValue() (pgtype.Timestamptz, error) {
	value := pgtype.Timestamptz{Time: time.UnixMicro(microseconds(int64(t))), Valid: true}
	switch t {
	case math.MinInt64:
		value.InfinityModifier = pgtype.NegativeInfinity
	case math.MaxInt64:
		value.InfinityModifier = pgtype.Infinity
	}
	return value, nil
}

func (t *instant) ScanTimestamptz(v pgtype.Timestamptz) error {
	switch {
	case v.InfinityModifier == pgtype.Infinity || v.InfinityModifier == pgtype.Finite && v.Time.Year() > 2261:
		*t = math.MaxInt64
	case v.InfinityModifier == pgtype.NegativeInfinity || v.Time.Year() < 1679:
		*t = math.MinInt64
	default:
		*t = instant(v.Time.UnixNano())
	}
	return nil
}
