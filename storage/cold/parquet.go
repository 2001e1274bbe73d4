package cold

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold/columnar"
)

// Parquet is the file that some rows of one day make.
type Parquet struct {
	File
	content []byte
}

// EncodeRows takes rows of a report table. With check it also decodes the file, and compares each value.
func EncodeRows(t *columnar.Table, check bool) (*Parquet, error) {
	file := FileOf(t)
	p, err := Encode(t, t.ByTarget(), int64(*file.Day), check)
	if err != nil {
		return nil, err
	}
	p.File = *file
	return p, nil
}

// FileOf says what a file with some rows of a report table holds. It needs their times, streams and packets.
func FileOf(t *columnar.Table) *File {
	times, streams, numbers := t.Column("time"), t.Column("stream_id"), t.Column("packet")
	p := &File{
		Content: t.Name,
		Day:     new(database.Instant(utc.Midnight(times.Integer(0)))),
		Entries: int64(t.Rows),
		Packets: map[int32]packet.Range{},
	}
	bySlice := map[int64]*utc.Span{}
	for row := 0; row < t.Rows; {
		stream, slice := streams.Integer(row), report.SliceOf(times.Integer(row))
		span, packets := utc.NoTime, utc.NoTime
		for ; row < t.Rows && streams.Integer(row) == stream && report.SliceOf(times.Integer(row)) == slice; row++ {
			span.Include(times.Integer(row))
			packets.Include(numbers.Integer(row))
		}
		if known, ok := p.Packets[int32(stream)]; ok {
			packets = packets.Cover(utc.Span{From: known.First, To: known.End - 1})
		}
		p.Packets[int32(stream)] = packet.Range{First: packets.From, End: packets.To + 1}
		bySlice[slice] = new(span.Cover(*cmp.Or(bySlice[slice], &utc.NoTime)))
	}
	// One garbled time must not make the hours up to it cold.
	for _, slice := range slices.Sorted(maps.Keys(bySlice)) {
		if bySlice[slice-report.SliceLength] != nil {
			p.Times[len(p.Times)-1].To = bySlice[slice].To
		} else {
			p.Times = append(p.Times, *bySlice[slice])
		}
	}
	return p
}

// Encode takes rows of any table, in some order.
func Encode(t *columnar.Table, order []int32, day int64, check bool) (*Parquet, error) {
	content, err := t.Parquet(order)
	if err == nil && check {
		err = t.Compare(content, order)
	}
	if err != nil {
		return nil, fmt.Errorf("make a Parquet file of %s on %s: %w", t.Name, utc.Date(day), err)
	}
	return &Parquet{File{Content: t.Name, Day: new(database.Instant(day)), Entries: int64(t.Rows)}, content}, nil
}

// Write publishes it.
func (p *Parquet) Write(ctx context.Context, tx *Tx) error {
	return tx.WriteBytes(ctx, &p.File, p.content)
}

// IsFull says that a table has enough rows for a file. All their keys must fit into one statement.
func IsFull(t *columnar.Table) bool {
	const maxRows, maxBytes = 250 << 10, 40 << 20
	return t.Rows >= maxRows || t.Rows%1024 == 0 && t.Size() >= maxBytes
}
