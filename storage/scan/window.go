package scan

import (
	"context"
	"maps"
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
)

// window is a span whose cold rows are all in memory, so that a file can be deleted under it without harm.
type window struct {
	span utc.Span
	// revisions are those of all the cold files in the span, in order.
	revisions []int64
	cold      []*coldRows
	// skipped are the files whose rows it lacks.
	skipped []*cold.FileError
}

// windowBytes is how much a window holds before it leaves the next files to the next window.
var windowBytes int64 = 16 << 20

// maxDecoders bounds the files that are decoded side by side, each of which may come to 40 MB.
const maxDecoders = 3

// firstColdDay is the FROM clause for the files of the first day of a range that has any.
const firstColdDay = `_cold_rows(@from, @to) f
	WHERE content = ANY (@tables) AND day = (SELECT min(day) FROM _cold_rows(@from, @to) WHERE content = ANY (@tables))`

// nextWindow returns one that begins where a span does.
func (p *Pass) nextWindow(ctx context.Context, span utc.Span) (*window, error) {
	files, err := cold.Sources(ctx, p.scanner.db, firstColdDay, pgx.NamedArgs{
		"from": database.Instant(span.From), "to": database.Instant(span.To),
		"tables": p.tableNames(), "streams": slices.Concat(p.query.Streams), // which is NULL if there are none
	})
	if err != nil {
		return nil, err
	}
	maps.DeleteFunc(p.loaded, func(_ int64, rows *coldRows) bool { return rows.span.To <= span.From })
	w := &window{span: span, revisions: []int64{}}
	if len(files) == 0 {
		return w, nil
	}

	start := files[0].First
	p.scanner.files.ReleaseBefore(start)
	w.span.To = min(span.To, utc.Midnight(start)+utc.Day)
	toRead := slices.DeleteFunc(slices.Clone(files), func(f *cold.Source) bool {
		return f.Unneeded || p.unreadable[f.Name] != nil
	})
	if err := p.fill(ctx, w, toRead, start); err != nil {
		return nil, err
	}
	for _, f := range files {
		if f.First >= w.span.To {
			continue
		}
		w.revisions = append(w.revisions, f.Revision)
		if failed := p.unreadable[f.Name]; failed != nil && !f.Unneeded {
			w.skipped = append(w.skipped, failed)
		}
	}
	slices.Sort(w.revisions)
	return w, nil
}

// fill gives a window the rows of some files, which are in order of their first times, and ends it where it has to stop.
func (p *Pass) fill(ctx context.Context, w *window, files []*cold.Source, start int64) error {
	if err := p.describeTables(ctx, files); err != nil {
		return err
	}
	var bytes atomic.Int64
	for _, rows := range p.loaded {
		bytes.Add(int64(rows.bytes))
	}
	var decoders errgroup.Group
	decoders.SetLimit(min(maxDecoders, runtime.GOMAXPROCS(0)))
	w.cold = make([]*coldRows, len(files))
	for n, f := range files {
		if rows := p.loaded[f.Revision]; rows != nil && rows.span.Contains(f.First) {
			w.cold[n] = rows
			continue
		}
		// The window must have every file that has begun at its start, or it would be empty.
		if f.First > start && bytes.Load() >= windowBytes {
			w.span.To = f.First
			break
		}
		p.decoded++
		decoders.Go(func() error {
			rows, err := p.decode(ctx, f, rowsBeside(f, files))
			if err != nil {
				bytes.Add(windowBytes) // so that no more are begun
				return err
			}
			w.cold[n] = rows
			bytes.Add(int64(rows.bytes))
			return nil
		})
	}
	if err := decoders.Wait(); err != nil {
		return err
	}

	w.cold = slices.DeleteFunc(w.cold, func(rows *coldRows) bool { return rows == nil })
	for n, rows := range w.cold {
		p.loaded[files[n].Revision] = rows
		if rows.span.To <= files[n].Last {
			w.span.To = min(w.span.To, rows.span.To)
		}
	}
	return nil
}

func (p *Pass) describeTables(ctx context.Context, files []*cold.Source) (err error) {
	for _, f := range files {
		if p.tables[f.Table] != nil {
			continue
		}
		if p.location, err = p.scanner.files.Location(ctx, p.scanner.db); err != nil {
			return err
		}
		table, err := p.scanner.describe(ctx, f.Table)
		if err != nil {
			return err
		}
		p.tables[f.Table] = table
	}
	return nil
}

// rowsBeside counts the rows of a file and of those that are open when it begins.
func rowsBeside(f *cold.Source, all []*cold.Source) (rows int) {
	for _, other := range all {
		if other.First <= f.First && f.First <= other.Last {
			rows += other.Rows
		}
	}
	return rows
}
