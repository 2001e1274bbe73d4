package scan

import (
	"cmp"
	"slices"

	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
)

// The views that can be scanned, besides the report tables.
const (
	Reports = "reports"
	Details = "report_details"
)

// Query says which rows to read, and where their values go.
type Query struct {
	// Relations are one of the views, or some report tables. A column must be in one of them, and is NULL in the others.
	// For a table of target reports, Common names the columns of the views.
	Relations []string
	// Spans are of the reports' own times. They are in order, and do not overlap.
	Spans []utc.Span
	// Where, if set, must be true of a row.
	Where expr.Expr
	// AnyOf, unless empty, has conditions of which one must be true too. Unlike expr.Or, each can use an index.
	AnyOf []expr.Expr
	// Streams, unless empty, are the only ones wanted. Cold files that have none of them are not fetched.
	Streams []int32
	// Printed are the columns of Row.Printed.
	Printed []string
	// Unordered spares PostgreSQL the sorting. Otherwise rows come in order of time, stream, packet and record.
	Unordered bool
	// Limit, unless 0, ends a call of Each or Read after so many rows.
	Limit int

	fields []report.Fields
}

// Select names variables that take each row's values. Besides the types of report.Fields, they can have any that pgx scans into.
func (q *Query) Select(fields report.Fields) {
	q.fields = append(slices.Clip(q.fields), fields)
}

// Restrict adds a condition to Where.
func (q *Query) Restrict(condition expr.Expr) {
	if q.Where.IsZero() {
		q.Where = condition
	} else {
		q.Where = expr.And(q.Where, condition)
	}
}

// Common names a column of report_details in a query of a table.
func Common(name string) string { return Details + "." + name }

// Sensors is the condition that a row is from one of some sensors.
func Sensors(ids ...sensor.ID) expr.Expr {
	var sacs, sics []int
	for _, id := range ids {
		sacs = append(sacs, id.SAC())
		sics = append(sics, id.SIC())
	}
	sac, sic := expr.Column("sac"), expr.Column("sic")
	// Only the first two parts let TimescaleDB pass over the other sensors' compressed rows.
	return expr.And(expr.OneOfNumbers(sic, sics), expr.OneOfNumbers(sac, sacs), expr.OneOfNumbers(sac.Times(256).Plus(sic), ids))
}

// Key tells a row from any other, and is what rows are sorted by.
type Key struct {
	// Time is in nanoseconds since 1970.
	Time           int64
	Packet         int64
	Stream, Record int32
}

func (k Key) compare(other Key) int {
	switch {
	case k.Time != other.Time:
		return cmp.Compare(k.Time, other.Time)
	case k.Stream != other.Stream:
		return cmp.Compare(k.Stream, other.Stream)
	case k.Packet != other.Packet:
		return cmp.Compare(k.Packet, other.Packet)
	}
	return cmp.Compare(k.Record, other.Record)
}

// Row is what a scan gives besides the selected variables. It is valid only during the call that it is passed to.
type Row struct {
	Key
	// Relation is the one of Query.Relations that it is from.
	Relation string
	// Printed has values as PostgreSQL prints them, and nil for NULL.
	Printed [][]byte
}
