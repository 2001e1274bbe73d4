package main

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/storage"
)

func migrateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "migrate [flags]",
		Short: "Bring the schema up to date, and adopt TimescaleDB if it is there",
		Long: "Bring the schema up to date and say what the database is. If the server has TimescaleDB,\n" +
			"plain tables are converted in place, in one transaction: readers and writers wait for it,\n" +
			"and it needs as much free disk as the tables take. --timescaledb off leaves them plain.",
		Example: "  radarchive migrate --db postgres://owner@db.example/radarchive\n  radarchive migrate --timescaledb off",
	}
	return withArchive(cmd, nil, func(ctx context.Context, a *storage.Archive) error {
		if cmd.Flag("timescaledb").Value.String() != "off" {
			if a.Schema.CanConvert() {
				slog.Info("converting the tables to TimescaleDB")
			}
			if err := a.Schema.Upgrade(ctx); err != nil {
				return fmt.Errorf("%w; --timescaledb off leaves the tables as they are", err)
			}
		}
		_, err := fmt.Printf("%s, schema version %d\n", a.Schema.Engine(), a.Schema.Version())
		return cmp.Or(err, a.Ingest.LogBacklog(ctx))
	})
}
