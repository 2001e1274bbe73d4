package pipeline

import (
	"context"
	"time"

	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/storage"
)

// Indexer keeps the time indexes close behind a long import. That uses the moments in which
// the import waits for the disk, and keeps queries quick meanwhile.
type Indexer struct {
	archive *storage.Archive
	stored  chan storage.Span
}

// NewIndexer returns an indexer for an archive.
func NewIndexer(a *storage.Archive) *Indexer { return &Indexer{a, make(chan storage.Span)} }

// Committed is for Options. It never waits: the next batch is mostly of the same day.
func (x *Indexer) Committed(s *Summary) {
	if s.Packets > 0 {
		select {
		case x.stored <- s.Received:
		default:
		}
	}
}

// Run goes on until ctx ends.
func (x *Indexer) Run(ctx context.Context) {
	for retry.Sleep(ctx, 200*time.Millisecond) == nil {
		select {
		case span := <-x.stored:
			_ = x.archive.Summarize(ctx, span) // the import's last step does it all again, and reports a failure
		case <-ctx.Done():
		}
	}
}
