package scan

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/columnar"
	"github.com/radarchive/radarchive/storage/cold/location"
)

// Pass reads a query a part at a time, from early to late. It keeps what it has decoded of a cold file until it has
// gone past that, so that many short parts cost no more than one long one. It is not safe for concurrent use.
type Pass struct {
	scanner *Scanner
	query   Query
	// plan is nil until the first read.
	plan *plan

	// These are for cold files. tables are described when the first of them is met, and loaded is by revision.
	location *location.Location
	tables   map[string]*relation
	loaded   map[int64]*coldRows
	// unreadable has, by name, the files that have failed. They are not tried again.
	unreadable map[string]*cold.FileError
	// decoded counts the times that a file has been decoded.
	decoded int
}

// NewPass reads nothing yet.
func (s *Scanner) NewPass(q Query) *Pass {
	return &Pass{
		scanner:    s,
		query:      q,
		tables:     map[string]*relation{},
		loaded:     map[int64]*coldRows{},
		unreadable: map[string]*cold.FileError{},
	}
}

func (p *Pass) prepare(ctx context.Context) (err error) {
	if p.plan == nil {
		p.plan, err = p.scanner.newPlan(ctx, &p.query)
	}
	return err
}

var errLimit = errors.New("the limit is reached")

// Read is Scanner.Each for the query's rows in a span.
func (p *Pass) Read(ctx context.Context, span utc.Span, each func(*Row) error) error {
	if err := p.prepare(ctx); err != nil {
		return err
	}
	out := p.newOutput(each, columnar.Field.Printer)
	var skipped Incomplete
	for _, wanted := range p.query.Spans {
		part := utc.Span{From: floor(max(span.From, wanted.From)), To: floor(min(span.To, wanted.To))}
		err := p.readSpan(ctx, part, out, &skipped)
		if errors.Is(err, errLimit) {
			break
		}
		if err != nil {
			return err
		}
	}
	return skipped.Err()
}

func (p *Pass) readSpan(ctx context.Context, rest utc.Span, out *output, skipped *Incomplete) error {
	for rest.From < rest.To {
		w, err := p.nextWindow(ctx, rest)
		if failed, ok := errors.AsType[*cold.FileError](err); ok {
			p.unreadable[failed.Name] = failed
			continue // if it has been replaced since it was listed, the next window does not miss it
		}
		if err != nil {
			return err
		}
		err = p.readWindow(ctx, w, out)
		if isColdChanged(err) {
			continue
		}
		skipped.add(w.skipped)
		if err != nil {
			return err
		}
		rest.From = w.span.To
	}
	return nil
}

// readWindow passes on no cold row until the statement has vouched for them, by its first row or by its end.
func (p *Pass) readWindow(ctx context.Context, w *window, out *output) error {
	coldRows := newMerge(w)
	sql, args := p.statement(w, out.left)
	err := p.scanner.db.Stream(ctx, begin, func(rows pgx.Rows) error {
		values := rows.RawValues()
		key := hotKey(values)
		if err := coldRows.emitBefore(ctx, key, out); err != nil {
			return err
		}
		return out.emitHot(key, values)
	}, sql, args...)
	if err != nil {
		return err
	}
	return coldRows.emitBefore(ctx, Key{Time: math.MaxInt64}, out)
}

func (p *Pass) tableNames() (names []string) {
	for _, r := range p.plan.relations {
		for _, table := range r.tables() {
			names = append(names, table.Name)
		}
	}
	return names
}

// floor rounds a time as the database does.
func floor(t int64) int64 {
	if t == math.MinInt64 || t == math.MaxInt64 {
		return t
	}
	return database.Microseconds(t) * int64(time.Microsecond)
}
