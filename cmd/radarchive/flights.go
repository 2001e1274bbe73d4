package main

import (
	"context"
	"log/slog"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/results"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/storage"
)

func flightsCommand() *cobra.Command {
	var search flights.Search
	cmd := &cobra.Command{
		Use:   "flights [flags] [CALLSIGN|ADDRESS|SQUAWK]",
		Short: "List flights, or find those of an aircraft",
		Long: "List flights in order of time. With a callsign, an address, a squawk or an id, list\n" +
			"those that ever had it. replay and export take an id with --flight.",
		Example: `  radarchive flights VLG742A
  radarchive flights 7700 --from 2023-01-01
  radarchive flights --from "2023-05-02 08:00" --to "2023-05-02 09:00" --output csv`,
		Args: cobra.MaximumNArgs(1),
	}
	addRangeFlags(cmd.Flags(), &search.Span, "time of a report")
	format := outputFlag(cmd)
	check := func(args []string) error {
		if len(args) > 0 {
			search.Name = args[0]
			if strings.TrimSpace(search.Name) == "" || !utf8.ValidString(search.Name) {
				return usage.Errorf("%q is not a callsign, an address or a squawk", search.Name)
			}
		}
		return checkRange(search.Span)
	}
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		pending, err := flights.Pending(ctx, a.DB, search.Span)
		if err != nil {
			return err
		}
		if pending {
			slog.Warn("some flights of this range are not up to date yet. " + flights.PendingAdvice)
		}
		columns := "*"
		if *format == "table" { // which has to fit a terminal
			columns = `id, address, callsign, squawk, kind, date_trunc('second', first_seen) AS first_seen,
			       date_trunc('second', last_seen) AS last_seen,
				date_trunc('second', last_detected) AS last_detected, airborne,
				reports, lowest_level, highest_level, sensors, emergencies`
		}
		from, values := search.From()
		return results.PrintQuery(ctx, a.DB, `SELECT `+columns+` FROM `+from+` ORDER BY flights.first_seen, id`,
			values, *format, os.Stdout)
	})
}
