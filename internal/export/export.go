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
	"github.com/radarchive/radarchive/internal/results"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/scan"
)

// Traffic is the format that the Python package traffic opens: Parquet, with that package's columns.
const Traffic = "traffic"

// Formats are the names of the formats. Except for Traffic, they are also the extensions of their files.
var Formats = []string{"parquet", "csv", "geojson", "kml", Traffic}

// FormatOf returns the format that a file's extension picks, or "".
func FormatOf(path string) string {
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	if slices.Contains(Formats, format) && format != Traffic {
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
	// Lines makes GeoJSON and KML give a line for each flight, in place of a point for each row.
	Lines bool
}

// IsOfFlights reports whether only the reports that are in a flight are written.
func (q Query) IsOfFlights(format string) bool { return q.Lines || format == Traffic }

// Check refuses what cannot be written in a format.
func (q Query) Check(format string) error {
	table := cmp.Or(q.Table, "reports")
	switch {
	case !slices.Contains(Relations(), table):
		return fmt.Errorf("there is no table %q: choose from %s", table, strings.Join(Relations(), ", "))
	case q.Lines && format != "geojson" && format != "kml":
		return fmt.Errorf("lines need the format geojson or kml, not %s", format)
	case q.IsOfFlights(format) && table != "reports":
		return fmt.Errorf("flights are made of all reports, not of the table %s: choose some by category or sensor", table)
	}
	return nil
}

// Summary counts the rows that were selected.
type Summary struct {
	Rows int64
	// Unplaced is how many of them have no position, in a format that is meant for a map.
	Unplaced int64
	// Flightless counts those that were left out for being in no flight. They are not among Rows.
	Flightless int64
	// Lines counts the flights that were drawn.
	Lines int64
	// UnplacedFlights counts those whose stored path has no position. No rows are read for stored paths, or counted.
	UnplacedFlights int64
}

// IsEmpty says that nothing was selected.
func (s Summary) IsEmpty() bool { return s == Summary{} }

// rowWriter takes values in PostgreSQL's text form, and nil for NULL.
type rowWriter interface {
	Row(values [][]byte) error
	End() error
}

// Write streams the rows to w, in order of time, in one of Formats.
// If it cannot read a cold file, it writes all other rows, ends its output properly and returns *scan.Incomplete.
func Write(ctx context.Context, a *storage.Archive, q Query, format string, w io.Writer) (s Summary, err error) {
	if err := q.Check(format); err != nil {
		return s, err
	}
	out := bufio.NewWriterSize(w, 256<<10)
	switch {
	case q.Lines:
		err = q.writeLines(ctx, a, newLines(format, out, &s), &s)
	case format == Traffic:
		err = q.writeFlights(ctx, a, newTraffic(out), &s)
	default:
		err = q.writeRows(ctx, a, format, out, &s)
	}
	if err != nil && !scan.IsIncomplete(err) {
		return s, err
	}
	return s, cmp.Or(out.Flush(), err)
}

func (q Query) writeRows(ctx context.Context, a *storage.Archive, format string, out *bufio.Writer, s *Summary) error {
	q.Table = cmp.Or(q.Table, "reports")
	columns, err := columnsOf(ctx, a.DB, q.Table)
	if err != nil {
		return err
	}
	rows, err := newRowWriter(format, out, q.Table, columns, &s.Unplaced)
	if err != nil {
		return err
	}
	query, isWanted, err := q.toScan(ctx, a.DB, q.Table, columns)
	if err != nil {
		return err
	}
	for _, c := range columns {
		query.Printed = append(query.Printed, c.Name)
	}
	write := func(row *scan.Row) error {
		if !isWanted(row) {
			return nil
		}
		s.Rows++
		return rows.Row(row.Printed)
	}
	if q.marksOutliers(format) {
		err = q.scanMarked(ctx, a, query, write)
	} else {
		err = a.Scanner.Each(ctx, query, write)
	}
	if err != nil && !scan.IsIncomplete(err) {
		return err
	}
	return cmp.Or(rows.End(), err)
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
