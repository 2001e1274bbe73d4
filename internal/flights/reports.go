package flights

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/cold"
)

// Flown is how to get at the reports of some flights, which are the argument @flights.
type Flown struct {
	// Source is SQL for their rows of report_details, each once.
	Source string
	times  utc.Span
	any    map[string][]string
}

const (
	flownInDatabase = `(SELECT DISTINCT ON (time, stream_id, packet, record) r.* FROM unnest(@flights::text[]) name, _flight_report_details(name) r)`
	// A function does not see the rows that a window brings.
	flownAnywhere = `(SELECT * FROM report_details r WHERE time >= @from AND time < @to AND EXISTS (
		SELECT FROM _flight_members(@flights) m WHERE m.slice = slice_of(r.time) AND m.kind = r.kind
		AND (r.time BETWEEN first_seen AND last_seen AND (m.address = r.address OR track = _track_key(category, sac, sic, track_number, squawk))
		     OR (m.stream_id, m.packet, m.record) = (r.stream_id, r.packet, r.record))))`
)

// Find looks the flights up.
func Find(ctx context.Context, db *database.DB, ids []string) (*Flown, error) {
	f := &Flown{Source: flownInDatabase}
	var addresses, tracks, squawks, packets []string
	var isCold bool
	// number undoes _track_key.
	err := db.QueryRow(ctx, `
		SELECT *, EXISTS (SELECT FROM _cold_rows(first, stop)) FROM (
			SELECT coalesce(min(first_seen), 'infinity') AS first, coalesce(max(last_seen) + interval '1 microsecond', '-infinity') AS stop,
			       array_agg(DISTINCT address) FILTER (WHERE address IS NOT NULL), array_agg(DISTINCT coalesce(nullif(number, -1)::text, '')) FILTER (WHERE number >= -1),
			       array_agg(DISTINCT lpad((-2 - number)::text, 4, '0')) FILTER (WHERE number < -1), array_agg(DISTINCT packet::text) FILTER (WHERE packet IS NOT NULL)
			FROM _flight_members($1), LATERAL (SELECT (track + 2147483648) % 4294967296 - 2147483648) key (number)) members`, ids,
	).Scan((*database.Instant)(&f.times.From), (*database.Instant)(&f.times.To), &addresses, &tracks, &squawks, &packets, &isCold)
	if isCold {
		f.Source, f.any = flownAnywhere, map[string][]string{"address": addresses, "track_number": tracks, "squawk": squawks, "packet": packets}
	}
	return f, err
}

// Narrow returns the part of a need that Source can have rows of.
func (f *Flown) Narrow(need cold.Need) cold.Need {
	need.Span = utc.Span{From: max(need.Span.From, f.times.From), To: min(need.Span.To, f.times.To)}
	need.Relations, need.Any = append(slices.Clip(need.Relations), "report_details"), f.any
	return need
}

// Place is where a packet is in the archive.
type Place struct {
	Stream packet.StreamID
	Packet int64
}

// Records returns the numbers of the records that some flights have in each packet.
func Records(ctx context.Context, a *storage.Archive, ids []string) (map[Place][]int, error) {
	records := map[Place][]int{}
	for _, id := range slices.Compact(slices.Sorted(slices.Values(ids))) { // one by one, since they may be years apart
		flown, err := Find(ctx, a.DB, []string{id})
		if err != nil {
			return nil, err
		}
		err = a.Rows.Windows(ctx, a.DB, flown.Narrow(cold.Need{Span: utc.AllTime}), func(w cold.Window) error {
			sql, args := w.Query(`SELECT uid, packet, record FROM `+flown.Source+` r JOIN streams s ON s.id = r.stream_id`, pgx.NamedArgs{"flights": []string{id}})
			rows, _ := a.DB.Query(ctx, sql, database.Planned, args)
			var at Place
			var record int
			_, err := pgx.ForEachRow(rows, []any{(*[16]byte)(&at.Stream), &at.Packet, &record}, func() error {
				if !slices.Contains(records[at], record) {
					records[at] = append(records[at], record)
				}
				return nil
			})
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return records, nil
}
