package main

import (
	"cmp"
	"os"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/pipeline"
)

func decodeCommand() *cobra.Command {
	input := cli.Input{Undated: true}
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
			in, err := input.With(sources)
			if err != nil {
				return err
			}
			decoded, err := pipeline.Decode(cmd.Context(), in, os.Stdout, form == "text")
			return cmp.Or(err, strict.Check(decoded.Rejects))
		},
	}
	input.AddFlags(cmd.Flags())
	strict.AddFlag(cmd.Flags())
	cmd.Flags().VarP(cli.Choice(&form, "json", "text"), "output", "o",
		"a line of JSON a record, or text with names, units and meanings")
	return cmd
}
