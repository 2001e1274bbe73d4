package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"runtime/debug"
	"strings"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/out/export"
	"github.com/radarchive/radarchive/internal/out/holdings"
	"github.com/radarchive/radarchive/internal/support/words"
	"github.com/radarchive/radarchive/internal/vocabulary/archive"
)

func exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export [--from TIME] [--to TIME] [FILTERS] --out FILE [flags]",
		Short: "Write reports to Parquet, CSV, GeoJSON or KML",
		Long: "Write the reports of a range of time to a file, in order of time. The range is on\n" +
			"the reports' own time, and includes its start and not its end.",
		Example: `  radarchive export --from 2023-05-02 --to 2023-05-03 --out day.parquet
  radarchive export --callsign ROT415 --out flight.kml
  radarchive export --table plots --sensor 20/129 --squawk 7700 --format csv --out -`,
	}
	q, flags := export.Query{Table: "reports"}, cmd.Flags()
	var path, format string
	addRangeFlags(flags, &q.Span, "report time")
	addFilterFlags(flags, &q.Filter)
	flags.Var(cli.Func("NAME", cli.Choice(&q.Table, export.Relations()...).Set), "table",
		"a table to export with all its columns: "+strings.Join(export.Relations()[1:], ", ")+" (default: the view reports)")
	flags.StringVar(&path, "out", "", "a .parquet, .csv, .geojson or .kml `FILE`, or - for standard output")
	flags.Var(cli.Choice(&format, export.Formats...), "format", "the format (default: by the file's extension, and csv to standard output)")
	require(cmd, "out")
	check := func([]string) error {
		if format = cmp.Or(format, export.FormatOf(path)); path == "-" {
			format = cmp.Or(format, "csv")
		}
		switch {
		case format == "" || path == "" || strings.Contains(path, "://"):
			return fmt.Errorf("--out %s: name a file that ends in .parquet, .csv, .geojson or .kml", path)
		case format == "parquet" && path == "-" && cli.IsTerminal(os.Stdout):
			return errors.New("--out needs a file or a pipe: Parquet is binary")
		}
		return checkRange(q.Span)
	}
	return withArchive(cmd, check, func(ctx context.Context, a *archive.Archive) error { return exportTo(ctx, a, q, format, path) })
}

func exportTo(ctx context.Context, a *archive.Archive, q export.Query, format, path string) error {
	// Parquet's buffers are large and its garbage is slow to gather, so a long export would creep up to twice their size.
	if format == "parquet" && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(25)
	}
	var summary export.Summary
	out, endProgress := &countingWriter{to: os.Stdout}, func() {}
	write := func() (err error) {
		summary, err = export.Write(ctx, a, q, format, out)
		return err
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
	if endProgress(); err != nil {
		return err
	}
	if summary.Rows == 0 {
		return holdings.ExplainEmpty(ctx, a, archive.Selection{Span: q.Span, ByReportTime: true, Feeds: q.Filter.Feeds}, false)
	}
	slog.Info(fmt.Sprintf("exported %s (%s) to %s", words.Count(summary.Rows, "row"), words.Bytes(out.bytes.Load()), path))
	if summary.Unplaced > 0 {
		slog.Warn(fmt.Sprintf("the map leaves out %s with no position; a radar's plots get theirs from radarchive sensor set", words.Count(summary.Unplaced, "row")))
	}
	return nil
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
