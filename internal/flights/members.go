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
// A tracklet has the reports of its kind and time that have its address or one of its tracks, and some single ones besides.
// All Go code asks here. The SQL function flight_reports goes by the same columns, and a test compares the two.
type Members struct {
	tracklets []*tracklet
	byKey     map[memberKey][]*tracklet
}

// tracklet is the part of a row of legs that names its reports.
type tracklet struct {
	chain       int64
	first, last int64
	kind        associate.Kind
	sensors     []sensor.ID
	// address is nil unless it has all the reports with that.
	address []byte
	tracks  []int64
	// These have an entry for each single report.
	streams, records []int32
	packets          []int64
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
	return readMembers(ctx, q, `legs WHERE slice >= slice_of($1) AND slice < $2`, database.Instant(span.From), database.Instant(span.To))
}

func readMembers(ctx context.Context, q database.Querier, from string, args ...any) (*Members, error) {
	rows, _ := q.Query(ctx, `
		SELECT chain, first_seen, last_seen, kind, sensors, CASE WHEN by_address THEN address END, tracks, single_streams, single_records, single_packets
		FROM `+from, append([]any{database.Planned}, args...)...)
	tracklets, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (*tracklet, error) {
		t := &tracklet{}
		var kind []byte
		err := row.Scan(&t.chain, (*database.Instant)(&t.first), (*database.Instant)(&t.last), &kind, &t.sensors,
			&t.address, &t.tracks, &t.streams, &t.records, &t.packets)
		t.kind = associate.Kind(indexOf(associate.Kinds, kind))
		return t, err
	})
	return newMembers(tracklets), err
}

func newMembers(tracklets []*tracklet) *Members {
	m := &Members{tracklets: tracklets, byKey: make(map[memberKey][]*tracklet, len(tracklets))}
	for _, t := range tracklets {
		add := func(key memberKey) {
			key.slice = report.SliceOf(t.first)
			m.byKey[key] = append(m.byKey[key], t)
		}
		if address := ParseAddress(t.address); address != associate.None {
			add(memberKey{by: byAddress, value: int64(address)})
		}
		for _, track := range t.tracks {
			add(memberKey{by: byTrack, value: track})
		}
		for n := range min(len(t.streams), len(t.records), len(t.packets)) {
			add(memberKey{by: byPacket, value: t.packets[n], stream: t.streams[n], record: t.records[n]})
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
			if t.kind == r.Kind && t.first <= r.Time && r.Time <= t.last {
				return t.chain
			}
		}
	}
	return 0
}
