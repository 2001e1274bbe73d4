package summarize

import (
	"cmp"
	"context"
	"sync"

	"github.com/radarchive/radarchive/internal/vocabulary/archive"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
)

// ahead reads the next slices while one is worked on.
type ahead struct {
	// begin starts to read the next slice, if there is one.
	begin   func(into *slice)
	stop    func()
	reading []*readingSlice
	held    []*slice
}

// spare has the slices of earlier rounds, for their memory.
var spare sync.Pool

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
		for _, s := range a.held {
			spare.Put(s)
		}
	}
	next := work.From - archive.SliceLength
	a.begin = func(into *slice) {
		if next >= work.To {
			return
		}
		s, start := &readingSlice{into, make(chan error, 1)}, next
		a.reading, next = append(a.reading, s), next+archive.SliceLength
		readers.Go(func() { s.done <- s.read(ctx, r.db, r.tiers, start, max(start, work.From-lookback)) })
	}
	for range r.inMemory {
		s, _ := spare.Get().(*slice)
		a.held = append(a.held, cmp.Or(s, &slice{}))
		a.begin(a.held[len(a.held)-1])
	}
	return a
}

func (a *ahead) next() (*slice, error) {
	r := a.reading[0]
	a.reading = a.reading[1:]
	return r.slice, <-r.done
}

// release gives a slice's memory to a later one.
func (a *ahead) release(s *slice) { a.begin(s) }
