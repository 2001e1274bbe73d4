package scan

import (
	"context"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/columnar"
)

// coldRows are the rows that a query wants of one cold file, in a span.
type coldRows struct {
	span     utc.Span
	relation string
	// order has the rows sorted by their keys.
	order []sortedRow
	// columns are the selected ones, and then the printed ones.
	columns []*columnar.Column
	bytes   int
}

type sortedRow struct {
	Key
	row int32
}

// mergeBytes bounds the rows in memory where many files cover the same time, as when each radar's recording was imported by itself.
// Only then is a file decoded more than once, for a part of its time each.
var mergeBytes = 128 << 20

// decode returns a file's rows from its first time in the window on. rowsBeside counts those that are merged at that time.
func (p *Pass) decode(ctx context.Context, f *cold.Source, rowsBeside int) (*coldRows, error) {
	file, err := p.scanner.files.Open(ctx, p.location, f)
	if err != nil {
		return nil, err
	}
	r := newFileReader(file, p.tables[f.Table])
	n := slices.IndexFunc(p.plan.relations, func(from *relation) bool { return slices.Contains(from.tables(), r.table.table) })
	rows := p.decodeRows(r, p.plan.relations[n], f, rowsBeside)
	if r.err != nil {
		return nil, fmt.Errorf("%s: %w", p.location.Path(f.Name), r.err)
	}
	return rows, nil
}

// decodeRows narrows the rows down before it reads the other columns, so that an aircraft costs little more than one column.
func (p *Pass) decodeRows(r *fileReader, from *relation, f *cold.Source, rowsBeside int) *coldRows {
	rows := &coldRows{span: utc.Span{From: f.First, To: f.Last + int64(time.Microsecond)}, relation: from.name}
	if len(p.query.AnyOf) > 0 {
		r.filterBy(expr.Or(p.query.AnyOf...), from)
	}
	r.filterBy(p.plan.where, from)
	times := r.column("time")
	r.filter(func(row int) bool { return times.Integer(row) >= f.First && p.query.covers(times.Integer(row)) })
	if f.Outdated {
		streams, packets := r.column("stream_id"), r.column("packet")
		r.filter(func(row int) bool { return f.Counts(int32(streams.Integer(row)), packets.Integer(row)) })
	}

	names := slices.Concat(p.plan.selected, p.query.Printed)
	const keyBytes, valueBytes = 40, 8 // roughly
	rowBytes := keyBytes + valueBytes*min(len(names), r.file.Width())
	if share := max(1, int(int64(mergeBytes/rowBytes)*int64(f.Rows)/int64(rowsBeside))); r.rows > share {
		rows.span.To = r.keepEarliest(share)
	}

	rows.order = r.sorted()
	rows.bytes = keyBytes * r.rows
	for _, name := range names {
		column := r.output(p.plan.fields[name], from)
		rows.columns = append(rows.columns, column)
		rows.bytes += column.Size()
	}
	return rows
}

// covers reports whether a row's time is in one of the spans.
func (q *Query) covers(t int64) bool {
	n := sort.Search(len(q.Spans), func(n int) bool { return floor(q.Spans[n].To) > t })
	return n < len(q.Spans) && floor(q.Spans[n].From) <= t
}

// fileReader decodes each column of a file when it is first needed, and only for the rows that are left.
// It remembers its first error, and has no rows after it.
type fileReader struct {
	file  *columnar.File
	table *relation
	err   error
	// keep marks the file's rows that are left, or is nil for all. rows counts them.
	keep    []bool
	rows    int
	columns map[string]*columnar.Column
	// current is the row that bound expressions read.
	current int
}

func newFileReader(file *columnar.File, table *relation) *fileReader {
	return &fileReader{file: file, table: table, rows: file.Rows(), columns: map[string]*columnar.Column{}}
}

// column returns one of the table's. It is NULL throughout if the table has none of that name.
func (r *fileReader) column(name string) *columnar.Column {
	if c := r.columns[name]; c != nil {
		return c
	}
	field, found := r.table.fields[name]
	c := &columnar.Column{Field: field}
	if found && r.rows > 0 {
		if c, r.err = r.file.Read(field, r.keep); r.err != nil {
			r.rows = 0
		}
	}
	r.columns[name] = c
	return c
}

// filter drops the rows that fail a test. Columns that were returned before are no longer valid.
func (r *fileReader) filter(test func(row int) bool) {
	passed, count := make([]bool, r.rows), 0
	for row := range passed {
		if test(row) {
			passed[row] = true
			count++
		}
	}
	if count == r.rows {
		return
	}
	r.rows = count
	for name, c := range r.columns {
		r.columns[name] = c.Filter(passed)
	}
	if r.keep == nil {
		r.keep = passed
		return
	}
	next := 0
	for row, kept := range r.keep {
		if kept {
			r.keep[row] = passed[next]
			next++
		}
	}
}

func (r *fileReader) filterBy(condition expr.Expr, from *relation) {
	holds := condition.Bind(func(name string) expr.Func {
		if common := from.common(name); common != nil {
			return common.Value(r.table.table).Bind(r.bind)
		}
		return r.bind(name)
	})
	r.filter(func(row int) bool {
		r.current = row
		return holds().IsTrue()
	})
}

func (r *fileReader) bind(name string) expr.Func {
	c := r.column(name)
	if c.IsEmpty() {
		return nil
	}
	decode := c.Type.Decoder()
	return func() expr.Value { return decode(c.Value(r.current)) }
}

// keepEarliest keeps about so many rows, and returns the time from which it has dropped them.
func (r *fileReader) keepEarliest(count int) (until int64) {
	column := r.column("time")
	times := make([]int64, r.rows)
	for row := range times {
		times[row] = column.Integer(row)
	}
	slices.Sort(times)
	until = max(times[count], times[0]+int64(time.Microsecond))
	r.filter(func(row int) bool { return column.Integer(row) < until })
	return until
}

func (r *fileReader) sorted() []sortedRow {
	times, streams, packets, records := r.column("time"), r.column("stream_id"), r.column("packet"), r.column("record")
	order := make([]sortedRow, r.rows)
	for row := range order {
		key := Key{Time: times.Integer(row), Stream: int32(streams.Integer(row)), Packet: packets.Integer(row), Record: int32(records.Integer(row))}
		order[row] = sortedRow{Key: key, row: int32(row)}
	}
	slices.SortFunc(order, func(a, b sortedRow) int { return a.compare(b.Key) })
	return order
}

// output returns a column of the relation that is scanned.
func (r *fileReader) output(field columnar.Field, from *relation) *columnar.Column {
	common := from.common(field.Name)
	if common == nil && from.table == nil && r.err == nil {
		r.err = fmt.Errorf("the column %s was added to the view %s by hand, so cold rows do not have it", field.Name, from.name)
	}
	if common == nil || common.Type == "" {
		return r.column(field.Name)
	}
	value := common.Value(r.table.table).Bind(r.bind)
	c := &columnar.Column{Field: field}
	c.Fill(r.rows, func(row int) expr.Value {
		r.current = row
		return value()
	})
	return c
}
