package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/raw"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/storage"
)

// attemptLimit ends the wait for a database that neither answers nor hangs up.
const attemptLimit = 2 * time.Minute

// Options say how rows are derived and how long the database may be away.
type Options struct {
	Overrides edition.Overrides
	// Dedup treats every stream as if it asked for that.
	Dedup bool
	// Patience is 0 to wait for ever.
	Patience time.Duration
	// Committed, if set, hears of each batch.
	Committed func(*Summary)
}

// Writer stores deliveries exactly once.
type Writer struct {
	// Summary is of all that has been committed. Read it when nothing is running.
	Summary Summary

	options   Options
	builder   builder
	unindexed unindexed
}

// NewWriter returns a writer to an archive.
func NewWriter(a *storage.Archive, o Options) *Writer {
	return &Writer{options: o, builder: builder{dedup: o.Dedup, deriver: deriver{archive: a, overrides: o.Overrides}}}
}

// Import is Run for packets that have not come through Kafka.
func (w *Writer) Import(ctx context.Context, runs <-chan raw.Run) error {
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

// Run stores what arrives until the channel is closed. Batches commit in order, but two are on their
// way into the database while a third is derived. moved, if not nil, hears of offsets once they are stored.
func (w *Writer) Run(ctx context.Context, in <-chan Delivery, moved func(storage.OffsetMove)) error {
	w.builder.current = false // an earlier run may have left claims that never committed
	commits, ctx := errgroup.WithContext(ctx)
	commits.SetLimit(2)
	arriving, previous := gatherer{in: in}, make(chan struct{})
	close(previous)
	for {
		j, stored := &job{deliveries: arriving.gather(ctx), turn: previous}, make(chan struct{})
		if len(j.deliveries) == 0 {
			cause := context.Cause(ctx)
			return cmp.Or(commits.Wait(), cause)
		}
		// Looking for copies is of use only once the batch before is stored.
		if w.options.Dedup || slices.ContainsFunc(j.deliveries, func(d Delivery) bool { return d.Run.Stream.Dedup }) {
			_ = j.awaitTurn(ctx) // build fails alike
		}
		err := w.build(ctx, j, false)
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
	if w.builder.archive.MayAddChunks(j.batch) {
		_ = j.awaitTurn(ctx) // the commit fails alike
	}
	err := w.options.persist(ctx, func(ctx context.Context) error {
		return w.builder.archive.Commit(ctx, j.batch, func() error {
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

// persist repeats an operation through outages of the database.
func (o Options) persist(ctx context.Context, attempt func(context.Context) error) error {
	outage := retry.Outage{What: "the database", Patience: o.Patience}
	return outage.Do(ctx, storage.IsOutage, func() error {
		ctx, cancel := context.WithTimeout(ctx, attemptLimit)
		defer cancel()
		return attempt(ctx)
	})
}

func (w *Writer) build(ctx context.Context, j *job, afresh bool) error {
	return w.options.persist(ctx, func(ctx context.Context) error { return w.builder.build(ctx, j, afresh) })
}

func (w *Writer) commit(ctx context.Context, j *job) error {
	for {
		began := time.Now()
		err := w.store(ctx, j)
		j.batch.Release()
		switch {
		case err == nil:
			w.committed(j, time.Since(began))
			return nil
		case errors.Is(err, storage.ErrStale):
		case !storage.IsRefusedData(err) || j.refusal != "":
			return fmt.Errorf("store a batch: %w", err)
		case len(j.deliveries) > 1:
			return w.commitHalves(ctx, j)
		default:
			j.refusal = retry.RootCause(err).Error()
			slog.Error("the database refuses the rows of some packets; their bytes are kept, and they are listed in rejects",
				"feed", j.deliveries[0].Run.Stream.Feed, "error", j.refusal)
		}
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
	j.summary.addBatch(j.batch)
	observe(j, took)
	w.Summary.Merge(&j.summary)
	if j.summary.Packets > 0 {
		w.unindexed.add(j.summary.Received)
	}
	if w.options.Committed != nil {
		w.options.Committed(&j.summary)
	}
}
