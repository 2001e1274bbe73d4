package main

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/coldsql"
)

func coldListenCommand() *cobra.Command {
	var addresses coldsql.Addresses
	cmd := &cobra.Command{
		Use:   "listen HOST:PORT…",
		Short: "Have archivers serve cold rows to a database server's SQL",
		Long: "Say where the database server can reach an archiver or a live import, which then listens there and\n" +
			"hands it the cold rows that a query needs. The first time, run it as a superuser. An embedded\n" +
			"database needs no such step.",
		Example: "  radarchive cold listen 127.0.0.1:9483\n  radarchive cold listen north.example.org:9483 south.example.org:9483",
		Args:    cobra.MinimumNArgs(1),
	}
	check := func(args []string) error {
		for _, text := range args {
			address, err := coldsql.ParseAddress(text)
			if err != nil {
				return err
			}
			addresses = append(addresses, address)
		}
		return nil
	}
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		if !database.IsURL(a.Location) {
			return usage.Errorf("an embedded database needs no address: sql, connect and serve answer for cold days")
		}
		err := a.ColdSQL.SetAddresses(ctx, addresses)
		if refusal := database.Refusal(err); refusal != nil {
			return fmt.Errorf("%s; this needs a superuser, and a server that has the extension postgres_fdw", refusal.Message)
		}
		if err != nil {
			return err
		}
		return logColdSQL(ctx, a)
	})
}

// logColdSQL says how SQL gets cold rows. For an embedded database it sees to that.
func logColdSQL(ctx context.Context, a *storage.Archive) error {
	addresses, err := a.ColdSQL.Addresses(ctx)
	switch {
	case err != nil || !database.IsURL(a.Location):
	case len(addresses) == 0:
		slog.Info("SQL on cold days gives an error until radarchive cold listen says where an archiver serves them")
	default:
		slog.Info("the database asks for cold rows at " + addresses.String() + ", where an archiver or a live import listens")
	}
	return err
}
