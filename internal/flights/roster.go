package flights

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
)

// Flight is part of a row of flights. What it lacks is "".
type Flight struct {
	ID, Address, Callsign, Squawk, Kind string
	LastSeen                            int64
}

// Roster says which flight each report of a span is in, and which are outliers.
type Roster struct {
	Span     utc.Span
	Outliers *Outliers
	members  *Members
	byChain  map[int64]*Flight
}

// ReadRoster returns one for the start of a span: at least a slice, and beyond that at most about maxTracklets.
func ReadRoster(ctx context.Context, db *database.DB, span utc.Span, maxTracklets int) (*Roster, error) {
	r := &Roster{Span: span}
	// Chains get other numbers as their flights grow.
	err := db.Transact(ctx, database.Snapshot, func(tx pgx.Tx) error {
		var end database.Instant
		err := tx.QueryRow(ctx, `
			SELECT coalesce((SELECT slice FROM legs WHERE slice > $1 AND slice < $2 ORDER BY slice OFFSET $3 LIMIT 1), 'infinity')`,
			database.Planned, database.Instant(span.From), database.Instant(span.To), maxTracklets).Scan(&end)
		if err != nil {
			return err
		}
		r.Span.To = min(span.To, int64(end))
		if r.Outliers, r.Span.To, err = readFirstOutliers(ctx, tx, r.Span); err != nil {
			return err
		}
		if r.members, err = ReadMembers(ctx, tx, r.Span); err != nil {
			return err
		}
		r.byChain, err = flightsOf(ctx, tx, r.members)
		return err
	})
	return r, err
}

func flightsOf(ctx context.Context, q database.Querier, m *Members) (map[int64]*Flight, error) {
	var chains []int64
	for _, t := range m.claims {
		chains = append(chains, t.Chain)
	}
	slices.Sort(chains)
	rows, _ := q.Query(ctx, `
		SELECT wanted.chain, f.* FROM unnest($1::bigint[]) wanted (chain), LATERAL (
			SELECT f.id, coalesce(f.address, ''), coalesce(f.callsign, ''), coalesce(f.squawk, ''), f.kind, f.last_seen
			FROM legs l JOIN flight_ids i ON i.leg = l.id JOIN flights f ON f.id = i.id WHERE l.chain = wanted.chain OFFSET 0) f`,
		slices.Compact(chains))
	var chain int64
	var f Flight
	byChain := map[int64]*Flight{}
	_, err := pgx.ForEachRow(rows, []any{&chain, &f.ID, &f.Address, &f.Callsign, &f.Squawk, &f.Kind, (*database.Instant)(&f.LastSeen)}, func() error {
		byChain[chain] = new(f)
		return nil
	})
	return byChain, err
}

// FlightOf returns nil for a report that is in no flight.
func (r *Roster) FlightOf(report *associate.Report) *Flight {
	return r.byChain[r.members.ChainOf(report)]
}
