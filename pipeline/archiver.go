package pipeline

import (
	"cmp"
	"context"
	"log/slog"
	"time"

	"github.com/radarchive/radarchive/pipeline/internal/topic"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/ingest"
	"github.com/radarchive/radarchive/storage/metadata"
)

// Archiver stores what is on a Kafka topic. It also enforces the archive's retention.
type Archiver struct {
	Kafka Kafka
	// Group is the Kafka consumer group. Archivers of one group share the topic's partitions, so each archive needs its
	// own.
	Group string
	// KeepCopies has every feed make its own reports of a packet. Without it, a packet that two feeds bring within two
	// seconds makes its reports once.
	KeepCopies bool
	// Dedup has no effect.
	//
	// Deprecated: copies make their reports once unless KeepCopies is set.
	Dedup bool
	// ExitWhenIdle, if not 0, ends Run once everything is stored and nothing has come for that long.
	ExitWhenIdle time.Duration
	Decoding     Decoding
}

// Run stores the topic in an archive, from where that had got to.
func (ar Archiver) Run(ctx context.Context, into *storage.Archive) (Summary, error) {
	a := into
	config, err := ar.Kafka.config()
	if err == nil {
		err = config.EnsureTopic(ctx)
	}
	if err := cmp.Or(err, a.DB.RefuseReadOnly(ctx)); err != nil {
		return Summary{}, err
	}
	slog.Info("the archive is " + a.Schema.Engine())
	_, overrides, err := metadata.Decoding(ar.Decoding).Adopt(ctx, a.Metadata)
	if err != nil {
		return Summary{}, err
	}
	s := newLiveStoring(a, ingest.Options{Overrides: overrides, KeepCopies: ar.KeepCopies, Arriving: a.Retention.HoldOverdue})
	consumer := topic.Consumer{
		Config:       config,
		Group:        cmp.Or(ar.Group, DefaultGroup),
		Archive:      a.Ingest,
		Writer:       s.writer,
		ExitWhenIdle: ar.ExitWhenIdle,
	}
	return s.run(ctx, func() error { return consumer.Run(ctx) })
}
