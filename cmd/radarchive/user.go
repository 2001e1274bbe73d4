package main

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/users"
	"github.com/radarchive/radarchive/storage"
)

func userCommand() *cobra.Command {
	cmd := userListCommand()
	cmd.Use, cmd.Short = "user", "List those who may open the page, or add one"
	cmd.Example = "  radarchive user\n  radarchive user add investigator\n  radarchive user remove investigator"
	cmd.AddCommand(userListCommand(), userAddCommand(), userRemoveCommand())
	return cmd
}

func userListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the page's users", Example: "  radarchive user list"}
	format := outputFlag(cmd)
	return withArchive(cmd, nil, func(ctx context.Context, a *storage.Archive) error {
		return printQuery(ctx, a, *format, users.ListQuery)
	})
}

func userAddCommand() *cobra.Command {
	var name string
	cmd := &cobra.Command{
		Use:   "add NAME",
		Short: "Give someone a token for the page",
		Long: "Give someone a token for radarchive serve --users, and print it. The archive keeps only its\n" +
			"hash, so it cannot be shown again. The audit log has what they take out under their name.",
		Example: "  radarchive user add investigator",
		Args:    cobra.ExactArgs(1),
	}
	check := func(args []string) error {
		name = args[0]
		return users.CheckName(name)
	}
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		token, err := users.Add(ctx, a, name)
		if err != nil {
			return err
		}
		slog.Info("this is the token of " + name + " for radarchive serve --users; it cannot be shown again")
		_, err = fmt.Println(token)
		return err
	})
}

func userRemoveCommand() *cobra.Command {
	var name string
	cmd := &cobra.Command{
		Use: "remove NAME", Short: "End a user's token, on running servers too",
		Example: "  radarchive user remove investigator", Args: cobra.ExactArgs(1),
	}
	check := func(args []string) error {
		name = textfmt.Printable(args[0])
		return nil
	}
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		err := users.Remove(ctx, a, name)
		if err == nil {
			slog.Info("the token of " + name + " no longer opens the page")
		}
		return err
	})
}
