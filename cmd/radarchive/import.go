package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/intake"
	"github.com/radarchive/radarchive/internal/pipeline"
	"github.com/radarchive/radarchive/internal/storage"
)

func importCommand() *cobra.Command {
	var database cli.Database
	var input cli.Input
	var strict cli.Strict
	var config cli.Config
	input.Archived = true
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
			input.Configured = config.Feeds
			plan, err := input.Prepare(stop, sources)
			if err != nil {
				return err
			}
			defer plan.Close()
			a, err := database.OpenToStore(stop)
			if err != nil {
				return err
			}
			defer a.Close()
			if plan.Catalog, plan.Overrides, err = input.Adopt(stop, a); err != nil {
				return err
			}
			if err := cli.StoreSites(stop, a, config.Sites); err != nil {
				return err
			}
			stored, err := importSummarized(stop, a, plan)
			return cmp.Or(err, strict.Check(stored.Rejects.Count))
		},
	}
	database.AddFlags(cmd.Flags())
	input.AddFlags(cmd.Flags())
	strict.AddFlag(cmd.Flags())
	config.AddFlag(cmd.Flags())
	return cmd
}

func importPlan(stop context.Context, a *storage.Archive, plan *intake.Plan) error {
	_, err := importSummarized(stop, a, plan)
	return err
}

func importSummarized(stop context.Context, a *storage.Archive, plan *intake.Plan) (*pipeline.Summary, error) {
	options := pipeline.Options{Overrides: plan.Overrides, Patience: cli.Patience(plan)}
	if plan.IsLive() {
		options.Committed = new(cli.Watcher).Committed
	}
	writer := pipeline.NewWriter(a, options)
	return &writer.Summary, cli.Storing(stop, a, writer, plan.IsLive(), func() error {
		defer cli.ShowProgress("importing", plan.Size, &plan.Done)()
		return cli.Pump(stop, plan, writer.Import)
	})
}
