package export

import (
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/results"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/scan"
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

// toScan returns the scan of a relation with these columns, and a test that its rows must also pass.
func (q Query) toScan(
	ctx context.Context, db *database.DB, relation string, columns []column,
) (scan.Query, func(*scan.Row) bool, error) {
	rows := scan.Query{Relations: []string{relation}, Spans: []utc.Span{q.Span}, Where: conditionOf(q.Filter, columns)}
	seen, err := flights.Locate(ctx, db, q.Filter, q.Span)
	if err != nil {
		return rows, nil, err
	}
	if seen != nil {
		const shortGap = int64(10 * time.Minute) // reading through it is cheaper than another statement
		rows.Spans = utc.Join(seen.Spans, shortGap)
	}
	isWanted, err := flights.Narrow(ctx, db, &rows, q.Filter.Flights)
	return rows, isWanted, err
}

// conditionOf leaves out the filter's flights. No row matches a filter on a column that its relation lacks.
func conditionOf(f filter.Filter, columns []column) expr.Expr {
	var conditions []expr.Expr
	add := func(values int, condition expr.Expr) {
		if values == 0 {
			return
		}
		name := condition.Columns()[0]
		if !slices.ContainsFunc(columns, func(c column) bool { return c.Name == name }) {
			condition = expr.False
		}
		conditions = append(conditions, condition)
	}
	add(len(f.Feeds), expr.OneOf(expr.Column("feed"), f.Feeds))
	add(len(f.Categories), expr.OneOfNumbers(expr.Column("category"), f.Categories))
	add(len(f.Sensors), scan.Sensors(f.Sensors...))
	add(len(f.Addresses), expr.OneOf(expr.Column("address"), f.Addresses))
	add(len(f.Callsigns), expr.OneOf(expr.Upper(expr.Column("callsign")), f.Callsigns))
	add(len(f.Squawks), expr.OneOf(expr.Column("squawk"), f.Squawks))
	return expr.And(conditions...)
}
