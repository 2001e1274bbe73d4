package ingest

import (
	"context"
	"time"

	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/storage/ingest/commit"
)

// Options say how rows are derived and how long the database may be away.
type Options struct {
	Overrides edition.Overrides
	// KeepCopies has a writer make rows of every packet, as if each stream asked for that.
	KeepCopies bool
	// Dedup has a rebuild take the rows from packets that another feed has brought too.
	Dedup bool
	// Summarize has a writer summarize the slices that it has left behind, from memory. That suits recordings.
	Summarize bool
	// Cold sends a writer's rows and packets straight to the cold tier.
	Cold bool
	// Patience is 0 to wait for ever.
	Patience time.Duration
	// Arriving, if set, sees each run before it is stored.
	Arriving func(context.Context, packet.Run) error
	// Planned, if set, hears how many bytes a rebuild will cover, and Committed of each batch.
	Planned   func(bytes int64)
	Committed func(*commit.Stats)
}

// Delivery is packets on their way to the archive.
type Delivery struct {
	Run packet.Run
	// Move and Gap are set by a Kafka consumer, and commit with the packets.
	Move *commit.OffsetMove
	Gap  *commit.Gap
}
