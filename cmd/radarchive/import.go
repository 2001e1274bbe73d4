package main

import (
	"cmp"
	"context"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/pipeline"
	"github.com/radarchive/radarchive/storage"
)

func importCommand() *cobra.Command {
	var db cli.Database
	var strict cli.Strict
	var config cli.Config
	var importer pipeline.Importer
	monitor := cli.Monitor{NeedsAll: true}
	input := cli.Input{Archived: true}
	cmd := &cobra.Command{
		Use:   "import [flags] SOURCE…",
		Short: "Store recordings or live feeds, without Kafka",
		Long: "Store recordings or live feeds, without Kafka. Importing a recording again adds\n" +
			"only what is missing, so an interrupted import can simply be repeated.\n\n" + cli.SourcesHelp,
		Example: `  radarchive import --date 2023-05-02 barcelona.ast
  radarchive import --db postgres://radarchive@localhost/radarchive captures/
  radarchive import --metrics 127.0.0.1:9482 north=udp://0.0.0.0:8600`,
		RunE: func(cmd *cobra.Command, sources []string) error {
			stop := cmd.Context()
			intake, err := input.Open(stop, sources, config.Feeds...)
			if err != nil {
				return err
			}
			defer intake.Close()
			// The address in a configuration file or the environment is a service's, which may be running.
			if intake.IsLive() || cli.IsOnCommandLine(cmd, "metrics") {
				stopServing, err := monitor.Serve(stop)
				if err != nil {
					return err
				}
				defer stopServing()
			}
			if importer.Archive, err = db.Options(); err != nil {
				return err
			}
			endProgress := func() {}
			defer func() { endProgress() }()
			importer.Prepare = func(ctx context.Context, a *storage.Archive) error {
				slog.Info("the archive is " + a.Schema.Engine())
				endProgress()
				endProgress = cli.ShowReading("importing", intake)
				return a.Metadata.SetSites(ctx, config.Sites...)
			}
			cli.AllowMoreMemory()
			stored, err := importer.Run(stop, intake)
			return cmp.Or(err, strict.Check(stored.Rejects))
		},
	}
	db.AddFlags(cmd.Flags())
	input.AddFlags(cmd.Flags())
	strict.AddFlag(cmd.Flags())
	config.AddFlag(cmd.Flags())
	cli.AddSpoolFlags(cmd.Flags(), &importer.Spool, &importer.SpoolLimit)
	monitor.AddFlags(cmd)
	cmd.Flags().BoolVar(&importer.Cold, "cold", false, "store old recordings straight in the cold tier; see radarchive cold set")
	return cmd
}

func importWithProgress(
	ctx context.Context, store func(context.Context, *pipeline.Intake, *storage.Archive) (pipeline.Summary, error),
	intake *pipeline.Intake, a *storage.Archive,
) (pipeline.Summary, error) {
	defer cli.ShowReading("importing", intake)()
	return store(ctx, intake, a)
}
