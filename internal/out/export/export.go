// Package export streams report rows into files for other tools.
package export

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/radarchive/radarchive/internal/out/results"
	"github.com/radarchive/radarchive/internal/vocabulary/archive"
	"github.com/radarchive/radarchive/internal/vocabulary/filter"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
)

// Formats are the names of the formats, and the extensions of their files.
var Formats = []string{"parquet", "csv", "geojson", "kml"}

// FormatOf returns the format that a file's extension picks, or "".
func FormatOf(path string) string {
	if format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")); slices.Contains(Formats, format) {
		return format
	}
	return ""
}

// Query says which rows to export.
type Query struct {
	// Table is one of Relations, or empty for reports.
	Table string
	// Span is on the reports' own time.
	Span   utc.Span
	Filter filter.Filter
}

// Summary counts the rows that were selected.
type Summary struct {
	Rows int64
	// Unplaced is how many of them a map format cannot show, since they have no position.
	Unplaced int64
}

// rowWriter takes values in PostgreSQL's text form, and nil for NULL.
type rowWriter interface {
	Row(values [][]byte) error
	End() error
}

// Write streams the rows to w, in order of time, in one of Formats.
func Write(ctx context.Context, a *archive.Archive, q Query, format string, w io.Writer) (s Summary, err error) {
	q.Table = cmp.Or(q.Table, "reports")
	columns, err := columnsOf(ctx, a.DB, q.Table)
	if err != nil {
		return s, err
	}
	out := bufio.NewWriterSize(w, 256<<10)
	rows, err := newRowWriter(format, out, q.Table, columns, &s.Unplaced)
	if err != nil {
		return s, err
	}
	err = q.read(ctx, a, columns, func(values [][]byte) error {
		s.Rows++
		return rows.Row(values)
	})
	if err != nil {
		return s, err
	}
	if err := rows.End(); err != nil {
		return s, err
	}
	return s, out.Flush()
}

func newRowWriter(format string, out *bufio.Writer, table string, columns []column, unplaced *int64) (rowWriter, error) {
	switch format {
	case "parquet":
		return newParquet(out, table, columns), nil
	case "csv":
		return newCSV(out, columns)
	case "geojson":
		return newGeoJSON(out, columns, unplaced)
	case "kml":
		return newKML(out, table, columns, unplaced)
	}
	return nil, fmt.Errorf("there is no format %q: choose from %s", format, strings.Join(Formats, ", "))
}

// newCSV writes what `sql --output csv` does.
func newCSV(out *bufio.Writer, columns []column) (rowWriter, error) {
	plain := make([]results.Column, len(columns))
	for i, c := range columns {
		plain[i] = c.Column
	}
	w := results.NewWriter("csv", out)
	return w, w.Begin(plain)
}
