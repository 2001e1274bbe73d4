package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/flights/summarize"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/storage/ingest/commit"
)

// Writer stores each packet exactly once.
type Writer struct {
	builder   builder
	retry     retrier
	unindexed unindexed
	summary   commit.Summary
	// misled is set when a batch had to be made again, which leaves the builder ignorant of those made since.
	misled atomic.Bool
	// fresh is nil unless it summarizes.
	fresh *summarize.Fresh
}

func (e *Engine) NewWriter(o Options) *Writer {
	return &Writer{retry: whileTransient(o.Patience), builder: builder{options: o, deriver: deriver{engine: e, overrides: o.Overrides}}}
}

// Summary is of all that has been committed. Read it when nothing is running.
func (w *Writer) Summary() *commit.Summary { return &w.summary }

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
		fresh, outer := summarize.NewFresh(), ctx
		w.fresh = fresh
		following.Go(func() { w.builder.engine.summaries.Follow(outer, fresh, o.Cold) })
		defer following.Wait()
		defer fresh.Close()
	}
	commits, ctx := errgroup.WithContext(ctx)
	commits.SetLimit(w.builder.committing())
	arriving, previous := gatherer{in: in}, make(chan struct{})
	close(previous)
	for {
		if w.fresh != nil {
			w.fresh.MakeRoom()
		}
		j, stored := &job{deliveries: arriving.gather(ctx, o), turn: previous}, make(chan struct{})
		if len(j.deliveries) == 0 {
			cause := context.Cause(ctx)
			return cmp.Or(commits.Wait(), cause)
		}
		// Looking for copies is of use only once the batch before is stored.
		if o.Dedup || slices.ContainsFunc(j.deliveries, func(d Delivery) bool { return d.Run.Stream.Dedup }) {
			_ = j.awaitTurn(ctx) // build fails alike
		}
		afresh := w.misled.Load()
		if afresh {
			_ = j.awaitTurn(ctx)
			w.misled.Store(false)
		}
		err := w.build(ctx, j, afresh)
		commits.Go(func() error {
			if err != nil {
				return cmp.Or(j.awaitTurn(ctx), err)
			}
			if err := w.commit(ctx, j); err != nil {
				return err
			}
			for _, d := range j.deliveries {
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
		if previous = stored; err != nil {
			return commits.Wait()
		}
	}
}

func (j *job) awaitTurn(ctx context.Context) error {
	select {
	case <-j.turn:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

var errTooEarly = errors.New("the batch before is not stored yet")

// store waits for its turn inside its transaction only briefly: the batch before may need a lock that it holds, as on a new chunk.
func (w *Writer) store(ctx context.Context, j *job) error {
	if w.builder.engine.commits.MayAddChunks(j.batch) {
		_ = j.awaitTurn(ctx) // the commit fails alike
	}
	err := w.retry(ctx, func(ctx context.Context) error {
		return w.builder.engine.commits.Commit(ctx, j.batch, func() error {
			brief, cancel := context.WithTimeoutCause(ctx, time.Second, errTooEarly)
			defer cancel()
			return j.awaitTurn(brief)
		})
	})
	if err == nil {
		return nil
	}
	if waitErr := j.awaitTurn(ctx); waitErr != nil || !errors.Is(err, errTooEarly) {
		return cmp.Or(waitErr, err)
	}
	return w.store(ctx, j)
}

func (w *Writer) build(ctx context.Context, j *job, afresh bool) error {
	return w.retry(ctx, func(ctx context.Context) error { return w.builder.build(ctx, j, afresh) })
}

func (w *Writer) commit(ctx context.Context, j *job) error {
	for {
		began := time.Now()
		err := w.store(ctx, j)
		if err == nil && w.fresh != nil {
			j.batch.HandOn(w.fresh)
		}
		j.batch.Release()
		switch {
		case err == nil:
			w.committed(j, time.Since(began))
			return nil
		case errors.Is(err, database.ErrStale):
		case !database.IsRefusedData(err) || j.refusal != "":
			return fmt.Errorf("store a batch: %w", err)
		case len(j.deliveries) > 1:
			return w.commitHalves(ctx, j)
		default:
			j.refusal = retry.RootCause(err).Error()
			slog.Error("the database refuses the rows of some packets; their bytes are kept, and they are listed in rejects",
				"feed", j.deliveries[0].Run.Stream.Feed, "error", j.refusal)
		}
		w.misled.Store(true)
		if err := w.build(ctx, j, true); err != nil {
			return err
		}
	}
}

// commitHalves narrows a refusal down to the delivery that causes it.
func (w *Writer) commitHalves(ctx context.Context, j *job) error {
	middle := len(j.deliveries) / 2
	for _, half := range []*job{{deliveries: j.deliveries[:middle], turn: j.turn}, {deliveries: j.deliveries[middle:], turn: j.turn}} {
		if err := w.build(ctx, half, true); err != nil {
			return err
		}
		if err := w.commit(ctx, half); err != nil {
			return err
		}
	}
	return nil
}

func (w *Writer) committed(j *job, took time.Duration) {
	j.summary.Merge(&j.batch.Summary)
	observe(j, took)
	w.summary.Merge(&j.summary)
	if j.summary.Packets > 0 {
		w.unindexed.add(j.summary.Received)
	}
	if w.builder.options.Committed != nil {
		w.builder.options.Committed(&j.summary)
	}
}
