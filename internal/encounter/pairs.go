package encounter

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/utc"
)

// ClosePair is a row of close_pairs: one time that two flights were inside the limits.
// The page's list has the same rows, so the two cannot disagree.
type ClosePair struct {
	From Instant `json:"from"`
	To   Instant `json:"to"`
	// Seconds counts those inside the limits, which they may leave for up to a minute.
	Seconds int `json:"seconds"`
	// These are of the least horizontal separation. OnGround says that at least one was then.
	ClosestTime  Instant `json:"closest_time"`
	HorizontalNM float64 `json:"horizontal_nm"`
	VerticalFt   float64 `json:"vertical_ft"`
	OnGround     bool    `json:"on_ground"`

	// These are of the least vertical separation.
	leastVerticalTime                Instant
	leastVerticalFt, leastVerticalNM float64
}

func (p ClosePair) span() utc.Span { return utc.Span{From: int64(p.From), To: int64(p.To)} }

// ClosePairs has two flights' rows, in order of time.
type ClosePairs struct {
	// InAir leaves out the moments at which either is on the ground, and WithGround does not.
	InAir, WithGround []ClosePair
}

// Listed is what the archive has stored of two flights.
type Listed struct {
	// Within has the close pairs of an encounter's range, and Ever those of the whole flights.
	Within, Ever ClosePairs
	// Pending says that the range is not up to date.
	Pending bool
}

// readListed takes the close pairs of the whole flights.
func readListed(
	ctx context.Context, db *database.DB, p pair, span utc.Span, limits Limits, ever ClosePairs,
) (l Listed, err error) {
	l.Ever, l.Within = ever, ever
	isOutside := func(c ClosePair) bool { return !span.Contains(int64(c.From)) || !span.Contains(int64(c.To)) }
	if slices.ContainsFunc(ever.WithGround, isOutside) {
		l.Within, err = readClosePairs(ctx, db, p, span, limits)
		if err != nil {
			return l, err
		}
	}
	l.Pending, err = flights.Pending(ctx, db, span)
	return l, err
}

// onGround gives the rows of WithGround that InAir has no figures of.
func (c ClosePairs) onGround() []ClosePair {
	return slices.DeleteFunc(slices.Clone(c.WithGround), func(p ClosePair) bool { return !p.OnGround })
}

// ClosePairsSQL gives what follows FROM in a query for the close pairs of a span. The arguments one and other may be
// set to the ids of two flights. It leaves out the time that is both pending and cold, which SQL cannot search.
func ClosePairsSQL(span utc.Span, l Limits, withGround bool) (string, pgx.NamedArgs) {
	const source = `
		(SELECT coalesce(range_agg(span(lower(times) - slice_length(), upper(times) + slice_length())), '{}') AS times
		 FROM _cold_rows(@from::timestamptz - slice_length(), @to::timestamptz + slice_length())) cold,
		unnest(span(@from, @to) - _overdue_slices() * cold.times) part,
		_close_pairs(lower(part), upper(part), @nm, @ft, @lowest, @ground, @one, @other)`
	return source, pgx.NamedArgs{
		"from": database.Instant(span.From), "to": database.Instant(span.To),
		"nm": l.NM, "ft": l.Ft, "lowest": l.LowestLevel, "ground": withGround, "one": nil, "other": nil,
	}
}

// readClosePairs gives none for one flight.
func readClosePairs(ctx context.Context, db *database.DB, p pair, span utc.Span, l Limits) (c ClosePairs, err error) {
	if len(p) < 2 || span.From >= span.To {
		return c, nil
	}
	read := func(withGround bool) ([]ClosePair, error) {
		source, args := ClosePairsSQL(span, l, withGround)
		args["one"], args["other"] = p[0].ID, p[1].ID
		rows, _ := db.Query(ctx, `
			SELECT first_time, last_time, seconds, closest_time, horizontal_nm, vertical_ft, on_ground,
			       least_vertical_time, least_vertical_ft, least_vertical_nm
			FROM `+source+` ORDER BY first_time`, database.Planned, args)
		return pgx.CollectRows(rows, func(row pgx.CollectableRow) (r ClosePair, err error) {
			err = row.Scan(r.From.column(), r.To.column(), &r.Seconds,
				r.ClosestTime.column(), &r.HorizontalNM, &r.VerticalFt, &r.OnGround,
				r.leastVerticalTime.column(), &r.leastVerticalFt, &r.leastVerticalNM)
			return r, err
		})
	}
	c.WithGround, err = read(true)
	if err != nil || len(c.WithGround) == 0 {
		return c, err
	}
	c.InAir, err = read(false)
	return c, err
}
