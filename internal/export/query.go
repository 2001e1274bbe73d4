package export

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/results"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/cold"
)

// Relations lists what can be exported: the view of all target reports, then the tables.
func Relations() []string { return append([]string{"reports"}, report.TableNames()...) }

// column is a column of a relation.
type column struct {
	results.Column
	// Type is PostgreSQL's name for it, such as int2, or _int2 for an array.
	Type string
}

func columnsOf(ctx context.Context, db *database.DB, relation string) ([]column, error) {
	rows, _ := db.Query(ctx, `
		SELECT attname, atttypid, typname FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
		WHERE attrelid = $1::text::regclass AND attnum > 0 AND NOT attisdropped ORDER BY attnum`, relation)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (c column, err error) {
		var oid uint32
		err = row.Scan(&c.Name, &oid, &c.Type)
		c.Kind = results.KindOf(oid)
		return c, err
	})
}

// filterCondition is a condition on a relation with these columns.
func filterCondition(columns []column, f filter.Filter) (string, pgx.NamedArgs) {
	condition := `time >= @from AND time < @to`
	args := pgx.NamedArgs{}
	add := func(name, expression string, count int, values any) {
		switch {
		case count == 0:
		case slices.ContainsFunc(columns, func(c column) bool { return c.Name == name }):
			condition, args[name] = fmt.Sprintf(`%s AND %s = ANY (@%s)`, condition, expression, name), values
		default:
			condition += ` AND false`
		}
	}
	add("feed", "feed", len(f.Feeds), f.Feeds)
	add("category", "category", len(f.Categories), f.Categories)
	add("sac", "sac * 256 + sic", len(f.Sensors), f.Sensors)
	add("address", "address", len(f.Addresses), f.Addresses)
	add("callsign", "upper(callsign)", len(f.Callsigns), f.Callsigns)
	add("squawk", "squawk", len(f.Squawks), f.Squawks)
	return condition, args
}

// A server's own settings must not round a value or change its form.
const begin = database.ReadOnly + `; SET LOCAL extra_float_digits = 1; SET LOCAL DateStyle = ISO; SET LOCAL bytea_output = hex`

// selection is the statement that a query comes to.
type selection struct {
	archive *storage.Archive
	// stretches are the times that can have rows, in order.
	stretches []utc.Span
	need      func(utc.Span) cold.Need
	sql       string
	args      pgx.NamedArgs
}

// selecting takes the columns of the query's table, and SQL for the values that are wanted of each row.
func (q Query) selecting(ctx context.Context, a *storage.Archive, columns []column, wanted []string) (*selection, error) {
	s := &selection{archive: a, stretches: []utc.Span{q.Span}}
	seen, err := flights.Locate(ctx, a.DB, q.Filter, q.Span)
	if err != nil {
		return nil, err
	}
	if seen != nil {
		s.stretches = joinNeighbours(seen.Stretches)
	}
	condition, args := filterCondition(columns, q.Filter)
	source, need := pgx.Identifier{q.Table}.Sanitize(), cold.Need{Relations: []string{q.Table}}
	if len(q.Filter.Addresses) > 0 {
		need.Any = map[string][]string{"address": q.Filter.Addresses}
	}
	narrow := func(need cold.Need) cold.Need { return need }
	if args["flights"] = q.Filter.Flights; len(q.Filter.Flights) > 0 {
		flown, err := flights.Find(ctx, a.DB, q.Filter.Flights)
		if err != nil {
			return nil, err
		}
		if narrow = flown.Narrow; q.Table == "reports" || q.Table == details {
			source = flown.Source + ` flown`
		} else {
			condition += ` AND (stream_id, packet, record) IN (SELECT stream_id, packet, record FROM ` + flown.Source + ` flown)`
		}
	}
	s.need = func(span utc.Span) cold.Need {
		need.Span = span
		return narrow(need)
	}
	s.sql, s.args = fmt.Sprintf(`SELECT %s FROM %s WHERE %s ORDER BY time, stream_id, packet, record`, strings.Join(wanted, ", "), source, condition), args
	return s, nil
}

// read passes on a span's rows in order of time, as they arrive. Values are in PostgreSQL's text form, nil for NULL, and valid only during the call.
func (s *selection) read(ctx context.Context, span utc.Span, row func(values [][]byte) error) error {
	db := s.archive.DB
	return s.archive.Rows.Windows(ctx, db, s.need(span), func(w cold.Window) error {
		sql, args := w.Query(s.sql, s.args)
		return db.Stream(ctx, begin, func(rows pgx.Rows) error { return row(rows.RawValues()) }, sql, database.Planned, pgx.QueryResultFormats{pgtype.TextFormatCode}, args)
	})
}

// joinNeighbours spares a query for each short hole in an aircraft's cover.
func joinNeighbours(stretches []utc.Span) (joined []utc.Span) {
	for _, s := range stretches {
		if n := len(joined) - 1; n >= 0 && s.From <= joined[n].Widened(int64(10*time.Minute)).To {
			joined[n].To = s.To
		} else {
			joined = append(joined, s)
		}
	}
	return joined
}
