package pipeline

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/radarchive/radarchive/internal/freelist"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/coldsql"
	"github.com/radarchive/radarchive/storage/ingest"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/storage/raw"
)

// storing is what an import and an archiver share: a writer, and the upkeep that goes on beside it.
type storing struct {
	archive *storage.Archive
	writer  *ingest.Writer
	upkeep  []jobs.Kind
	// delay is how long the upkeep waits before it begins.
	delay time.Duration
	live  bool
}

// newFileStoring is for recordings. Nearly all upkeep waits until they are stored.
func newFileStoring(a *storage.Archive, o ingest.Options) *storing {
	const indexEvery = 200 * time.Millisecond // a recording comes as fast as it can be stored
	o.Summarize = true
	s := &storing{archive: a, writer: a.Ingest.NewWriter(o), delay: indexEvery}
	s.upkeep = []jobs.Kind{s.writer.IndexJob(indexEvery)}
	if o.Cold {
		s.upkeep = append(s.upkeep, a.Cold.UpdateJob(), a.Cold.RangesJob())
	}
	return s
}

// newLiveStoring is for live feeds, beside which all upkeep goes on.
func newLiveStoring(a *storage.Archive, o ingest.Options) *storing {
	o.Committed = new(commit.WarningLog).Committed
	s := &storing{archive: a, writer: a.Ingest.NewWriter(o), live: true}
	s.upkeep = append(a.Upkeep(ingest.Options{}, true), s.writer.IndexJob(10*time.Second))
	return s
}

// startUpkeep runs it until ctx ends or stop is called.
func (s *storing) startUpkeep(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var serving sync.WaitGroup
	serving.Go(func() {
		if retry.Sleep(ctx, s.delay) == nil {
			s.archive.Jobs.Serve(ctx, s.upkeep...)
		}
	})
	stopColdSQL := func() {}
	if s.live {
		serving.Go(func() { s.archive.Cold.Watch(ctx) })
		stopColdSQL = s.archive.ColdSQL.Start(ctx, coldsql.Service)
	}
	return func() {
		cancel()
		stopColdSQL()
		serving.Wait()
	}
}

// run calls store, finishes what that has left to derive, and says what was stored.
func (s *storing) run(stop context.Context, store func() error) (Summary, error) {
	began := time.Now()
	stopUpkeep := s.startUpkeep(stop)
	err := store()
	stopUpkeep()
	if err == nil {
		err = s.finishUnlessStopped(stop, began)
	}
	stored := s.writer.Stats()
	if err == nil || stored.Packets > 0 {
		stored.Log("stored", time.Since(began))
	}
	return summaryOf(stored), err
}

// finishUnlessStopped gives the work only a few seconds after a stop signal. The rest stays pending, and is no error.
func (s *storing) finishUnlessStopped(stop context.Context, began time.Time) error {
	ctx := stop
	if stop.Err() != nil {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(context.WithoutCancel(stop), 5*time.Second)
		defer cancel()
		began = time.Now() // so that what has failed already is not tried again
	}
	err := s.finish(ctx, began)
	if err != nil && stop.Err() != nil {
		slog.Warn("some upkeep is left to be done at the next start", "error", err)
		return nil
	}
	return err
}

func (s *storing) finish(ctx context.Context, began time.Time) error {
	freelist.Clear()
	stored := s.writer.Stats()
	if stored.Packets > 0 { // first, since upkeep reads the rows by time
		if err := s.archive.Schema.UpdateIndexes(ctx, stored.Received); err != nil {
			return err
		}
	}
	o := jobs.Options{Began: began, Backlog: storage.BacklogShare}
	o.Tolerate = []error{raw.ErrUnreadable} // it has healed any such packets of its own
	if today := utc.Midnight(time.Now().UnixNano()); stored.Packets == 0 || stored.Received.To < today {
		o.Foreign = utc.Date(today) // a live feed adds to today's tasks all the time
	}
	if err := s.archive.WorkOff(ctx, o, s.archive.Upkeep(ingest.Options{}, false)...); err != nil {
		return err
	}
	if err := s.archive.Ingest.LogBacklog(ctx); err != nil || stored.Packets == 0 {
		return err
	}
	snapshot, err := s.archive.Metadata.Read(ctx)
	if err != nil {
		return err
	}
	// Reports that came before their sensor's site was known have just got their positions.
	for _, site := range snapshot.Sites {
		if site.Announced || site.From <= stored.Received.From {
			delete(stored.Notes.Unplaced, site.Sensor)
		}
	}
	return nil
}
