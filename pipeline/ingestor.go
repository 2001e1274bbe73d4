package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/radarchive/radarchive/internal/metrics"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/pipeline/internal/receive"
	"github.com/radarchive/radarchive/pipeline/internal/spool"
	"github.com/radarchive/radarchive/pipeline/internal/topic"
)

// Ingestor publishes packets to Kafka as they arrived, for archivers to store.
type Ingestor struct {
	Kafka Kafka
	// Spool is a folder that keeps packets until Kafka has them, across restarts, and the list of the watched files that
	// have been read. If it is empty, live feeds and watched files get one in the user's state folder.
	Spool string
	// SpoolLimit is how many bytes it may hold.
	SpoolLimit int64
}

// Run publishes an intake. With only recordings, it returns when every replica has acknowledged them.
func (i Ingestor) Run(ctx context.Context, from *Intake) (Summary, error) {
	config, err := i.Kafka.config()
	if err := cmp.Or(err, from.undecodable); err != nil {
		return Summary{}, err
	}
	publisher := topic.NewPublisher(config)
	defer publisher.Close()
	if i.Spool != "" || from.IsLive() {
		err = i.publishSpooled(ctx, from.plan, config, publisher)
	} else {
		err = publishFiles(ctx, from.plan, config, publisher)
	}
	if err == nil || publisher.Packets > 0 {
		slog.Info(fmt.Sprintf("published %s (%s) to %s", textfmt.Count(publisher.Packets, "packet"),
			textfmt.Bytes(publisher.Bytes), config.Topic))
	}
	return Summary{Packets: publisher.Packets, Bytes: publisher.Bytes}, err
}

func publishFiles(ctx context.Context, plan *receive.Plan, config topic.Config, publisher *topic.Publisher) error {
	spool.WarnOfUnsent()
	if err := config.EnsureSafeTopic(ctx); err != nil {
		return err
	}
	metrics.Started()
	err := plan.Run(ctx, func(ctx context.Context, runs <-chan packet.Run) error {
		return publisher.Run(ctx, runs, plan.Patience())
	})
	return cmp.Or(err, plan.Damage())
}

func (i Ingestor) publishSpooled(
	ctx context.Context, plan *receive.Plan, config topic.Config, publisher *topic.Publisher,
) (err error) {
	stateFolder := i.Spool
	if stateFolder == "" {
		if stateFolder, err = spool.StateFolder(); err != nil {
			return err
		}
	}
	plan.StateStore = spool.NewStateStore(stateFolder, strings.Join(config.Brokers, ","), config.Topic, plan.Settings())
	// Only live feeds do not wait to hear whether Kafka is there.
	if !plan.IsLive() {
		if err := config.EnsureSafeTopic(ctx); err != nil {
			return err
		}
	}
	brokers := strings.Join(slices.Sorted(slices.Values(config.Brokers)), ",")
	s, err := openSpool(plan, spool.Options{
		Folder: i.Spool, Limit: i.SpoolLimit,
		Program: "ingestor", Recipient: "Kafka", Destination: "the topic " + config.Topic + " at " + brokers,
	})
	if err != nil {
		return err
	}
	defer s.Close(plan.Stopped)
	metrics.Started()
	return runSpooled(ctx, plan, s, func(ctx context.Context, runs <-chan packet.Run) error {
		if err := publisher.AwaitSafeTopic(ctx, plan.Patience()); err != nil {
			return err
		}
		return publisher.Run(ctx, runs, plan.Patience())
	})
}
