package scan

import (
	"context"
	"maps"
	"slices"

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
}

const (
	// windowBytes is how much a window holds before it leaves the next files to the next window.
	windowBytes = 16 << 20
	// filesAtOnce are decoded side by side.
	filesAtOnce = 2
)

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
	needed := slices.DeleteFunc(slices.Clone(files), func(f *cold.Source) bool { return f.Unneeded })
	for batch := range slices.Chunk(needed, filesAtOnce) {
		// The window must have every file that has begun at its start, or it would be empty.
		if p.loadedBytes() >= windowBytes {
			if n := slices.IndexFunc(batch, func(f *cold.Source) bool { return f.First > start && !p.has(f) }); n >= 0 {
				w.span.To = min(w.span.To, batch[n].First)
			}
		}
		batch = slices.DeleteFunc(slices.Clone(batch), func(f *cold.Source) bool { return f.First >= w.span.To })
		if len(batch) == 0 {
			break
		}
		if err := p.load(ctx, batch, needed); err != nil {
			return nil, err
		}
		for _, f := range batch {
			rows := p.loaded[f.Revision]
			w.cold = append(w.cold, rows)
			if rows.span.To <= f.Last {
				w.span.To = min(w.span.To, rows.span.To)
			}
		}
	}

	for _, f := range files {
		if f.First < w.span.To {
			w.revisions = append(w.revisions, f.Revision)
		}
	}
	slices.Sort(w.revisions)
	return w, nil
}

// has reports whether a file's rows are in memory from its first time on.
func (p *Pass) has(f *cold.Source) bool {
	rows := p.loaded[f.Revision]
	return rows != nil && rows.span.Contains(f.First)
}

func (p *Pass) loadedBytes() (bytes int) {
	for _, rows := range p.loaded {
		bytes += rows.bytes
	}
	return bytes
}

// load decodes those of some files that are not in memory. all are the files that they may be merged with.
func (p *Pass) load(ctx context.Context, files, all []*cold.Source) (err error) {
	files = slices.DeleteFunc(slices.Clone(files), p.has)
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

	decoded := make([]*coldRows, len(files))
	var group errgroup.Group
	for n, f := range files {
		group.Go(func() (err error) {
			decoded[n], err = p.decode(ctx, f, rowsBeside(f, all))
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	for n, f := range files {
		p.loaded[f.Revision] = decoded[n]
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
