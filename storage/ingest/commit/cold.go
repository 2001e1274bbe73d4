package commit

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/freelist"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/columnar"
	"github.com/radarchive/radarchive/storage/raw"
)

// coldRows is what a batch has that goes straight to the cold tier.
type coldRows struct {
	categories *catalog.Catalog
	layouts    map[*report.Table]*layout
	tables     []*coldTable
	// refusal is why the database would not have taken them, and so could not restore them.
	refusal error
	files   []*cold.Parquet
	// segments is nil until the batch is on its way.
	segments []coldSegment
}

// coldSegment has the groups that were begun on one day.
type coldSegment struct {
	*raw.Segment
	groups []*group
}

// coldTable is the rows of one file.
type coldTable struct {
	*columnar.Table
	table *report.Table
	day   int64
	// receipt has the receiptColumns, and cells those of the table.
	receipt, cells []*columnar.Column
}

// SendCold has the batch's rows and packets go to the cold tier instead of the tables. It comes before the first of them.
func (b *Batch) SendCold(categories *catalog.Catalog) {
	b.cold = &coldRows{categories: categories, layouts: b.layouts}
}

func (c *coldRows) tableFor(row *report.Row) *coldTable {
	day := utc.Midnight(row.Time)
	for _, t := range slices.Backward(c.tables) {
		if t.table == row.Table && t.day == day && !cold.IsFull(t.Table) {
			return t
		}
	}
	l := c.layouts[row.Table]
	t := l.free.Get()
	if t.Table == nil {
		t.Table = columnar.New(row.Table.Name, l.fields)
		t.table = row.Table
		for name := range strings.SplitSeq(receiptColumns, ", ") {
			t.receipt = append(t.receipt, t.Column(name))
		}
		for _, column := range row.Table.Columns {
			t.cells = append(t.cells, t.Column(column.String()))
		}
	}
	t.day = day
	c.tables = append(c.tables, t)
	return t
}

func (c *coldRows) add(stream *raw.Stream, row *report.Row) {
	t := c.tableFor(row)
	for n, value := range [...]int64{row.Time, row.ReceivedAt, row.Packet, int64(stream.ID), int64(row.Record)} {
		t.receipt[n].SetInteger(t.Rows, value)
	}
	t.receipt[receiptCount-1].Set(t.Rows, []byte(stream.Identity.Feed))
	for n, column := range row.Table.Columns {
		cell := row.Cell(column)
		if cell == nil {
			continue
		}
		if !t.cells[n].Type.IsNumber() {
			t.cells[n].SetBytes(t.Rows, row.Bytes(cell))
		} else if !t.cells[n].SetNumber(t.Rows, cell.Number) && c.refusal == nil {
			const outOfRange = "22003"
			c.refusal = &pgconn.PgError{
				Severity: "ERROR",
				Code:     outOfRange,
				Message:  fmt.Sprintf("%v does not fit %s.%s", cell.Number, t.Name, column),
			}
		}
	}
	t.Rows++
}

// Finish comes after the last row. It makes the files of cold rows, so that the next batch can have their memory.
func (b *Batch) Finish() error {
	for c := b.cold; c != nil && len(c.tables) > 0 && c.refusal == nil; c.tables = c.tables[1:] {
		t := c.tables[0]
		file, err := cold.EncodeRows(t.Table, false)
		if err != nil {
			return err
		}
		c.files = append(c.files, file)
		t.Reset()
		c.layouts[t.table].free.Put(t)
	}
	return nil
}

var segmenters = freelist.New[raw.Segmenter](1)

// makeSegments is left to the commit, which goes on beside the making of the next batch's rows.
func (b *Batch) makeSegments() (segments []coldSegment, err error) {
	m := segmenters.Get()
	byDay := map[int64][]*group{}
	defer segmenters.Put(m)
	for _, g := range b.groups {
		day := utc.Midnight(g.Received.From)
		byDay[day] = append(byDay[day], g)
	}
	for _, day := range slices.Sorted(maps.Keys(byDay)) {
		m.Begin(b.cold.categories, day)
		for _, g := range byDay[day] {
			m.Add(&g.GroupInfo, g.run)
		}
		made, err := m.End()
		if err != nil {
			return nil, err
		}
		segments = append(segments, coldSegment{made, byDay[day]})
	}
	return segments, nil
}

// commitCold publishes the files only when the checks have passed, so that no reader sees rows that another program has
// stored too.
func (c *Committer) commitCold(ctx context.Context, b *Batch, turn func() error) (err error) {
	if b.cold.refusal != nil {
		return b.cold.refusal
	}
	if b.cold.segments == nil {
		b.cold.segments, err = b.makeSegments()
		if err != nil {
			return err
		}
	}
	if err := turn(); err != nil {
		return err
	}
	var plan cold.Plan
	for _, f := range b.cold.files {
		if folder := cold.Folder(f.Content, int64(*f.Day)); !slices.Contains(plan.Folders, folder) {
			plan.Folders = append(plan.Folders, folder)
		}
	}
	for _, made := range b.cold.segments {
		plan.Folders = append(plan.Folders, cold.Folder(cold.Raw, int64(*made.Day)))
	}
	return c.cold.Transact(ctx, plan, func(tx *cold.Tx) error {
		if err := b.check(ctx, tx); err != nil {
			return err
		}
		for _, made := range b.cold.segments {
			id, err := made.Publish(ctx, tx)
			if err != nil {
				return err
			}
			for n, g := range made.groups {
				g.segment, g.segmentOffset, g.segmentBytes = id, made.Offsets[n], made.Sizes[n]
			}
		}
		for _, f := range b.cold.files {
			if err := f.Write(ctx, tx); err != nil {
				return err
			}
			if _, err := cold.Register(ctx, tx, &f.File); err != nil {
				return err
			}
		}
		return b.record(ctx, tx)
	})
}
