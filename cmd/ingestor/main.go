// Command ingestor publishes raw ASTERIX from sockets and recordings to Kafka.
package main

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/radarchive/radarchive/internal/spool"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/broker"
	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/metrics"
	"github.com/radarchive/radarchive/internal/raw"
)

type ingestor struct {
	kafka       cli.Kafka
	input       cli.Input
	monitor     cli.Monitor
	config      cli.Config
	spoolFolder string
	spoolLimit  int64
}

func main() {
	i := ingestor{spoolLimit: 10e9}
	cmd := &cobra.Command{
		Use:   "ingestor --brokers HOST:PORT,… [flags] SOURCE…",
		Short: "Publish raw ASTERIX to Kafka",
		Long: "Publish raw ASTERIX to Kafka, for archivers to store. With only files, it exits\n" +
			"when every replica has acknowledged them.\n\n" + cli.SourcesHelp,
		Example: `  ingestor --brokers localhost:9092 --spool /var/lib/radarchive/spool north=udp://0.0.0.0:8600
  ingestor --brokers localhost:9092 --date 2023-05-02 barcelona.ast`,
		RunE: func(cmd *cobra.Command, args []string) error { return i.run(cmd.Context(), args) },
	}
	i.kafka.AddFlags(cmd.Flags())
	i.input.AddFlags(cmd.Flags())
	i.config.AddFlag(cmd.Flags())
	cmd.Flags().StringVar(&i.spoolFolder, "spool", "", "a `DIR` that keeps live packets until Kafka has them, across restarts (default: memory only)")
	cmd.Flags().Var(cli.Size(&i.spoolLimit), "spool-limit", "how much the spool may hold")
	i.monitor.Attach(cmd)
	cli.Main(cmd)
}

func (i *ingestor) run(stop context.Context, sources []string) error {
	config, err := i.kafka.Config()
	if err != nil {
		return err
	}
	i.input.Configured = i.config.Feeds
	plan, err := i.input.Prepare(stop, sources)
	if err != nil {
		return err
	}
	defer plan.Close()
	publisher := broker.NewPublisher(config)
	defer publisher.Close()
	consume := func(ctx context.Context, runs <-chan raw.Run) error {
		return publisher.Run(ctx, runs, cli.Patience(plan))
	}
	// With a spool to fill, live feeds do not wait to hear whether Kafka is there.
	if i.spoolFolder == "" || !plan.IsLive() {
		if err := config.EnsureTopic(stop); err != nil {
			return err
		}
	}
	if i.spoolFolder != "" {
		s, err := spool.Open(i.spoolFolder, i.spoolLimit)
		if err != nil {
			return fmt.Errorf("spool %s: %w", i.spoolFolder, err)
		}
		defer s.Close()
		plan.CrashedAt = s.CrashedAt
		consume = func(ctx context.Context, runs <-chan raw.Run) error {
			return publisher.RunSpooled(ctx, runs, s, cli.Patience(plan))
		}
	}
	metrics.Started()
	endProgress := cli.ShowProgress("publishing", plan.Size, &plan.Done)
	err = cli.Pump(stop, plan, consume)
	endProgress()
	slog.Info(fmt.Sprintf("published %s (%s) to %s", cli.Count(publisher.Packets, "packet"), cli.Bytes(publisher.Bytes), config.Topic))
	return err
}
