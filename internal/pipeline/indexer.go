package pipeline

import (
	"context"
	"sync"
	"time"

	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/storage"
)

// unindexed is the times of receipt of the rows that the time indexes have yet to cover.
type unindexed struct {
	mutex sync.Mutex
	span  *storage.Span
}

func (u *unindexed) add(s storage.Span) {
	u.mutex.Lock()
	defer u.mutex.Unlock()
	if u.span != nil {
		s = storage.Span{From: min(s.From, u.span.From), To: max(s.To, u.span.To)}
	}
	u.span = &s
}

func (u *unindexed) take() (s *storage.Span) {
	u.mutex.Lock()
	defer u.mutex.Unlock()
	s, u.span = u.span, nil
	return s
}

// KeepIndexed keeps the time indexes close behind the writer, until ctx ends. The server's own
// autosummarize takes only 256 requests a minute, and logs the whole statement for each one more.
func (w *Writer) KeepIndexed(ctx context.Context, pause time.Duration) {
	for retry.Sleep(ctx, pause) == nil {
		if span := w.unindexed.take(); span != nil {
			// A failure costs only speed, and the writer reports an outage.
			if all, err := w.builder.archive.SummarizeIdle(ctx, *span); err != nil || !all {
				w.unindexed.add(*span)
			}
		}
	}
}
