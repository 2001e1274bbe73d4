// Package testarchive opens and fills archives inside a test's own process.
package testarchive

import (
	"context"
	"testing"

	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/ingest"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// Open returns an archive, until the test ends. timescaledb is as for the flag.
func Open(tb testing.TB, db ts.Database, timescaledb string) *storage.Archive {
	tb.Helper()
	a, err := storage.Open(tb.Context(), storage.Options{Location: db.String(), Plain: timescaledb == "off"})
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(a.Close)
	return a
}

// Write has a writer commit some runs.
func Write(ctx context.Context, w *ingest.Writer, runs ...packet.Run) error {
	queue := make(chan packet.Run, len(runs))
	for _, run := range runs {
		queue <- run
	}
	close(queue)
	return w.Import(ctx, queue)
}

// Store is Write with a new writer.
func Store(ctx context.Context, a *storage.Archive, runs ...packet.Run) error {
	return Write(ctx, a.Ingest.NewWriter(ingest.Options{Patience: retry.Patience}), runs...)
}

// WorkOff does the upkeep that is pending, as a command does when it has stored something.
func WorkOff(ctx context.Context, a *storage.Archive) error {
	return a.WorkOff(ctx, jobs.Options{}, a.Upkeep(ingest.Options{}, false)...)
}
