package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/inventory"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/location"
	"github.com/radarchive/radarchive/storage/cold/tier"
	"github.com/radarchive/radarchive/storage/ingest"
	"github.com/radarchive/radarchive/storage/raw"
)

func coldCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cold",
		Short: "Keep old data in a folder or S3, and say what lies where",
		Long: "Say what lies where. The cold tier is a folder or an S3 bucket that old data moves to. It stays\n" +
			"part of the archive: SQL, replay, export, verify and the page read it as they read the database.",
		Example: `  radarchive cold set /srv/radar --after 30d
  radarchive cold move
  radarchive cold`,
	}
	cmd.AddCommand(coldSetCommand(), coldMoveCommand(), coldRestoreCommand(), coldAttachCommand(), coldViewsCommand(),
		coldListenCommand())
	return withArchive(cmd, nil, func(ctx context.Context, a *storage.Archive) error {
		s, err := a.Cold.Setting(ctx)
		if err != nil {
			return err
		}
		if s.Location == "" {
			_, err := fmt.Println("There is no cold tier: everything is in the database. " +
				"Name a folder or s3://BUCKET/PREFIX with radarchive cold set.")
			return err
		}
		fmt.Println(describeCold(s))
		fmt.Print(a.Cold.Condition(ctx))
		notes, err := inventory.ColdNotes(ctx, a.DB)
		if err != nil {
			return err
		}
		fmt.Println(notes)
		return printQuery(ctx, a, "table", inventory.TiersQuery)
	})
}

func describeCold(s tier.Setting) string {
	if s.After == database.Forever {
		return fmt.Sprintf("The cold tier is %s. Only radarchive cold move sends data there.", s.Location)
	}
	return fmt.Sprintf("The cold tier is %s. Archivers move data there after %s.", s.Location, s.After)
}

const s3Help = "For S3, every command finds the server in AWS_ENDPOINT_URL, unless it is Amazon's, and the keys in\n" +
	"AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY or the other usual places. Neither is stored."

func coldSetCommand() *cobra.Command {
	s := tier.Setting{After: "30 days"}
	cmd := &cobra.Command{
		Use:   "set LOCATION [--after AGE]",
		Short: "Name the folder or s3://BUCKET/PREFIX that old data moves to",
		Long: "Name the folder or s3://BUCKET/PREFIX that old data moves to. Only one archive can own a location.\n\n" +
			s3Help,
		Example: `  radarchive cold set /srv/radar
  radarchive cold set s3://radar/archive --after 90d`,
		Args: cobra.ExactArgs(1),
	}
	cmd.Flags().Var(cli.Age(&s.After), "after",
		"the age at which archivers move data: 30d, 12w, 18mo, 5y or off (default: as stored, or 30d)")
	reclaim := cmd.Flags().Bool("reclaim", false,
		"after a failover or a restore from backup: join the database with all that the location has")
	check := func(args []string) error {
		s.Location = args[0]
		return nil
	}
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		var merged tier.Merged
		if *reclaim {
			var err error
			merged, err = mergeColdTier(ctx, a, a.Cold.Reclaim, s.Location)
			if err != nil {
				return err
			}
			slog.Info("took " + textfmt.Count(merged.Packets, "packet") + " from the cold tier that the database lacked")
		}
		stored, err := a.Cold.Setting(ctx)
		if err != nil {
			return err
		}
		if stored.Location != "" && !cmd.Flags().Changed("after") {
			s.After = stored.After
		}
		if err := a.Cold.Set(ctx, s); err != nil {
			return err
		}
		stored, err = a.Cold.Setting(ctx)
		if err != nil {
			return err
		}
		slog.Info(describeCold(stored))
		if err := logColdSQL(ctx, a); err != nil {
			return err
		}
		return lossError(merged)
	})
}

// mergeColdTier joins the archive with a location, names what is missing, and brings the rows up to date.
func mergeColdTier(
	ctx context.Context, a *storage.Archive, merge func(context.Context, string) (tier.Merged, error), name string,
) (tier.Merged, error) {
	merged, err := merge(ctx, name)
	if err != nil {
		return merged, err
	}
	for _, deletion := range merged.Deleted {
		slog.Warn(deletion)
	}
	for _, loss := range merged.Lost {
		slog.Error(loss)
	}
	err = finishUpkeep(ctx, a)
	// A day that a damaged file keeps from being derived must not put every other answer in doubt.
	if ctx.Err() != nil || cold.IsTransient(err) {
		return merged, err
	}
	return merged, cmp.Or(a.Cold.FinishMerge(ctx), err)
}

func lossError(merged tier.Merged) error {
	if len(merged.Lost) == 0 {
		return nil
	}
	return errors.New("the archive has all that could be found, but something was lost: see above, or in audit_log")
}

func coldMoveCommand() *cobra.Command {
	before := utc.AllTime.To
	cmd := &cobra.Command{
		Use:   "move [--to TIME]",
		Short: "Move data to the cold tier now, whatever its age",
		Long: "Move data to the cold tier now, whatever its age. The database lets go only of what has been\n" +
			"written, read back and compared. If the command is interrupted, run it again.",
		Example: "  radarchive cold move\n  radarchive cold move --to 2024-01-01",
	}
	cmd.Flags().Var(cli.Time(&before), "to", "the time to stop before (default: the archive's end)")
	rewrite := cmd.Flags().Bool("rewrite-catalogue", false,
		"move nothing, and write the catalogue and the files of flights again")
	cmd.MarkFlagsMutuallyExclusive("to", "rewrite-catalogue")
	return withArchive(cmd, nil, func(ctx context.Context, a *storage.Archive) error {
		if *rewrite {
			if err := a.Cold.RewriteCatalogue(ctx); err != nil {
				return err
			}
			before = utc.AllTime.From
		}
		moved, err := moveToCold(ctx, a, before)
		return logMoved("moved %s and %s to the cold tier", moved, err)
	})
}

// moveToCold goes on after a step that fails for some day, and returns the first failure.
func moveToCold(ctx context.Context, a *storage.Archive, before int64) (tier.Moved, error) {
	// What is out of date would only have to come back. The cold tier's own update is better done after the move.
	update := a.Cold.UpdateJob()
	derived := slices.DeleteFunc(a.Upkeep(ingest.Options{}, false), func(k jobs.Kind) bool { return k.Name == update.Name })
	deriveErr := a.WorkOff(ctx, jobs.Options{Began: started}, derived...)
	if database.IsOutage(deriveErr) {
		return tier.Moved{}, deriveErr
	}
	_, joinErr := a.Ingest.Join(ctx, true)
	moved, moveErr := a.Cold.Move(ctx, before)
	if errors.Is(moveErr, cold.ErrNotOwner) || errors.Is(moveErr, location.ErrUnavailable) {
		return moved, moveErr
	}
	updateErr := updateColdTier(ctx, a)
	return moved, cmp.Or(moveErr, updateErr, deriveErr, joinErr)
}

func logMoved(format string, m tier.Moved, err error) error {
	if err == nil || m != (tier.Moved{}) {
		slog.Info(fmt.Sprintf(format, textfmt.Count(m.Packets, "packet"), textfmt.Count(m.Reports, "report")))
	}
	return err
}

func coldRestoreCommand() *cobra.Command {
	var span utc.Span
	cmd := &cobra.Command{
		Use:   "restore --from TIME --to TIME",
		Short: "Bring a range back into the database",
		Long: "Bring a range back into the database. It grows to whole files, which also stay in the\n" +
			"cold tier. Archivers leave it in the database for as long as new data; cold move ends that.",
		Example: `  radarchive cold restore --from "2023-05-02 08:00" --to "2023-05-02 09:00"`,
	}
	addRequiredRangeFlags(cmd, &span)
	return withArchive(cmd, func([]string) error { return checkRange(span) },
		func(ctx context.Context, a *storage.Archive) error {
			moved, err := a.Cold.Restore(ctx, span)
			if err := logMoved("brought %s and %s back into the database", moved, err); err != nil {
				return err
			}
			return finishUpkeep(ctx, a)
		})
}

func coldAttachCommand() *cobra.Command {
	var location string
	cmd := &cobra.Command{
		Use:   "attach LOCATION",
		Short: "Let an empty database take over a cold tier",
		Long: "Let an empty database take over a cold tier, with its sites, flights and holds. The archive\n" +
			"that owned it can only read it from then on.\n\n" + s3Help,
		Example: "  radarchive cold attach --db postgres://radarchive@localhost/fresh s3://radar/archive",
		Args:    cobra.ExactArgs(1),
	}
	check := func(args []string) error {
		location = args[0]
		return nil
	}
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		merged, err := mergeColdTier(ctx, a, a.Cold.Attach, location)
		if err != nil {
			return err
		}
		if err := cmp.Or(a.Schema.MakeTierViews(ctx), logColdSQL(ctx, a)); err != nil {
			return err
		}
		all, err := a.Raw.Total(ctx, raw.Selection{Span: utc.AllTime})
		err = logMoved("took over the cold tier, with %s and %s", tier.Moved{Packets: all.Packets, Reports: all.Reports}, err)
		return cmp.Or(err, lossError(merged))
	})
}

func coldViewsCommand() *cobra.Command {
	engine := tier.Engines[0]
	cmd := &cobra.Command{
		Use:   "views [--engine duckdb|spark|spark4.0|spark4.3]",
		Short: "Print SQL that gives DuckDB or Spark the cold tables",
		Long: "Print SQL that gives DuckDB or Spark the report tables, flights and reports, as far as they are in\n" +
			"the cold tier. Each has one more column, date, by which the engine can skip whole days.\n" +
			"The SQL for spark works from 3.5 on. That for spark4.0 adds the function distance_nm, and that for\n" +
			"spark4.3 also reads faster.",
		Example: "  radarchive cold views > views.sql\n  radarchive cold views --engine spark4.3",
	}
	cmd.Flags().Var(cli.Choice(&engine, tier.Engines...), "engine", "whose SQL to print")
	return withArchive(cmd, nil, func(ctx context.Context, a *storage.Archive) error {
		sql, err := a.Cold.Views(ctx, engine)
		if err == nil {
			_, err = fmt.Print(sql)
		}
		return err
	})
}
