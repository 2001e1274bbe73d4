package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/storage/coldsql"
)

func connectCommand() *cobra.Command {
	var db cli.Database
	cmd := &cobra.Command{
		Use:   "connect [flags] [-- COMMAND…]",
		Short: "Open the archive to psql, Python or QGIS",
		Long: "Print how to reach the archive's database, and keep an embedded one up until\n" +
			"interrupted. With a command, run that with PGHOST and the other PG variables set,\n" +
			"and exit with its status.",
		Example: `  radarchive connect
  radarchive connect -- psql
  radarchive connect -- jupyter lab`,
		RunE: func(cmd *cobra.Command, args []string) error {
			switch dash := cmd.ArgsLenAtDash(); {
			case dash != 0 && len(args) > 0:
				return usage.Errorf("put -- before the command, as in: radarchive connect -- %s", args[0])
			case dash == 0 && len(args) == 0:
				return usage.Errorf("name a command after --, such as psql")
			}
			return connect(cmd.Context(), &db, cmd.Flag("db-password-file").Value.String() != "", args)
		},
	}
	db.AddFlags(cmd.Flags())
	return cmd
}

func connect(ctx context.Context, db *cli.Database, hasPasswordFile bool, command []string) (err error) {
	if len(command) > 0 {
		if err := findProgram(command[0]); err != nil {
			return err
		}
	}
	isEmbedded := !database.IsURL(db.Location)
	if isEmbedded {
		for _, name := range database.ConnectionVariables() { // they are meant for some other server
			err = errors.Join(err, os.Unsetenv(name))
		}
		if db.Location == "" && err == nil {
			db.Location, err = cli.DataFolder("archive")
		}
		if err == nil {
			db.Location, err = filepath.Abs(db.Location) // the command may change its folder
		}
		if err != nil {
			return err
		}
	}
	if len(command) > 0 {
		if err := refuseRestoreByHand(ctx, db, command[0]); err != nil {
			return err
		}
	}
	opened, err := db.Open(ctx)
	if err != nil {
		return err
	}
	defer opened.Close()
	a := opened
	way, err := a.DB.ClientSettings()
	if err != nil {
		return err
	}
	// Ctrl-C is for the command, which may go on after it. It cuts others' queries off only once that has ended.
	serving, cutOff := context.WithCancel(context.WithoutCancel(ctx))
	stopServing := a.ColdSQL.Start(serving, coldsql.Session)
	defer func() {
		context.AfterFunc(ctx, cutOff)
		stopServing()
		cutOff()
	}()
	a.DB.Reset() // the server stays up without a connection
	switch {
	case len(command) > 0:
		location := db.Location
		if hasPasswordFile && !isEmbedded { // so that PGPASSWORD counts, as the file did
			location = way.WithoutPassword().URL()
		}
		return runProgram(command, environmentFor(way, location))
	case !isEmbedded:
		slog.Info("this server runs by itself. Its password is not shown; radarchive connect -- COMMAND passes it on")
		return printSettings(way.WithoutPassword())
	}
	if !signal.Ignored(syscall.SIGHUP) { // a terminal that is closed must not leave the server behind
		var stop func()
		ctx, stop = signal.NotifyContext(ctx, syscall.SIGHUP)
		defer stop()
	}
	if err := printSettings(way); err != nil {
		return err
	}
	slog.Info("the database stays up until you press Ctrl-C. Its host changes each time that it starts")
	<-ctx.Done()
	return nil
}

// inUTC has a client take and show times as radarchive does.
const inUTC = "PGTZ=UTC"

// environmentFor relies on exec, for which the last of two settings counts.
func environmentFor(way database.ClientSettings, location string) []string {
	stale := append(database.ConnectionVariables(), "RADARCHIVE_DB_PASSWORD_FILE")
	kept := slices.DeleteFunc(os.Environ(), func(setting string) bool {
		name, _, _ := strings.Cut(setting, "=")
		return slices.Contains(stale, name)
	})
	return slices.Concat(kept, way.Environment(), []string{inUTC, "RADARCHIVE_DB=" + location})
}

func printSettings(way database.ClientSettings) error {
	variables := inUTC
	if password := way["password"]; password != "" { // other users can see a program's arguments
		variables += " PGPASSWORD=" + textfmt.ForShell(password)
	}
	text := fmt.Sprintf("URL\n  %s\n\npsql\n  %s psql %s\n\nQGIS, in a new PostgreSQL connection\n",
		way.URL(), variables, textfmt.ForShell(way.WithoutPassword().URL()))
	for _, field := range [][2]string{
		{"Host", "host"},
		{"Port", "port"},
		{"Database", "dbname"},
		{"SSL mode", "sslmode"},
		{"User name", "user"},
		{"Password", "password"},
	} {
		if value := way[field[1]]; value != "" {
			text += fmt.Sprintf("  %-10s %s\n", field[0], value)
		}
	}
	text += "\nEnvironment\n  unset PGSERVICE PGHOSTADDR\n"
	for _, setting := range append(way.Environment(), inUTC) {
		name, value, _ := strings.Cut(setting, "=")
		text += "  export " + name + "=" + textfmt.ForShell(value) + "\n"
	}
	_, err := fmt.Print(text)
	return err
}
