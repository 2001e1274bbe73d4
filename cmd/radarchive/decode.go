package main

import (
	"context"
	"os"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/output"
	"github.com/radarchive/radarchive/internal/pipeline"
	"github.com/radarchive/radarchive/internal/raw"
)

func decodeCommand() *cobra.Command {
	var input cli.Input
	input.Undated = true
	cmd := &cobra.Command{
		Use:   "decode [flags] SOURCE…",
		Short: "Print every field of every record, as a line of JSON each",
		Long:  "Print every field of every record. It needs neither a database nor a date.\n\n" + cli.SourcesHelp,
		Example: `  radarchive decode barcelona.ast | head -1
  radarchive decode --edition 48=1.25 udp://0.0.0.0:8600`,
		RunE: func(cmd *cobra.Command, sources []string) error {
			plan, err := input.Prepare(cmd.Context(), sources)
			if err != nil {
				return err
			}
			defer plan.Close()
			printer := output.NewPrinter(os.Stdout, plan.Catalog, plan.Overrides)
			err = cli.Pump(cmd.Context(), plan, func(_ context.Context, runs <-chan raw.Run) error { return printer.Print(runs) })
			if err == nil {
				cli.LogWarnings(&pipeline.Summary{Notes: printer.Notes})
			}
			return err
		},
	}
	input.AddFlags(cmd.Flags())
	return cmd
}
