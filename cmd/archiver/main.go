// Command archiver stores the ASTERIX on a Kafka topic in PostgreSQL.
package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/pipeline"
)

func main() {
	var (
		archiver pipeline.Archiver
		kafka    cli.Kafka
		db       cli.Database
		file     cli.Config
		strict   cli.Strict
	)
	cmd := &cobra.Command{
		Use:   "archiver --brokers HOST:PORT,… --db URL [flags]",
		Short: "Store the ASTERIX on a Kafka topic",
		Long: "Store the ASTERIX on a Kafka topic in PostgreSQL, each packet exactly once.\n" +
			"Archivers of one group share the topic's partitions.",
		Example: `  archiver --brokers localhost:9092 --db postgres://radarchive@localhost/radarchive
  archiver --brokers localhost:9092 --db ./archive --exit-when-idle 5s`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			ctx := cmd.Context()
			if archiver.Kafka, err = kafka.Config(); err != nil {
				return err
			}
			a, err := db.Open(ctx)
			if err != nil {
				return err
			}
			defer a.Close()
			if err := a.Metadata.SetSites(ctx, file.Sites...); err != nil {
				return err
			}
			stored, err := archiver.Run(ctx, a)
			return cmp.Or(err, strict.Check(stored.Rejects))
		},
	}
	flags := cmd.Flags()
	kafka.AddFlags(flags)
	db.AddFlags(flags)
	cli.AddDecodingFlags(flags, &archiver.Decoding, true)
	flags.StringVar(&archiver.Group, "group", pipeline.DefaultGroup, "the Kafka consumer group; each archive needs its own")
	flags.DurationVar(&archiver.ExitWhenIdle, "exit-when-idle", 0, "exit once everything is stored and nothing has come for this long")
	cli.AddDedupFlag(flags, &archiver.KeepCopies)
	strict.AddFlag(flags)
	file.AddFlag(flags)
	(&cli.Monitor{NeedsAll: true}).Attach(cmd)
	cli.Main(cmd)
}
