// Package testarchive opens and fills archives inside a test's own process.
package testarchive

import (
	"context"
	"testing"

	"github.com/radarchive/radarchive/internal/vocabulary/archive"
	"github.com/radarchive/radarchive/internal/vocabulary/packet"
	"github.com/radarchive/radarchive/storage"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// Open returns the jobs of an archive, until the test ends. timescaledb is as for the flag.
func Open(tb testing.TB, db ts.Database, timescaledb string) *archive.Archive {
	tb.Helper()
	a, err := storage.Open(tb.Context(), storage.Options{Location: db.String(), Plain: timescaledb == "off"})
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(a.Close)
	return (*archive.Sealed)(a).Unseal()
}

// Write has a writer commit some runs.
func Write(ctx context.Context, w archive.Writer, runs ...packet.Run) error {
	queue := make(chan packet.Run, len(runs))
	for _, run := range runs {
		queue <- run
	}
	close(queue)
	return w.Import(ctx, queue)
}

// Store is Write with a new writer.
func Store(ctx context.Context, a *archive.Archive, runs ...packet.Run) error {
	return Write(ctx, a.Deriving.NewWriter(archive.Options{Patience: archive.Patience}), runs...)
}
