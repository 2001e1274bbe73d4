package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/export"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/inventory"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/storage/scan"
)

func exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export [--from TIME] [--to TIME] [FILTERS] --out FILE [flags]",
		Short: "Write reports to Parquet, CSV, GeoJSON or KML, or flights for a map or for Python",
		Long: "Write the reports of a range of time to a file, in order of time. The range is on\n" +
			"the reports' own time, and includes its start and not its end.\n\n" +
			"--format traffic writes Parquet for the Python package traffic. It and --lines\n" +
			"leave out the reports that are in no flight.",
		Example: `  radarchive export --from 2023-05-02 --to 2023-05-03 --out day.parquet
  radarchive export --callsign ROT415 --out flight.kml
  radarchive export --from 2023-05-02 --to 2023-05-03 --lines --out flights.geojson
  radarchive export --from 2023-05-02 --to 2023-05-03 --format traffic --out traffic.parquet
  radarchive export --table plots --sensor 20/129 --squawk 7700 --format csv --out -`,
	}
	q := export.Query{Table: "reports"}
	flags := cmd.Flags()
	var path, format string
	addRangeFlags(flags, &q.Span, "report time")
	addFilterFlags(flags, &q.Filter)
	flags.Var(cli.Func("NAME", cli.Choice(&q.Table, export.Relations()...).Set), "table",
		"a table to export with all its columns: "+strings.Join(export.Relations()[1:],
			", ")+" (default: the view reports)")
	flags.StringVar(&path, "out", "", "a .parquet, .csv, .geojson or .kml `FILE`, or - for standard output")
	flags.Var(cli.Choice(&format, export.Formats...), "format",
		"the format (default: by the file's extension, and csv to standard output)")
	flags.BoolVar(&q.Lines, "lines", false, "in GeoJSON or KML, a line for each flight in place of a point for each report")
	require(cmd, "out")
	check := func([]string) error {
		format = cmp.Or(format, export.FormatOf(path))
		if path == "-" {
			format = cmp.Or(format, "csv")
		}
		switch {
		case format == "" || path == "" || strings.Contains(path, "://"):
			return fmt.Errorf("--out %s: name a file that ends in .parquet, .csv, .geojson or .kml", path)
		case format == export.Traffic && path != "-" && filepath.Ext(path) != ".parquet":
			return fmt.Errorf("--out %s: traffic opens this format only under a name that ends in .parquet", path)
		case isParquet(format) && path == "-" && cli.IsTerminal(os.Stdout):
			return errors.New("--out needs a file or a pipe: Parquet is binary")
		}
		return cmp.Or(q.Check(format), checkRange(q.Span))
	}
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		return exportTo(ctx, a, q, format, path)
	})
}

func isParquet(format string) bool { return format == "parquet" || format == export.Traffic }

func exportTo(ctx context.Context, a *storage.Archive, q export.Query, format, path string) error {
	// Parquet's buffers are large and its garbage is slow to gather, so a long export would creep up to twice their size.
	if isParquet(format) && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(25)
	}
	if q.IsOfFlights(format) {
		pending, err := flights.Pending(ctx, a.DB, q.Span)
		if err != nil {
			return err
		}
		if pending {
			slog.Warn("some flights of this range are not up to date yet, and may be cut short or missing. " +
				flights.PendingAdvice)
		}
	}
	detail := audit.Selection(q.Span, q.Filter).With("table", q.Table).With("format", format).
		With("out", []string{loggedTarget(path)})
	if q.Lines {
		detail["lines"] = true
	}
	if _, err := a.Audit.Record(ctx, audit.Export, detail); err != nil {
		return err
	}
	var summary export.Summary
	out := &countingWriter{to: os.Stdout}
	endProgress := func() {}
	var skipped scan.Incomplete
	write := func() (err error) {
		summary, err = export.Write(ctx, a, q, format, out)
		return skipped.Absorb(err)
	}
	var err error
	if path == "-" {
		err = write()
	} else {
		endProgress = cli.ShowProgress("writing", 0, out.bytes.Load)
		err = export.WriteWhole(path, func(file io.Writer) error {
			out.to = file
			return write()
		})
	}
	endProgress()
	if err != nil {
		return err
	}
	if summary.IsEmpty() && skipped.Err() == nil {
		return inventory.ExplainEmpty(ctx, a, raw.Selection{Span: q.Span, ByReportTime: true, Feeds: q.Filter.Feeds})
	}
	written := textfmt.Count(summary.Rows, "row")
	if q.Lines {
		written = textfmt.Count(summary.Lines, "flight")
	}
	slog.Info(fmt.Sprintf("exported %s (%s) to %s", written, textfmt.Bytes(out.bytes.Load()), path))
	if summary.Flightless > 0 {
		slog.Info("left out " + textfmt.Count(summary.Flightless, "report") + " belonging to no flight")
	}
	warnOfUnplaced(format, summary.Unplaced, "row")
	warnOfUnplaced(format, summary.UnplacedFlights, "flight")
	return skipped.Err()
}

func warnOfUnplaced(format string, count int64, noun string) {
	if count == 0 {
		return
	}
	lack := "the map leaves out"
	if format == export.Traffic {
		lack = "the file has"
	}
	slog.Warn(fmt.Sprintf("%s %s with no position; a radar's plots get theirs from radarchive sensor set",
		lack, textfmt.Count(count, noun)))
}

type countingWriter struct {
	to    io.Writer
	bytes atomic.Int64
}

func (w *countingWriter) Write(p []byte) (int, error) {
	n, err := w.to.Write(p)
	w.bytes.Add(int64(n))
	return n, err
}
