// Command archiver stores the ASTERIX on a Kafka topic in PostgreSQL.
package main

import (
	"cmp"
	"context"
	"log/slog"
	"sync"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/broker"
	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/pipeline"
)

type archiver struct {
	kafka    cli.Kafka
	database cli.Database
	decoding cli.Decoding
	monitor  cli.Monitor
	config   cli.Config
	strict   cli.Strict
	dedup    bool
	consumer broker.Consumer
}

func main() {
	var a archiver
	cmd := &cobra.Command{
		Use:   "archiver --brokers HOST:PORT,… --db URL [flags]",
		Short: "Store the ASTERIX on a Kafka topic",
		Long: "Store the ASTERIX on a Kafka topic in PostgreSQL, each packet exactly once.\n" +
			"Archivers of one group share the topic's partitions.",
		Example: `  archiver --brokers localhost:9092 --db postgres://radarchive@localhost/radarchive
  archiver --brokers localhost:9092 --db ./archive --exit-when-idle 5s`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return a.run(cmd.Context()) },
	}
	a.kafka.AddFlags(cmd.Flags())
	a.database.AddFlags(cmd.Flags())
	a.decoding.Archived = true
	a.decoding.AddFlags(cmd.Flags())
	cmd.Flags().StringVar(&a.consumer.Group, "group", "radarchive", "the Kafka consumer group; each archive needs its own")
	cmd.Flags().DurationVar(&a.consumer.ExitWhenIdle, "exit-when-idle", 0, "exit once everything is stored and nothing has come for this long")
	cmd.Flags().BoolVar(&a.dedup, "dedup", false, cli.DedupUsage)
	a.strict.AddFlag(cmd.Flags())
	a.config.AddFlag(cmd.Flags())
	a.monitor.NeedsAll = true
	a.monitor.Attach(cmd)
	cli.Main(cmd)
}

func (a *archiver) run(stop context.Context) (err error) {
	c := &a.consumer
	if c.Config, err = a.kafka.Config(); err != nil {
		return err
	}
	if c.Archive, err = a.database.Open(stop); err != nil {
		return err
	}
	defer c.Archive.Close()
	if err := c.EnsureTopic(stop); err != nil {
		return err
	}
	slog.Info("the archive is " + c.Archive.Engine)
	_, overrides, err := a.decoding.Adopt(stop, c.Archive)
	if err != nil {
		return err
	}
	if err := cli.StoreSites(stop, c.Archive, a.config.Sites); err != nil {
		return err
	}
	c.Writer = pipeline.NewWriter(c.Archive, pipeline.Options{Dedup: a.dedup, Overrides: overrides, Committed: new(cli.Watcher).Committed})
	expiring, stopExpiring := context.WithCancel(stop)
	var retention sync.WaitGroup
	retention.Go(func() { c.Archive.KeepRetention(expiring) })
	defer retention.Wait()
	defer stopExpiring()
	err = cli.Storing(stop, c.Archive, c.Writer, true, func() error { return c.Run(stop) })
	return cmp.Or(err, a.strict.Check(c.Writer.Summary.Rejects.Count))
}
