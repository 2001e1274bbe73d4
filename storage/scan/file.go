package scan

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/storage/cold/columnar"
)

// fileReader decodes each column of a cold file when it is first needed, and only for the rows that are left.
// It remembers its first error, and has no rows after it.
type fileReader struct {
	file  *columnar.File
	table *relation
	err   error
	// left has the file's rows that are left, or is nil for all. rows counts them.
	left    []int32
	rows    int
	columns map[string]*columnar.Column
	// current is the row that bound expressions read.
	current int
}

func newFileReader(file *columnar.File, table *relation) *fileReader {
	return &fileReader{file: file, table: table, rows: file.Rows(), columns: map[string]*columnar.Column{}}
}

func (r *fileReader) fail(err error) {
	r.err = cmp.Or(r.err, err)
	r.rows = 0
}

// column returns one of the table's. It is NULL throughout if the table has none of that name.
func (r *fileReader) column(name string) *columnar.Column {
	if c := r.columns[name]; c != nil {
		return c
	}
	field, found := r.table.fields[name]
	c := &columnar.Column{Field: field}
	if found && r.rows > 0 {
		var err error
		if c, err = r.file.Read(field, r.left); err != nil {
			r.fail(err)
		}
	}
	r.columns[name] = c
	return c
}

// filter drops the rows that fail a test. Columns that were returned before are no longer valid.
func (r *fileReader) filter(test func(row int) bool) {
	passed := []int32{}
	for row := range r.rows {
		if test(row) {
			passed = append(passed, int32(row))
		}
	}
	if r.err != nil || len(passed) == r.rows {
		return
	}
	for name, c := range r.columns {
		r.columns[name] = c.Gather(passed)
	}
	if r.left != nil {
		for n, row := range passed {
			passed[n] = r.left[row]
		}
	}
	r.left, r.rows = passed, len(passed)
}

// filterBy drops the rows of which a condition on a relation is not true.
func (r *fileReader) filterBy(condition expr.Expr, from *relation) {
	bind := func(columns expr.Columns) expr.Func {
		return condition.Bind(func(name string) expr.Func {
			if common := from.common(name); common != nil {
				return common.Value(r.table.table).Bind(columns)
			}
			return columns(name)
		})
	}
	if r.left == nil && len(r.columns) == 0 && r.search(bind) {
		return
	}
	holds := bind(r.bind)
	r.filter(func(row int) bool {
		r.current = row
		return holds().IsTrue()
	})
}

// search is the quick way for a file's first condition, if that reads only one column of text, such as the address.
// It reports whether it has applied the condition.
func (r *fileReader) search(bind func(expr.Columns) expr.Func) bool {
	var names []string
	var value expr.Value
	holds := bind(func(name string) expr.Func {
		names = append(names, name)
		return func() expr.Value { return value }
	})
	if len(slices.Compact(names)) != 1 || !r.file.CanSearch(r.table.fields[names[0]]) {
		return false
	}
	field := r.table.fields[names[0]]
	decode := field.Type.Decoder()
	found, err := r.file.Search(field, func(text []byte) bool {
		value = decode(text)
		return holds().IsTrue()
	})
	r.left, r.rows = found, len(found)
	if err != nil {
		r.fail(err)
	}
	return true
}

// bind decodes a column only if an expression gets as far as reading it. That often spares the largest, extra.
func (r *fileReader) bind(name string) expr.Func {
	field, found := r.table.fields[name]
	if !found || !r.file.Has(name) {
		return nil
	}
	var c *columnar.Column
	decode := field.Type.Decoder()
	return func() expr.Value {
		if c == nil {
			c = r.column(name)
		}
		return decode(c.Value(r.current))
	}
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

// sorted returns the keys in order, and the row that each is of.
func (r *fileReader) sorted() (keys []Key, order []int32) {
	type keyed struct {
		Key
		row int32
	}
	times, streams, packets, records := r.column("time"), r.column("stream_id"), r.column("packet"), r.column("record")
	all := make([]keyed, r.rows)
	for row := range all {
		key := Key{Time: times.Integer(row), Stream: int32(streams.Integer(row)), Packet: packets.Integer(row), Record: int32(records.Integer(row))}
		all[row] = keyed{key, int32(row)}
	}
	slices.SortFunc(all, func(a, b keyed) int { return a.compare(b.Key) })
	keys, order = make([]Key, len(all)), make([]int32, len(all))
	for n, k := range all {
		keys[n], order[n] = k.Key, k.row
	}
	return keys, order
}

// output returns a column of the relation that is scanned.
func (r *fileReader) output(field columnar.Field, from *relation) *columnar.Column {
	common := from.common(field.Name)
	if common == nil && from.table == nil {
		r.fail(fmt.Errorf("the column %s was added to the view %s by hand, so cold rows do not have it", field.Name, from.name))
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
