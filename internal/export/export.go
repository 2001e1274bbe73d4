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

	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/output"
	"github.com/radarchive/radarchive/internal/storage"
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
	// Table is one of storage.Relations, or empty for reports.
	Table string
	// Span is on the reports' own time.
	Span   storage.Span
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
func Write(ctx context.Context, a *storage.Archive, q Query, format string, w io.Writer) (s Summary, err error) {
	table := cmp.Or(q.Table, "reports")
	columns, err := a.ExportColumns(ctx, table)
	if err != nil {
		return s, err
	}
	out := bufio.NewWriterSize(w, 256<<10)
	var rows rowWriter
	switch format {
	case "parquet":
		rows = newParquet(out, table, columns)
	case "csv":
		rows, err = newCSV(out, columns)
	case "geojson":
		rows, err = newGeoJSON(out, columns, &s.Unplaced)
	case "kml":
		rows, err = newKML(out, table, columns, &s.Unplaced)
	default:
		err = fmt.Errorf("there is no format %q: choose from %s", format, strings.Join(Formats, ", "))
	}
	if err != nil {
		return s, err
	}
	err = a.Export(ctx, table, columns, q.Span, q.Filter, func(values [][]byte) error {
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

// newCSV writes what `sql --output csv` does.
func newCSV(out *bufio.Writer, columns []storage.ExportColumn) (rowWriter, error) {
	plain := make([]storage.ResultColumn, len(columns))
	for i, c := range columns {
		plain[i] = c.ResultColumn
	}
	w := output.NewResults("csv", out)
	return w, w.Begin(plain)
}
