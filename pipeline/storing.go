package pipeline

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/radarchive/radarchive/internal/freelist"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/cold/location"
	"github.com/radarchive/radarchive/storage/ingest"
	"github.com/radarchive/radarchive/storage/ingest/commit"
)

// storing is what an import and an archiver share: a writer, and the chores that go on beside it.
type storing struct {
	archive *storage.Archive
	writer  *ingest.Writer
	chores  []chore
}

func newStoring(a *storage.Archive, o ingest.Options, live bool) *storing {
	s := &storing{archive: a}
	o.Summarize = !live
	indexPause := 200 * time.Millisecond // a recording comes as fast as it can be stored
	if live {
		o.Committed, indexPause = new(commit.Watcher).Committed, 10*time.Second
		s.chores = []chore{settling(a.Ingest), summarizing(a.Ingest), evaluating(a.Evaluations), joining(a.Ingest)}
	}
	if live || o.Cold {
		s.chores = append(s.chores, refiling(a.Cold))
	}
	s.writer = a.Ingest.NewWriter(o)
	s.chores = append(s.chores, indexing(s.writer, indexPause))
	return s
}

// run calls store, finishes what that has left to derive, and says what was stored.
func (s *storing) run(stop context.Context, store func() error) (Summary, error) {
	began := time.Now()
	endChores := startChores(stop, s.chores)
	err := store()
	if endChores(); err == nil {
		// A stop signal leaves a long rebuild pending, for the next start.
		ctx, cancel := stop, func() {}
		if stop.Err() != nil {
			ctx, cancel = context.WithTimeout(context.WithoutCancel(stop), 5*time.Second)
		}
		defer cancel()
		if err = s.finish(ctx); ctx.Err() != nil {
			err = nil
		} else if stop.Err() != nil && errors.Is(err, location.ErrUnavailable) {
			slog.Warn("the cold tier is left to be brought up to date at the next start", "error", err)
			err = nil
		}
	}
	stored := s.writer.Summary()
	if err == nil || stored.Packets > 0 {
		stored.Log("stored", time.Since(began))
	}
	return summaryOf(stored), err
}

func (s *storing) finish(ctx context.Context) error {
	freelist.Clear()
	stored := s.writer.Summary()
	if stored.Packets > 0 { // first, since settling reads the rows by time
		if err := s.archive.Schema.UpdateIndexes(ctx, stored.Received); err != nil {
			return err
		}
	}
	if _, err := s.archive.Ingest.Settle(ctx, ingest.Options{Patience: retry.Patience, Backlog: ingest.BacklogShare}); err != nil {
		return err
	}
	if err := s.archive.Ingest.LogBacklog(ctx); err != nil || stored.Packets == 0 {
		return err
	}
	known, err := s.archive.Metadata.Read(ctx)
	if err != nil {
		return err
	}
	// Reports that came before their sensor's site was known have just got their positions.
	for _, site := range known.Sites {
		if site.Announced || site.From <= stored.Received.From {
			delete(stored.Notes.Unplaced, site.Sensor)
		}
	}
	return nil
}
