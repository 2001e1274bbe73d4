package flights

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
)

// Members says which chain of tracklets each report is in, whichever tier has the report. A chain is a flight, unless it is clutter.
//
// A leg has the reports of its kind and time that have its address or one of its tracks, and some single ones besides.
// All Go code asks here. The SQL function flight_reports goes by the same columns, and a test compares the two.
type Members struct {
	claims []*Claim
	byKey  map[memberKey][]*Claim
}

// Claim is the part of a row of legs that names its reports.
type Claim struct {
	Chain       int64
	First, Last int64
	Kind        associate.Kind
	Sensors     []sensor.ID
	// Address is nil unless it has all the reports with that.
	Address []byte
	Tracks  []int64
	// These have an entry for each single report.
	Streams, Records []int32
	Packets          []int64
}

// memberKey is an address, a track or a single report, in one slice.
type memberKey struct {
	slice, value   int64
	stream, record int32
	by             memberBy
}

type memberBy int64

const (
	byAddress memberBy = iota
	byTrack
	byPacket
)

// ReadMembers returns those of the slices that a span touches.
func ReadMembers(ctx context.Context, q database.Querier, span utc.Span) (*Members, error) {
	return readMembers(ctx, q, `legs WHERE slice >= _first_leg_slice($1) AND slice < $2 AND last_seen >= slice_of($1)`,
		database.Instant(span.From), database.Instant(span.To))
}

func readMembers(ctx context.Context, q database.Querier, from string, args ...any) (*Members, error) {
	rows, _ := q.Query(ctx, `
		SELECT chain, first_seen, last_seen, kind, sensors, CASE WHEN by_address THEN address END, tracks, single_streams, single_records, single_packets
		FROM `+from, append([]any{database.Planned}, args...)...)
	claims, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (*Claim, error) {
		t := &Claim{}
		var kind []byte
		err := row.Scan(&t.Chain, (*database.Instant)(&t.First), (*database.Instant)(&t.Last), &kind, &t.Sensors,
			&t.Address, &t.Tracks, &t.Streams, &t.Records, &t.Packets)
		t.Kind = associate.Kind(indexOf(associate.Kinds, kind))
		return t, err
	})
	return NewMembers(claims), err
}

// NewMembers gives each report the chain of the claim that names it.
func NewMembers(claims []*Claim) *Members {
	m := &Members{claims: claims, byKey: make(map[memberKey][]*Claim, len(claims))}
	for _, t := range claims {
		add := func(key memberKey) {
			for key.slice = report.SliceOf(t.First); key.slice <= t.Last; key.slice += report.SliceLength {
				m.byKey[key] = append(m.byKey[key], t)
			}
		}
		if address := ParseAddress(t.Address); address != associate.None {
			add(memberKey{by: byAddress, value: int64(address)})
		}
		for _, track := range t.Tracks {
			add(memberKey{by: byTrack, value: track})
		}
		for n := range min(len(t.Streams), len(t.Records), len(t.Packets)) {
			add(memberKey{by: byPacket, value: t.Packets[n], stream: t.Streams[n], record: t.Records[n]})
		}
	}
	return m
}

// ChainOf returns 0 for a report that is in none.
func (m *Members) ChainOf(r *associate.Report) int64 {
	slice := report.SliceOf(r.Time)
	keys := [...]memberKey{
		{slice: slice, by: byAddress, value: int64(r.Address)},
		{slice: slice, by: byTrack, value: r.TrackKey()},
		{slice: slice, by: byPacket, value: r.Packet, stream: r.Stream, record: r.Record},
	}
	for _, key := range keys {
		for _, t := range m.byKey[key] {
			if t.Kind == r.Kind.Family() && t.First <= r.Time && r.Time <= t.Last {
				return t.Chain
			}
		}
	}
	return 0
}
