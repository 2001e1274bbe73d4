package main

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/raw"
)

func compactCommand() *cobra.Command {
	selection := &raw.Selection{Span: utc.AllTime}
	cmd := &cobra.Command{
		Use:   "compact [--from TIME] [--to TIME]",
		Short: "Compress the report tables now",
		Long: "Move the reports into TimescaleDB's columnstore now, instead of when they are two days\n" +
			"old. The range grows to whole days, and a writer waits while its day is compressed.\n" +
			"Without the Community edition there is no columnstore, and the tables are vacuumed.\n" +
			"On every edition, the small raw groups of live feeds are joined into full ones.",
		Example: "  radarchive compact\n  radarchive compact --to 2024-01-01",
	}
	cmd.Flags().Var(cli.Time(&selection.Span.From), "from", "the first time of a report (default: the archive's start)")
	cmd.Flags().Var(cli.Time(&selection.Span.To), "to", "the time to stop before (default: the archive's end)")
	check := func([]string) error { return checkRange(selection.Span) }
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		if a.Schema.CanConvert() {
			slog.Warn("the archive has plain tables, which cannot be compressed; " +
				"radarchive migrate converts them to TimescaleDB")
		} else if !a.Schema.HasColumnstore() {
			slog.Warn("compressing needs TimescaleDB's Community edition, 2.18 or later; the archive is " +
				a.Schema.Engine())
		}
		joined, err := a.Ingest.Join(ctx, true)
		if err != nil {
			return err
		}
		if joined.After > 0 {
			slog.Info(fmt.Sprintf("joined %s of live feeds into %d",
				textfmt.Count(joined.Before, "raw group"), joined.After))
		}
		done, err := a.Schema.Compact(ctx, selection.Span)
		if err == nil {
			slog.Info(fmt.Sprintf("compressed %s; reports, raw bytes and indexes took %s and now take %s",
				textfmt.Count(done.Chunks, "chunk"), textfmt.Bytes(done.BytesBefore), textfmt.Bytes(done.BytesAfter)))
		}
		return err
	})
}
