package main

import (
	"context"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/results"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/coldsql"
)

func sqlCommand() *cobra.Command {
	var query string
	cmd := &cobra.Command{
		Use:   "sql [flags] STATEMENTS",
		Short: "Run SQL on the archive",
		Long:  "Run SQL on the archive; - reads it from standard input. Times are shown in UTC.",
		Example: `  radarchive sql "SELECT time, flight_level, latitude, longitude FROM plots WHERE callsign = 'ROT415' ORDER BY time"
  radarchive sql --output csv - < report.sql`,
		Args: cobra.ExactArgs(1),
	}
	format := outputFlag(cmd)
	check := func(args []string) error {
		query = args[0]
		if query == "-" {
			text, err := io.ReadAll(os.Stdin)
			query = strings.TrimPrefix(string(text), "\uFEFF")
			if err != nil {
				return err
			}
		}
		if strings.TrimSpace(query) == "" || strings.ContainsRune(query, 0) {
			return errors.New("the SQL is empty, or not UTF-8 text")
		}
		return nil
	}
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		defer a.ColdSQL.Start(ctx, coldsql.Query)()
		return printQuery(ctx, a, *format, query)
	})
}

func outputFlag(cmd *cobra.Command) *string {
	format := results.Formats[0]
	cmd.Flags().VarP(cli.Choice(&format, results.Formats...), "output", "o", "how to print rows")
	return &format
}

func printQuery(ctx context.Context, a *storage.Archive, format, query string) error {
	return results.Print(ctx, a.DB, query, format, os.Stdout)
}
