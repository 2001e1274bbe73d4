package database

import (
	"math"
	"time"

	"github.com/jackc/pgx/v5/pgtype"
)

// Microseconds rounds down, so that comparing with a whole microsecond gives the same answer before and after.
func Microseconds(t int64) int64 {
	if t < 0 {
		return (t+1)/1000 - 1
	}
	return t / 1000
}

// Instant is nanoseconds since 1970 as a query takes and returns them. The extremes stand for the infinities.
type Instant int64

// TimestamptzValue is for pgx.
func (t Instant) TimestamptzValue() (pgtype.Timestamptz, error) {
	value := pgtype.Timestamptz{Time: time.UnixMicro(Microseconds(int64(t))), Valid: true}
	switch t {
	case math.MinInt64:
		value.InfinityModifier = pgtype.NegativeInfinity
	case math.MaxInt64:
		value.InfinityModifier = pgtype.Infinity
	}
	return value, nil
}

// ScanTimestamptz is for pgx.
func (t *Instant) ScanTimestamptz(v pgtype.Timestamptz) error {
	switch {
	case v.InfinityModifier == pgtype.Infinity || v.InfinityModifier == pgtype.Finite && v.Time.Year() > 2261:
		*t = math.MaxInt64
	case v.InfinityModifier == pgtype.NegativeInfinity || v.Time.Year() < 1679:
		*t = math.MinInt64
	default:
		*t = Instant(v.Time.UnixNano())
	}
	return nil
}

// OrNull makes NULL of a zero value.
func OrNull[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}
