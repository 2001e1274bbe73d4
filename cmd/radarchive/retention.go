package main

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/retention"
)

func retentionCommand() *cobra.Command {
	var given retention.Policy
	var apply bool
	cmd := &cobra.Command{
		Use:   "retention [--reports AGE] [--raw AGE] [--apply]",
		Short: "Show or set how long reports and raw bytes are kept",
		Long: "Show how long reports and raw bytes are kept, and what that would delete now. A new\n" +
			"archive keeps everything. Nothing changes without --apply, which stores the ages and\n" +
			"deletes; archivers then go on enforcing them. Nothing inside a hold is deleted.",
		Example: `  radarchive retention
  radarchive retention --reports 90d --raw 10y
  radarchive retention --reports 90d --raw 10y --apply
  radarchive retention --reports forever --raw forever --apply`,
	}
	flags := cmd.Flags()
	flags.Var(cli.Age(&given.Reports), "reports",
		"how long to keep the report tables' rows: 90d, 12w, 18mo, 5y or forever (default: as stored)")
	flags.Var(cli.Age(&given.Raw), "raw",
		"how long to keep the packets, which replay and rebuild need (default: as stored)")
	flags.BoolVar(&apply, "apply", false, "store the ages, and delete what is older")
	return withArchive(cmd, nil, func(ctx context.Context, a *storage.Archive) error {
		r, err := a.Retention.Retention(ctx)
		if err != nil {
			return err
		}
		if flags.Changed("reports") {
			r.Reports = given.Reports
		}
		if flags.Changed("raw") {
			r.Raw = given.Raw
		}
		changed := flags.Changed("reports") || flags.Changed("raw")
		if !apply {
			expiry, err := a.Retention.PreviewRetention(ctx, r)
			if err != nil {
				return err
			}
			if changed || expiry.Reports > 0 || expiry.Packets > 0 {
				defer slog.Info("nothing was changed; add --apply for that")
			}
			return printExpiry(r, expiry, "would delete")
		}
		if changed {
			if err := a.Retention.SetRetention(ctx, r); err != nil {
				return err
			}
		}
		expiry, err := a.Retention.EnforceRetention(ctx)
		if err != nil {
			return fmt.Errorf("stopped after deleting %s and %s: %w",
				textfmt.Count(expiry.Reports, "report"), textfmt.Count(expiry.Packets, "packet"), err)
		}
		if err := printExpiry(r, expiry, "deleted"); err != nil {
			return err
		}
		return finishUpkeep(ctx, a)
	})
}

func printExpiry(r retention.Policy, e retention.Expiry, verb string) error {
	describe := func(age database.Age, amount string, before int64) string {
		if age == database.Forever {
			return "kept forever"
		}
		return fmt.Sprintf("kept for %s; %s %s from before %s", age, verb, amount, utc.Date(before))
	}
	_, err := fmt.Printf("reports:   %s\nraw bytes: %s\n",
		describe(r.Reports, textfmt.Count(e.Reports, "report"), e.ReportsBefore),
		describe(r.Raw, fmt.Sprintf("%s (%s)", textfmt.Count(e.Packets, "packet"), textfmt.Bytes(e.Bytes)), e.RawBefore))
	return err
}
