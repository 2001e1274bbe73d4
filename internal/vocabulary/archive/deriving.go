package archive

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/radarchive/radarchive/internal/support/words"
	"github.com/radarchive/radarchive/internal/vocabulary/edition"
	"github.com/radarchive/radarchive/internal/vocabulary/packet"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
)

// Deriving is the job of storing packets with the rows that they give, and of keeping those rows true to them.
type Deriving interface {
	NewWriter(o Options) Writer
	// Ledger returns that of the files which were watched with some settings.
	Ledger(settings string) Ledger
	// Position returns how far a Kafka partition is stored.
	Position(ctx context.Context, p Partition) (Position, error)
	// Offsets returns the Next of each partition that has a position. It only reads.
	Offsets(ctx context.Context, group, topic string) (map[int]int64, error)
	// Rebuild derives the selected groups again, whole. Each batch replaces its rows in one transaction,
	// so readers and writers can go on beside it. It returns what was done even if it fails.
	Rebuild(ctx context.Context, s Selection, o Options) (*Summary, error)
	// Settle does SettleRows, Summarize, and the WorkOff of evaluations and of the cold tier.
	Settle(ctx context.Context, o Options) (*Summary, error)
	// SettleRows carries out the rebuilds that are pending, as after a change of site, and withdraws the torn ends that have been completed.
	// Then it works on the backlog.
	SettleRows(ctx context.Context, o Options) (*Summary, error)
	// Summarize brings flights and summaries up to date with the rows that are stored. Then it works on their backlog.
	Summarize(ctx context.Context, o Options) error
	Backlog(ctx context.Context) (Backlog, error)
	// Join makes full raw groups of the small ones that live feeds have stored since the last time, and counts them
	// before and after. Unless all is set, it leaves those that may yet get more neighbours.
	Join(ctx context.Context, all bool) (before, after int64, err error)
}

// Backlog is the days of receipt whose rows an earlier release derived, by rules that have changed since.
type Backlog struct {
	Days int64
	Span utc.Span
}

// BacklogShare is how long a command that has other business works on the backlog.
const BacklogShare = time.Minute

func (b Backlog) String() string {
	return fmt.Sprintf("The reports of %s, received from %s to %s, were derived by older rules. A running archiver derives them again, as does radarchive rebuild --pending",
		words.Count(b.Days, "day"), utc.Date(b.Span.From), utc.Date(b.Span.To))
}

// MentionBacklog logs it, if there is one.
func MentionBacklog(ctx context.Context, d Deriving) error {
	b, err := d.Backlog(ctx)
	if b.Days > 0 {
		slog.Info(b.String())
	}
	return err
}

// Writer stores each packet exactly once.
type Writer interface {
	// Run stores what arrives until the channel is closed. moved, if not nil, hears of offsets once they are stored.
	Run(ctx context.Context, in <-chan Delivery, moved func(OffsetMove)) error
	// Import is Run for packets that have not come through Kafka.
	Import(ctx context.Context, runs <-chan packet.Run) error
	// Index lets the time indexes catch up with what has been committed, as far as they can without waiting.
	Index(ctx context.Context)
	// Summary is of all that has been committed. Read it when nothing is running.
	Summary() *Summary
}

// Options say how rows are derived and how long the database may be away.
type Options struct {
	Overrides edition.Overrides
	// Dedup treats every stream as if it asked for that.
	Dedup bool
	// Summarize has a writer summarize the stretches of time that it has left behind, from memory. That suits recordings.
	Summarize bool
	// Cold sends a writer's rows and packets straight to the cold tier.
	Cold bool
	// Backlog is how long Settle may work on that.
	Backlog time.Duration
	// Patience is 0 to wait for ever.
	Patience time.Duration
	// Planned, if set, hears how many bytes a rebuild will cover, and Committed of each batch.
	Planned   func(bytes int64)
	Committed func(*Summary)
}

// Patience is how long work that can simply be started again waits out an outage. A live feed cannot be, and waits for ever.
const Patience = time.Minute

// Delivery is packets on their way to the archive.
type Delivery struct {
	Run packet.Run
	// Move and Gap are set by a Kafka consumer, and commit with the packets.
	Move *OffsetMove
	Gap  *Gap
}

// Gap is a known loss. Zero stands for "not known".
type Gap struct {
	Feed          string
	Start, End    int64
	Packets       int64
	Cause, Detail string
	StreamID      int32
}

// Partition is a Kafka partition as one consumer group reads it.
type Partition struct {
	Group, Topic string
	Number       int
}

// Position is how far a partition has been read.
type Position struct {
	Next int64
	// Fingerprint identifies the message before Next, or is 0.
	Fingerprint int64
	// Trail has some earlier messages, the oldest first, to find how much of a log that was cut back is still the same.
	Trail []Mark
}

// Mark identifies a message. Epoch counts the leaders that its partition has had.
type Mark struct{ Offset, Epoch, Fingerprint int64 }

// OffsetMove takes a partition from one position to another, or fails its batch with ErrFenced.
type OffsetMove struct {
	Partition
	From, To Position
}
