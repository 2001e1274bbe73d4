package ingest

import (
	"context"
	"sync"

	"github.com/radarchive/radarchive/internal/utc"
)

// unindexed is the times of receipt of the rows that the time indexes have yet to cover.
type unindexed struct {
	mutex sync.Mutex
	span  *utc.Span
}

func (u *unindexed) add(s utc.Span) {
	u.mutex.Lock()
	defer u.mutex.Unlock()
	if u.span != nil {
		s = s.Cover(*u.span)
	}
	u.span = &s
}

func (u *unindexed) take() (s *utc.Span) {
	u.mutex.Lock()
	defer u.mutex.Unlock()
	s, u.span = u.span, nil
	return s
}

// Index lets the time indexes catch up with what has been committed, as far as they can without waiting.
// It stands in for the server's autosummarize, which takes only 256 requests a minute and logs the whole statement for each one more.
func (w *Writer) Index(ctx context.Context) {
	if span := w.unindexed.take(); span != nil {
		// A failure costs only speed, and the writer reports an outage.
		if all, err := w.builder.engine.schema.UpdateIdleIndexes(ctx, *span); err != nil || !all {
			w.unindexed.add(*span)
		}
	}
}
