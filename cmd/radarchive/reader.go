package main

import (
	"context"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/storage"
)

func readerCommand() *cobra.Command {
	var role, password string
	cmd := &cobra.Command{
		Use:   "reader ROLE [--password-file FILE]",
		Short: "Let a database role read the archive and change nothing",
		Long: "Let a database role read the archive and change nothing, for analysts. The role is created\n" +
			"if there is none. Without a password it cannot log in, and is for granting to others.",
		Example: "  radarchive reader analyst --password-file analyst.password --db postgres://radarchive@db/radarchive",
		Args:    cobra.ExactArgs(1),
	}
	passwordFile := cmd.Flags().String("password-file", "", "a `FILE` that holds the password for a new role")
	check := func(args []string) (err error) {
		role = args[0]
		password, err = cli.ReadSecret(*passwordFile)
		return err
	}
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		err := a.Schema.GrantReading(ctx, role, password)
		if err == nil {
			slog.Info("the role " + role + " can read the archive")
		}
		return err
	})
}
