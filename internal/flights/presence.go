package flights

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/raw"
)

// Locate returns where the reports that a filter picks can be, in a span of their own time. That is nil if it names no flight, address or callsign.
func Locate(ctx context.Context, db *database.DB, f filter.Filter, span utc.Span) (*raw.Presence, error) {
	names := f.Addresses
	if len(names) == 0 {
		names = f.Callsigns
	}
	args := pgx.NamedArgs{"from": database.Instant(span.From), "to": database.Instant(span.To), "ids": f.Flights}
	switch {
	case len(f.Flights) > 0:
		if err := check(ctx, db, f.Flights); err != nil {
			return nil, err
		}
		return presence(ctx, db, args, `'{}'`, `
			SELECT start, nullif(unnest(sensors), -1)
			FROM unnest(@ids::text[]) name, _flight_legs(name), generate_series(slice, last_seen, slice_length()) start`)
	case len(names) > 0:
		identities := make([]int32, len(names))
		for n, name := range names {
			identities[n] = report.Identity(name)
		}
		args["identities"] = identities
		// Raw bytes can outlive their rows, and the summaries know only those.
		return presence(ctx, db, args, `_changed_slices() + (SELECT span('-infinity', expired_until) FROM retention)`,
			`SELECT start, sensor FROM slices, LATERAL (
				SELECT sac * 256 + sic AS sensor FROM summaries s WHERE length = slice_length() AND s.start = slices.start AND (addresses || s.identities) && @identities OFFSET 0) saw
			WHERE identities && @identities`)
	}
	return nil, nil
}

func check(ctx context.Context, db *database.DB, ids []string) error {
	var unknown *string
	err := db.QueryRow(ctx, `SELECT min(name) FROM unnest($1::text[]) name WHERE NOT EXISTS (SELECT FROM flight_ids WHERE id = name)`, ids).Scan(&unknown)
	if unknown != nil {
		return UnknownError{*unknown}
	}
	return err
}

// presence takes SQL for the times of which nothing is known, and for the slices with their sensors.
func presence(ctx context.Context, db *database.DB, args pgx.NamedArgs, unknown, slices string) (*raw.Presence, error) {
	w := &raw.Presence{}
	var from, to []database.Instant
	err := db.QueryRow(ctx, `
		WITH found AS (
			SELECT coalesce(range_agg(times) FILTER (WHERE sensor IS NOT NULL), '{}') * span(@from, @to) AS known,
			       (coalesce(range_agg(times) FILTER (WHERE sensor IS NULL), '{}') + `+unknown+`) * span(@from, @to) AS unknown,
			       coalesce(array_agg(DISTINCT sensor) FILTER (WHERE sensor IS NOT NULL), '{}') AS sensors
			FROM (`+slices+`) seen (start, sensor), span(start, start + slice_length()) times WHERE times && span(@from, @to))
		SELECT known::text, unknown::text, sensors, ARRAY(SELECT lower(unnest(known + unknown))), ARRAY(SELECT upper(unnest(known + unknown))) FROM found`,
		database.Planned, args).Scan(&w.OfSensors, &w.OfAny, &w.Sensors, &from, &to)
	for n := range from {
		w.Spans = append(w.Spans, utc.Span{From: int64(from[n]), To: int64(to[n])})
	}
	return w, err
}
