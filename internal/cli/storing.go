package cli

import (
	"context"
	"sync"
	"time"

	"github.com/radarchive/radarchive/internal/pipeline"
	"github.com/radarchive/radarchive/internal/storage"
)

// Storing runs store beside the upkeep of indexes, raw groups and positions, and then says what was stored.
func Storing(stop context.Context, a *storage.Archive, w *pipeline.Writer, live bool, store func() error) error {
	began := time.Now()
	rebuilder := pipeline.NewRebuilder(a, pipeline.Options{Patience: FilePatience})
	settling, stopSettling := context.WithCancel(stop)
	var background sync.WaitGroup
	indexPause := 200 * time.Millisecond // a recording comes as fast as it can be stored
	if live {
		indexPause = 10 * time.Second
		background.Go(func() { rebuilder.KeepSettled(settling) })
		background.Go(func() { pipeline.NewJoiner(a).KeepJoined(settling) })
	}
	background.Go(func() { w.KeepIndexed(settling, indexPause) })
	err := store()
	stopSettling()
	background.Wait()
	if err == nil {
		// A stop signal leaves a long rebuild pending, for the next start.
		ctx, cancel := stop, func() {}
		if stop.Err() != nil {
			ctx, cancel = context.WithTimeout(context.WithoutCancel(stop), 5*time.Second)
		}
		defer cancel()
		if err = finish(ctx, a, rebuilder, &w.Summary); ctx.Err() != nil {
			err = nil
		}
	}
	if err == nil || w.Summary.Packets > 0 {
		LogSummary("stored", &w.Summary, time.Since(began))
	}
	return err
}

func finish(ctx context.Context, a *storage.Archive, rebuilder *pipeline.Rebuilder, s *pipeline.Summary) error {
	if err := rebuilder.Settle(ctx); err != nil || s.Packets == 0 {
		return err
	}
	known, err := a.Knowledge(ctx)
	if err != nil {
		return err
	}
	for _, site := range known.Sites {
		if site.Announced || site.From <= s.Received.From {
			delete(s.Notes.Unplaced, site.Sensor)
		}
	}
	return a.Summarize(ctx, s.Received)
}
