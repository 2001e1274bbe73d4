package database

import (
	"math"
	"slices"
	"time"

	"github.com/jackc/pgx/v5/pgtype"
)

// Epoch is the start of the year 2000, which PostgreSQL counts from, in microseconds since 1970.
const Epoch = 946_684_800_000_000

// Microseconds converts nanoseconds. It rounds down, so that a comparison with a whole microsecond has the same result
// before and after.
func Microseconds(t int64) int64 {
	if t < 0 {
		return (t+1)/1000 - 1
	}
	return t / 1000
}

// Instant is nanoseconds since 1970 as a query takes and returns them. The extremes stand for the infinities.
type Instant int64

// TimestamptzValue implements pgtype.TimestamptzValuer.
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

// ScanTimestamptz implements pgtype.TimestamptzScanner. A time that nanoseconds cannot hold becomes an infinity.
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

// OrNull returns nil, which is NULL to a query, for the zero value.
func OrNull[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}

// Encoded is an array argument that encodes itself in PostgreSQL's binary form.
type Encoded struct {
	// Append adds the value to a buffer.
	Append func([]byte) []byte
	// Room is the total size of a statement's Encoded arguments. The buffer gets it at once, since pgx would keep each
	// smaller buffer alive.
	Room int
}

type encodedPlan struct{}

func (encodedPlan) SetNext(pgtype.EncodePlan) {}

func (encodedPlan) Encode(value any, buffer []byte) ([]byte, error) {
	e := value.(Encoded)
	if cap(buffer) < e.Room {
		buffer = slices.Grow(buffer, e.Room)
	}
	return e.Append(buffer), nil
}

// passEncoded tells pgx how to encode an Encoded. pgx demands a substitute value that it knows, which is never used.
func passEncoded(value any) (pgtype.WrappedEncodePlanNextSetter, any, bool) {
	_, ok := value.(Encoded)
	return encodedPlan{}, pgtype.FlatArray[any]{}, ok
}
