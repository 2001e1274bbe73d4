package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/pipeline"
	"github.com/radarchive/radarchive/storage"
)

func importCommand() *cobra.Command {
	var db cli.Database
	var strict cli.Strict
	var config cli.Config
	var cold bool
	input := cli.Input{Archived: true}
	cmd := &cobra.Command{
		Use:   "import [flags] SOURCE…",
		Short: "Store recordings or live feeds, without Kafka",
		Long: "Store recordings or live feeds, without Kafka. Importing a recording again adds\n" +
			"only what is missing, so an interrupted import can simply be repeated.\n\n" + cli.SourcesHelp,
		Example: `  radarchive import --date 2023-05-02 barcelona.ast
  radarchive import --db postgres://radarchive@localhost/radarchive captures/
  radarchive import north=udp://0.0.0.0:8600`,
		RunE: func(cmd *cobra.Command, sources []string) error {
			stop := cmd.Context()
			intake, err := input.Open(stop, sources, config.Feeds...)
			if err != nil {
				return err
			}
			defer intake.Close()
			a, err := db.OpenToStore(stop)
			if err != nil {
				return err
			}
			defer a.Close()
			if err := a.Metadata.SetSites(stop, config.Sites...); err != nil {
				return err
			}
			store := pipeline.Import
			if cold {
				store = pipeline.ImportCold
			}
			cli.AllowMoreMemory()
			stored, err := importWithProgress(stop, store, intake, a)
			return cmp.Or(err, strict.Check(stored.Rejects))
		},
	}
	db.AddFlags(cmd.Flags())
	input.AddFlags(cmd.Flags())
	strict.AddFlag(cmd.Flags())
	config.AddFlag(cmd.Flags())
	cmd.Flags().BoolVar(&cold, "cold", false, "store old recordings straight in the cold tier; see radarchive cold set")
	return cmd
}

func importWithProgress(
	ctx context.Context, store func(context.Context, *pipeline.Intake, *storage.Archive) (pipeline.Summary, error),
	intake *pipeline.Intake, a *storage.Archive,
) (pipeline.Summary, error) {
	defer cli.ShowReading("importing", intake)()
	return store(ctx, intake, a)
}
