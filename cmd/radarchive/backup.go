package main

import (
	"context"
	"errors"
	"log/slog"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/backup"
	"github.com/radarchive/radarchive/internal/cli"
)

func dumpCommand() *cobra.Command {
	var db cli.Database
	var out string
	cmd := &cobra.Command{
		Use:   "dump --out FILE",
		Short: "Back up the archive's database to a file",
		Long: "Back up the archive's database to a file, with pg_dump. Other programs can go on storing.\n" +
			"The files of a cold tier are not in it.",
		Example: "  radarchive dump --out /backup/archive.dump",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			o, err := db.Options()
			if err == nil {
				err = backup.Dump(cmd.Context(), o, out)
			}
			if err == nil {
				slog.Info("wrote " + out)
			}
			return err
		},
	}
	db.AddFlags(cmd.Flags())
	cmd.Flags().StringVar(&out, "out", "", "the `FILE` to write")
	require(cmd, "out")
	return cmd
}

func restoreCommand() *cobra.Command {
	var db cli.Database
	cmd := &cobra.Command{
		Use:   "restore FILE",
		Short: "Make an archive from a dump",
		Long: "Make an archive from a dump, in a new folder or an empty database, and bring its schema up\n" +
			"to date. The dump is from radarchive dump or pg_dump --format=custom, of any release.",
		Example: "  radarchive restore --db /srv/restored /backup/archive.dump",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			o, err := db.Options()
			if err != nil {
				return err
			}
			if err := backup.Restore(cmd.Context(), o, args[0]); err != nil {
				return err
			}
			a, err := db.Open(cmd.Context())
			if err != nil {
				return err
			}
			defer a.Close()
			slog.Info("restored " + args[0] + "; the archive is " + a.Schema.Engine())
			return a.Ingest.LogBacklog(cmd.Context())
		},
	}
	db.AddFlags(cmd.Flags())
	return cmd
}

// refuseRestoreByHand keeps connect from making an empty archive for pg_restore, which would fail on its tables.
func refuseRestoreByHand(ctx context.Context, db *cli.Database, program string) error {
	if strings.TrimSuffix(filepath.Base(program), ".exe") != "pg_restore" {
		return nil
	}
	o, err := db.Options()
	if err != nil {
		return err
	}
	if has, err := backup.HasPackets(ctx, o); has || err != nil {
		return err
	}
	return errors.New("connect makes the archive's tables, so pg_restore cannot; " +
		"to restore a dump, run: radarchive restore --db NEW-FOLDER-OR-URL FILE")
}
