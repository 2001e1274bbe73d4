package main

import (
	"cmp"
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
	var strict cli.Strict
	form := "json"
	cmd := &cobra.Command{
		Use:   "decode [flags] SOURCE…",
		Short: "Print every field of every record, as JSON lines or as text",
		Long:  "Print every field of every record. It needs neither a database nor a date.\n\n" + cli.SourcesHelp,
		Example: `  radarchive decode barcelona.ast | head -1
  radarchive decode --output text --definition vendor.def recording.pcap | less
  radarchive decode --edition 48=1.25 udp://0.0.0.0:8600`,
		RunE: func(cmd *cobra.Command, sources []string) error {
			plan, err := input.Prepare(cmd.Context(), sources)
			if err != nil {
				return err
			}
			defer plan.Close()
			printer := output.NewPrinter(os.Stdout, form == "text", plan.Catalog, plan.Overrides)
			err = cli.Pump(cmd.Context(), plan, func(_ context.Context, runs <-chan raw.Run) error { return printer.Print(runs) })
			if err == nil {
				cli.LogWarnings(&pipeline.Summary{Notes: printer.Notes})
			}
			return cmp.Or(err, strict.Check(printer.Rejects))
		},
	}
	input.AddFlags(cmd.Flags())
	strict.AddFlag(cmd.Flags())
	cmd.Flags().VarP(cli.Choice(&form, "json", "text"), "output", "o", "a line of JSON a record, or text with names, units and meanings")
	return cmd
}
