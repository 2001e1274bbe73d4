package flights

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
)

// Flight is part of a row of flights. What it lacks is "".
type Flight struct {
	ID, Address, Callsign, Squawk, Kind string
	LastSeen                            int64
}

// Report is what a leg can know one of its reports by.
type Report struct {
	Time          int64
	Kind, Address string
	// Track is the value of _track_key.
	Track, Stream, Packet, Record int64
}

// Roster says which flight each report of a span is in, whichever tier has the report. It follows _flight_members.
type Roster struct {
	Span    utc.Span
	members map[member][]leg
}

// member has an address, a track, or the place of a single report.
type member struct {
	slice                         int64
	kind, address                 string
	track, stream, packet, record int64
}

type leg struct {
	first, last int64
	flight      *Flight
}

// ReadRoster returns one for the start of a span: at least a slice, and beyond that about mostLegs.
func ReadRoster(ctx context.Context, db *database.DB, span utc.Span, mostLegs int) (*Roster, error) {
	r := &Roster{Span: span, members: map[member][]leg{}}
	args := pgx.NamedArgs{"from": database.Instant(span.From), "to": database.Instant(span.To), "most": mostLegs}
	var end database.Instant
	err := db.QueryRow(ctx, `SELECT coalesce((SELECT slice FROM legs WHERE slice > @from AND slice < @to ORDER BY slice OFFSET @most LIMIT 1), 'infinity')`,
		database.Planned, args).Scan(&end)
	if err != nil {
		return nil, err
	}
	r.Span.To = min(span.To, int64(end))
	args["to"] = database.Instant(r.Span.To)
	rows, _ := db.Query(ctx, `
		WITH near AS MATERIALIZED (
			SELECT chain, slice, kind, first_seen, last_seen, CASE WHEN by_address THEN address END AS address, tracks, single_streams, single_packets, single_records
			FROM legs WHERE slice >= slice_of(@from) AND slice < @to
		), named AS MATERIALIZED (
			SELECT chain, f.* FROM (SELECT DISTINCT chain FROM near) c, LATERAL (
				SELECT f.id, coalesce(f.address, '') AS address, coalesce(f.callsign, '') AS callsign, coalesce(f.squawk, '') AS squawk, f.kind, f.last_seen
				FROM legs l JOIN flight_ids i ON i.leg = l.id JOIN flights f ON f.id = i.id WHERE l.chain = c.chain OFFSET 0) f)
		SELECT * FROM near JOIN named USING (chain)`, database.Planned, args)
	var (
		chain, slice                      int64
		kind                              string
		address                           *string
		tracks, streams, packets, records []int64
		l                                 leg
		h                                 Flight
	)
	byChain := map[int64]*Flight{}
	_, err = pgx.ForEachRow(rows, []any{
		&chain, (*database.Instant)(&slice), &kind, (*database.Instant)(&l.first), (*database.Instant)(&l.last), &address, &tracks, &streams, &packets, &records,
		&h.ID, &h.Address, &h.Callsign, &h.Squawk, &h.Kind, (*database.Instant)(&h.LastSeen),
	}, func() error {
		if byChain[chain] == nil {
			byChain[chain] = new(h)
		}
		l.flight = byChain[chain]
		add := func(m member) {
			m.slice, m.kind = slice, kind
			r.members[m] = append(r.members[m], l)
		}
		if address != nil {
			add(member{address: *address})
		}
		for _, track := range tracks {
			add(member{track: track})
		}
		for n := range streams {
			add(member{stream: streams[n], packet: packets[n], record: records[n]})
		}
		return nil
	})
	return r, err
}

// FlightOf returns nil for a report that is in no flight.
func (r *Roster) FlightOf(in Report) *Flight {
	for _, m := range [...]member{{address: in.Address}, {track: in.Track}, {stream: in.Stream, packet: in.Packet, record: in.Record}} {
		m.slice, m.kind = report.SliceOf(in.Time), in.Kind
		for _, l := range r.members[m] {
			if l.first <= in.Time && in.Time <= l.last {
				return l.flight
			}
		}
	}
	return nil
}
