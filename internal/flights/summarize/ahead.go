package summarize

import (
	"context"
	"sync"

	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
)

// ahead reads the next slices while one is worked on.
type ahead struct {
	// begin starts to read the next slice, if there is one.
	begin   func()
	stop    func()
	reading []*readingSlice
}

type readingSlice struct {
	*slice
	done chan error
}

// readAhead gives the slices of a span in order, after the lookback of the slice before.
func (r *round) readAhead(ctx context.Context, work utc.Span) *ahead {
	ctx, cancel := context.WithCancel(ctx)
	var readers sync.WaitGroup
	a := &ahead{}
	a.stop = func() {
		cancel()
		readers.Wait()
	}
	next := work.From - report.SliceLength
	a.begin = func() {
		if next >= work.To {
			return
		}
		s := &readingSlice{newSlice(next), make(chan error, 1)}
		a.reading, next = append(a.reading, s), next+report.SliceLength
		readers.Go(func() { s.done <- s.read(ctx, r.db, r.tiers, max(s.Start, work.From-lookback)) })
	}
	const inMemory = 3
	for range inMemory {
		a.begin()
	}
	return a
}

func (a *ahead) next() (*slice, error) {
	r := a.reading[0]
	a.reading = a.reading[1:]
	return r.slice, <-r.done
}

// release gives a slice's memory to a later one.
func (a *ahead) release(s *slice) {
	s.release()
	a.begin()
}
