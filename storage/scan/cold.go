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
	// keys are in order, and the columns have their rows in that same order.
	keys []Key
	// columns are the selected ones, and then the printed ones.
	columns []*columnar.Column
	bytes   int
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
	const keyBytes, valueBytes = 24, 8 // roughly
	rowBytes := keyBytes + valueBytes*min(len(names), r.file.Width())
	if share := max(1, int(int64(mergeBytes/rowBytes)*int64(f.Rows)/int64(rowsBeside))); r.rows > share {
		rows.span.To = r.keepEarliest(share)
	}

	var order []int32
	rows.keys, order = r.sorted()
	rows.bytes = keyBytes * r.rows
	for _, name := range names {
		column := r.output(p.plan.fields[name], from).Gather(order)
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
