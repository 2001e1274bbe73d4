package ingest

import (
	"context"
	"sync"
	"time"

	"github.com/radarchive/radarchive/internal/jobs"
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

func (u *unindexed) isEmpty() bool {
	u.mutex.Lock()
	defer u.mutex.Unlock()
	return u.span == nil
}

func (u *unindexed) take() (s *utc.Span) {
	u.mutex.Lock()
	defer u.mutex.Unlock()
	s, u.span = u.span, nil
	return s
}

// IndexJob lets the time indexes catch up with what the writer has committed, as far as they can without waiting.
// It stands in for the server's autosummarize, which takes only 256 requests a minute and logs the whole statement for
// each one more.
func (w *Writer) IndexJob(every time.Duration) jobs.Kind {
	list := func(context.Context) ([]jobs.Task, error) {
		if w.unindexed.isEmpty() {
			return nil, nil
		}
		return []jobs.Task{{Key: "new rows", Do: w.Index}}, nil
	}
	return jobs.Kind{Name: "index", Failure: "the time indexes are behind, so queries are slower", Every: every, List: list}
}

// Index does the IndexJob once.
func (w *Writer) Index(ctx context.Context) error {
	span := w.unindexed.take()
	if span == nil {
		return nil
	}
	all, err := w.builder.engine.schema.UpdateIdleIndexes(ctx, *span)
	if err != nil || !all {
		w.unindexed.add(*span)
	}
	return err
}
