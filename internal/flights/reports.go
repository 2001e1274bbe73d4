package flights

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/scan"
)

// Narrow restricts a query of one relation to the rows that may be of some flights.
// It returns the test that tells those which are. With no ids, every row passes.
func Narrow(ctx context.Context, db *database.DB, q *scan.Query, ids []string) (isMember func(*scan.Row) bool, err error) {
	if len(ids) == 0 {
		return func(*scan.Row) bool { return true }, nil
	}
	m, err := readMembers(ctx, db, `unnest($1::text[]) name, _flight_legs(name)`, ids)
	if err != nil {
		return nil, err
	}

	var id Identity
	isRelation := func(t *report.Table) bool { return t.Name == q.Relations[0] }
	switch {
	case slices.ContainsFunc(report.TargetTables, isRelation):
		q.Select(id.fields(scan.Common("kind")))
	case slices.ContainsFunc(report.Tables, isRelation):
		m = NewMembers(nil) // its rows are in no flight
	default:
		q.Select(id.Fields())
	}
	q.Spans = intersect(q.Spans, m.spans())
	q.AnyOf = m.candidates()
	return func(row *scan.Row) bool {
		r := id.Report(row.Key)
		return m.ChainOf(&r) != 0
	}, nil
}

// spans returns the times of the chains, in order.
func (m *Members) spans() []utc.Span {
	byChain := map[int64]utc.Span{}
	for _, t := range m.claims {
		span := t.span()
		if known, ok := byChain[t.Chain]; ok {
			span = span.Cover(known)
		}
		byChain[t.Chain] = span
	}
	return utc.Join(slices.Collect(maps.Values(byChain)), 0)
}

func (t *Claim) span() utc.Span {
	return utc.Span{From: t.First, To: t.Last + int64(time.Microsecond)}
}

func intersect(some, others []utc.Span) (both []utc.Span) {
	for _, a := range some {
		for _, b := range others {
			if part := (utc.Span{From: max(a.From, b.From), To: min(a.To, b.To)}); part.From < part.To {
				both = append(both, part)
			}
		}
	}
	return both
}

// candidates returns conditions that let few other reports through. An address has an index, and the rest must be searched for.
func (m *Members) candidates() (anyOf []expr.Expr) {
	var addresses, squawks []string
	var tracks, packets []int64
	var sensors []sensor.ID
	searched := utc.NoTime
	for _, t := range m.claims {
		if t.Address != nil {
			addresses = append(addresses, string(t.Address))
		}
		if len(t.Tracks)+len(t.Packets) == 0 {
			continue
		}
		searched = searched.Cover(t.span())
		sensors = append(sensors, t.Sensors...)
		packets = append(packets, t.Packets...)
		for _, key := range t.Tracks {
			switch track, squawk := associate.SplitTrackKey(key); {
			case track != associate.None:
				tracks = append(tracks, int64(track))
			case squawk != associate.None:
				squawks = append(squawks, associate.SquawkText(squawk))
			default:
				squawks = append(squawks, "")
			}
		}
	}
	if len(addresses) > 0 {
		anyOf = append(anyOf, expr.OneOf(expr.Column("address"), distinct(addresses)))
	}
	if searched.IsEmpty() {
		return anyOf
	}
	track, squawk := expr.Column("track_number"), expr.Coalesce(expr.Column("squawk"), expr.Text(""))
	search := expr.And(expr.Column("time").During(searched), expr.Or(
		expr.OneOfNumbers(track, distinct(tracks)),
		expr.And(track.IsNull(), expr.OneOf(squawk, distinct(squawks))),
		expr.OneOfNumbers(expr.Column("packet"), distinct(packets))))
	if !slices.Contains(sensors, sensor.None) {
		search = expr.And(search, scan.Sensors(distinct(sensors)...))
	}
	return append(anyOf, search)
}

func distinct[T cmp.Ordered](values []T) []T {
	slices.Sort(values)
	return slices.Compact(values)
}

// Place is where a packet is in the archive.
type Place struct {
	Stream packet.StreamID
	Packet int64
}

// Records returns the numbers of the records that some flights have in each packet.
func Records(ctx context.Context, db *database.DB, scanner *scan.Scanner, ids []string) (map[Place][]int, error) {
	q := scan.Query{Relations: []string{scan.Details}, Spans: []utc.Span{utc.AllTime}, Unordered: true}
	isMember, err := Narrow(ctx, db, &q, ids)
	if err != nil {
		return nil, err
	}
	byStream := map[int32][]scan.Key{}
	err = scanner.Each(ctx, q, func(row *scan.Row) error {
		if isMember(row) {
			byStream[row.Stream] = append(byStream[row.Stream], row.Key)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}

	records := map[Place][]int{}
	var stream int32
	var at Place
	rows, _ := db.Query(ctx, `SELECT id, uid FROM streams WHERE id = ANY ($1)`, slices.Collect(maps.Keys(byStream)))
	_, err = pgx.ForEachRow(rows, []any{&stream, (*[16]byte)(&at.Stream)}, func() error {
		for _, key := range byStream[stream] {
			at.Packet = key.Packet
			records[at] = append(records[at], int(key.Record))
		}
		return nil
	})
	return records, err
}
