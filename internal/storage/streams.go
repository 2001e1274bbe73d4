package storage

import (
	"cmp"
	"context"
	"slices"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/radarchive/radarchive/internal/raw"
)

// Stream is a stream as the archive knows it.
type Stream struct {
	ID   int32
	Feed string
	Held Ranges
}

// Register returns what the archive holds of a stream, and makes it known if it is new.
// A stream keeps the feed name that it was first stored under.
func (a *Archive) Register(ctx context.Context, s raw.Stream) (*Stream, error) {
	var stream Stream
	var held pgtype.Multirange[pgtype.Range[int64]]
	err := a.pool.QueryRow(ctx, `
		INSERT INTO streams (uid, feed, source, import) VALUES ($1, $2, $3, $4)
		ON CONFLICT (uid) DO UPDATE SET feed = CASE WHEN isempty(streams.held) THEN excluded.feed ELSE streams.feed END
		RETURNING id, feed, held`,
		uuid(s.ID), raw.Printable(s.Feed), raw.Printable(s.Source), uuid(s.Import),
	).Scan(&stream.ID, &stream.Feed, &held)
	for _, r := range held {
		stream.Held = append(stream.Held, Range{r.Lower, r.Upper})
	}
	return &stream, err
}

func uuid(id raw.StreamID) pgtype.UUID { return pgtype.UUID{Bytes: id, Valid: id != raw.StreamID{}} }

// Range is the packet numbers from First up to End.
type Range struct{ First, End int64 }

// Ranges is a set of packet numbers: ranges in order, none touching another.
type Ranges []Range

// Add puts a range into the set.
func (rs *Ranges) Add(r Range) {
	set := *rs
	from, _ := slices.BinarySearchFunc(set, r.First, func(held Range, first int64) int { return cmp.Compare(held.End, first) })
	to := from
	for ; to < len(set) && set[to].First <= r.End; to++ {
		r = Range{min(r.First, set[to].First), max(r.End, set[to].End)}
	}
	*rs = slices.Replace(set, from, to, r)
}

// Contains says whether a packet is in the set.
func (rs Ranges) Contains(packet int64) bool {
	return slices.ContainsFunc(rs, func(r Range) bool { return r.First <= packet && packet < r.End })
}

// Missing returns the parts of r that are not in the set.
func (rs Ranges) Missing(r Range) (missing Ranges) {
	for _, held := range rs {
		if held.End <= r.First || held.First >= r.End {
			continue
		}
		if held.First > r.First {
			missing = append(missing, Range{r.First, held.First})
		}
		r.First = held.End
	}
	if r.First < r.End {
		missing = append(missing, r)
	}
	return missing
}

func (rs Ranges) multirange() pgtype.Multirange[pgtype.Range[int64]] {
	out := make(pgtype.Multirange[pgtype.Range[int64]], len(rs))
	for i, r := range rs {
		out[i] = pgtype.Range[int64]{Lower: r.First, Upper: r.End, LowerType: pgtype.Inclusive, UpperType: pgtype.Exclusive, Valid: true}
	}
	return out
}
