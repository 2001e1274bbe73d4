package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"

	"github.com/radarchive/radarchive/internal/metrics"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/pipeline/internal/spool"
	"github.com/radarchive/radarchive/pipeline/internal/topic"
)

// Ingestor publishes packets to Kafka as they arrived, for archivers to store.
type Ingestor struct {
	Kafka Kafka
	// Spool is a folder that keeps packets until Kafka has them, across restarts. Without one they wait in memory only.
	// It also has the list of the watched files that have been read, which is otherwise in the user's cache folder.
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
	plan := from.plan
	plan.StateStore = spool.NewStateStore(i.stateFolder(),
		strings.Join(config.Brokers, ","), config.Topic, plan.Settings())
	// With a spool to fill, live feeds do not wait to hear whether Kafka is there.
	if i.Spool == "" || !plan.IsLive() {
		if err := config.EnsureSafeTopic(ctx); err != nil {
			return Summary{}, err
		}
	}
	publisher := topic.NewPublisher(config)
	defer publisher.Close()
	publish := func(ctx context.Context, runs <-chan packet.Run) error {
		return publisher.Run(ctx, runs, plan.Patience())
	}
	if i.Spool != "" {
		s, err := spool.Open(i.Spool, cmp.Or(i.SpoolLimit, DefaultSpoolLimit))
		if err != nil {
			return Summary{}, fmt.Errorf("spool %s: %w", i.Spool, err)
		}
		defer s.Close()
		plan.CrashedAt = s.CrashedAt
		publish = func(ctx context.Context, runs <-chan packet.Run) error {
			return publisher.RunSpooled(ctx, runs, s, plan.Patience())
		}
	}
	metrics.Started()
	err = plan.Run(ctx, publish)
	slog.Info(fmt.Sprintf("published %s (%s) to %s", textfmt.Count(publisher.Packets, "packet"),
		textfmt.Bytes(publisher.Bytes), config.Topic))
	return Summary{Packets: publisher.Packets, Bytes: publisher.Bytes}, err
}

func (i Ingestor) stateFolder() string {
	cache, _ := os.UserCacheDir() // a service may have none
	return cmp.Or(i.Spool, filepath.Join(cmp.Or(cache, os.TempDir()), "radarchive"))
}
