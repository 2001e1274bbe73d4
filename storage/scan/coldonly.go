package scan

import (
	"context"
	"errors"
	"math"

	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/columnar"
)

// Receipt says which cold files count in a span: it has their revisions, in order.
type Receipt struct {
	Span      utc.Span
	Revisions []int64
}

// EachCold passes on only the cold rows, for a caller that has the others. A receipt comes before the rows of each part
// of the query's spans, and the caller must check it against what it sees of the database.
// Printed values are for PostgreSQL to read. A file that cannot be read ends the scan.
func (s *Scanner) EachCold(ctx context.Context, q Query, begin func(Receipt) error, each func(*Row) error) error {
	p := s.NewPass(q)
	if err := p.prepare(ctx); err != nil {
		return err
	}
	out := p.newOutput(each, columnar.Field.InputPrinter)
	for _, rest := range q.Spans {
		for rest.From < rest.To {
			w, err := p.nextWindow(ctx, rest)
			if failed, ok := errors.AsType[*cold.FileError](err); ok {
				p.unreadable[failed.Name] = failed
				continue // it may have been replaced since it was listed
			}
			if err != nil {
				return err
			}
			if len(w.skipped) > 0 {
				return w.skipped[0]
			}
			if err := begin(Receipt{Span: w.span, Revisions: w.revisions}); err != nil {
				return err
			}
			if err := newMerge(w).emitBefore(ctx, Key{Time: math.MaxInt64}, out); err != nil {
				return err
			}
			rest.From = w.span.To
		}
	}
	return nil
}
