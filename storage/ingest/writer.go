package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/flights/summarize"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/storage/ingest/dedup"
)

// Writer stores each packet exactly once.
type Writer struct {
	builder   builder
	retry     retrier
	unindexed unindexed
	stats     commit.Stats
	// mustReload is set when a batch had to be made again, which leaves the builder ignorant of those made since.
	mustReload atomic.Bool
	// buffer is nil unless it summarizes.
	buffer *summarize.Buffer
}

func (e *Engine) NewWriter(o Options) *Writer {
	w := &Writer{
		retry:   whileTransient(o.Patience),
		builder: builder{options: o, deriver: deriver{engine: e, overrides: o.Overrides}},
	}
	w.builder.finder = dedup.NewFinder(e.db, e.groups, w.builder.committing())
	return w
}

// Stats is of all that has been committed. Read it when nothing is running.
func (w *Writer) Stats() *commit.Stats { return &w.stats }

// Import is Run for packets that have not come through Kafka.
func (w *Writer) Import(ctx context.Context, runs <-chan packet.Run) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	deliveries := make(chan Delivery)
	go func() {
		defer close(deliveries)
		for run := range runs {
			if retry.Send(ctx, deliveries, Delivery{Run: run}) != nil {
				return
			}
		}
	}()
	return w.Run(ctx, deliveries, nil)
}

// Run stores what arrives until the channel is closed. moved, if not nil, hears of offsets once they are stored.
// It commits batches in order, but two are on their way into the database while a third is derived.
func (w *Writer) Run(ctx context.Context, in <-chan Delivery, moved func(commit.OffsetMove)) error {
	o := &w.builder.options
	w.builder.current = false // an earlier run may have left claims that never committed
	defer w.builder.release()
	if o.Summarize {
		var following sync.WaitGroup
		buffer := summarize.NewBuffer()
		outer := ctx
		w.buffer = buffer
		following.Go(func() { w.builder.engine.summaries.Follow(outer, buffer, o.Cold) })
		defer following.Wait()
		defer buffer.Close()
	}
	commits, ctx := errgroup.WithContext(ctx)
	commits.SetLimit(w.builder.committing())
	arriving := gatherer{in: in}
	previous := make(chan struct{})
	close(previous)
	for {
		if w.buffer != nil {
			w.buffer.MakeRoom()
		}
		pb := &pendingBatch{deliveries: arriving.gather(ctx, o), turn: previous}
		stored := make(chan struct{})
		if len(pb.deliveries) == 0 {
			cause := context.Cause(ctx)
			return cmp.Or(commits.Wait(), cause)
		}
		reload := w.mustReload.Load()
		if reload {
			_ = pb.awaitTurn(ctx)
			w.mustReload.Store(false)
		}
		pb.ahead = &arriving
		err := w.build(ctx, pb, reload)
		pb.ahead = nil
		commits.Go(func() error {
			if err != nil {
				return cmp.Or(pb.awaitTurn(ctx), err)
			}
			if err := w.commit(ctx, pb); err != nil {
				return err
			}
			for _, d := range pb.deliveries {
				if d.Move != nil && moved != nil {
					moved(*d.Move)
				}
				if d.Run.OnDurable != nil {
					d.Run.OnDurable()
				}
			}
			close(stored)
			return nil
		})
		previous = stored
		if err != nil {
			return commits.Wait()
		}
	}
}

func (pb *pendingBatch) awaitTurn(ctx context.Context) error {
	select {
	case <-pb.turn:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

var errTooEarly = errors.New("the batch before is not stored yet")

// store waits for its turn inside its transaction only briefly: the batch before may need a lock that it holds, as on a
// new chunk.
func (w *Writer) store(ctx context.Context, pb *pendingBatch) error {
	if w.builder.engine.commits.MayAddChunks(pb.batch) {
		_ = pb.awaitTurn(ctx) // the commit fails alike
	}
	err := w.retry(ctx, func(ctx context.Context) error {
		return w.builder.engine.commits.Commit(ctx, pb.batch, func() error {
			brief, cancel := context.WithTimeoutCause(ctx, time.Second, errTooEarly)
			defer cancel()
			return pb.awaitTurn(brief)
		})
	})
	if err == nil {
		return nil
	}
	if waitErr := pb.awaitTurn(ctx); waitErr != nil || !errors.Is(err, errTooEarly) {
		return cmp.Or(waitErr, err)
	}
	return w.store(ctx, pb)
}

func (w *Writer) build(ctx context.Context, pb *pendingBatch, reload bool) error {
	return w.retry(ctx, func(ctx context.Context) error {
		if arriving := w.builder.options.Arriving; arriving != nil {
			for _, d := range pb.deliveries {
				if err := arriving(ctx, d.Run); err != nil {
					return err
				}
			}
		}
		return w.builder.build(ctx, pb, reload)
	})
}

func (w *Writer) commit(ctx context.Context, pb *pendingBatch) error {
	for {
		began := time.Now()
		err := w.store(ctx, pb)
		if err == nil && w.buffer != nil {
			pb.batch.PassRowsTo(w.buffer)
		}
		pb.batch.Release()
		switch {
		case err == nil:
			w.committed(pb, time.Since(began))
			return nil
		case errors.Is(err, database.ErrStale):
		case !database.IsRefusedData(err) || pb.refusal != "":
			return fmt.Errorf("store a batch: %w", err)
		case len(pb.deliveries) > 1:
			return w.commitHalves(ctx, pb)
		default:
			pb.refusal = retry.RootCause(err).Error()
			slog.Error("the database refuses the rows of some packets; their bytes are kept, and they are listed in rejects",
				"feed", pb.deliveries[0].Run.Stream.Feed, "error", pb.refusal)
		}
		w.mustReload.Store(true)
		if err := w.build(ctx, pb, true); err != nil {
			return err
		}
	}
}

// commitHalves narrows a refusal down to the delivery that causes it.
func (w *Writer) commitHalves(ctx context.Context, pb *pendingBatch) error {
	middle := len(pb.deliveries) / 2
	for _, half := range []*pendingBatch{
		{deliveries: pb.deliveries[:middle], turn: pb.turn},
		{deliveries: pb.deliveries[middle:], turn: pb.turn},
	} {
		if err := w.build(ctx, half, true); err != nil {
			return err
		}
		if err := w.commit(ctx, half); err != nil {
			return err
		}
	}
	return nil
}

func (w *Writer) committed(pb *pendingBatch, took time.Duration) {
	pb.stats.Merge(&pb.batch.Stats)
	observe(pb, took)
	w.stats.Merge(&pb.stats)
	if pb.stats.Packets > 0 {
		w.unindexed.add(pb.stats.Received)
	}
	if w.builder.options.Committed != nil {
		w.builder.options.Committed(&pb.stats)
	}
}
