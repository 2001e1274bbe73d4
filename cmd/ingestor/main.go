// Command ingestor publishes raw ASTERIX from sockets and recordings to Kafka.
package main

import (
	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/pipeline"
)

func main() { cli.Main(command()) }

func command() *cobra.Command {
	var (
		ingestor pipeline.Ingestor
		kafka    cli.Kafka
		input    cli.Input
		file     cli.Config
	)
	cmd := &cobra.Command{
		Use:   "ingestor --brokers HOST:PORT,… [flags] SOURCE…",
		Short: "Publish raw ASTERIX to Kafka",
		Long: "Publish raw ASTERIX to Kafka, for archivers to store. With only files, it exits\n" +
			"when every replica has acknowledged them.\n\n" + cli.SourcesHelp,
		Example: `  ingestor --brokers localhost:9092 north=udp://0.0.0.0:8600
  ingestor --brokers localhost:9092 --date 2023-05-02 barcelona.ast`,
		RunE: func(cmd *cobra.Command, sources []string) (err error) {
			if ingestor.Kafka, err = kafka.Config(); err != nil {
				return err
			}
			intake, err := input.Open(cmd.Context(), sources, file.Feeds...)
			if err != nil {
				return err
			}
			defer intake.Close()
			defer cli.ShowReading("publishing", intake)()
			_, err = ingestor.Run(cmd.Context(), intake)
			return err
		},
	}
	flags := cmd.Flags()
	kafka.AddFlags(flags)
	input.AddFlags(flags)
	file.AddFlag(flags)
	cli.AddSpoolFlags(flags, &ingestor.Spool, &ingestor.SpoolLimit)
	new(cli.Monitor).Attach(cmd)
	return cmd
}
