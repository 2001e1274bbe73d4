package commit

import (
	"context"
	"net"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/freelist"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/storage/schema"
)

// pendingRows is a batch's rows for one table.
type pendingRows struct {
	table   *report.Table
	layout  *layout
	blocks  []rowBlock
	count   int64
	times   utc.Span
	periods []int64
}

// rowBlock is rows of one shape, in pages that are used again, so that memory does not grow by doubling.
type rowBlock struct {
	shape *shape
	pages [][]byte
}

const (
	pageSize = 128 << 10
	// pageSlack is room for nearly any row. A larger one makes its page grow.
	pageSlack = 4 << 10
)

var freePages = freelist.New[[pageSize]byte](512)

func newPage() []byte { return freePages.Get()[:0] }

func (p *pendingRows) add(stream *raw.Stream, row *report.Row) {
	if n := len(p.blocks); n == 0 || !p.blocks[n-1].shape.holds(row) {
		p.blocks = append(p.blocks, rowBlock{p.layout.fit(row), [][]byte{append(newPage(), copyHeader...)}})
	}
	s := &p.blocks[len(p.blocks)-1]
	if len(s.pages[len(s.pages)-1]) > pageSize-pageSlack {
		s.pages = append(s.pages, newPage())
	}
	page := &s.pages[len(s.pages)-1]
	*page = s.shape.appendRow(*page, stream, row)
	p.times.Include(row.Time)
	if period := periodOf(row.Time); !slices.Contains(p.periods, period) {
		p.periods = append(p.periods, period)
	}
}

func (p *pendingRows) copy(ctx context.Context, tx pgx.Tx) error {
	table, err := schema.HotTable(ctx, tx, p.table.Name)
	if err != nil {
		return err
	}
	for _, s := range p.blocks {
		pages := net.Buffers(slices.Clone(s.pages)) // reading consumes them, and the batch may be tried again
		_, err := tx.Conn().PgConn().CopyFrom(ctx, &pages, `COPY `+table+` (`+s.shape.names+`) FROM STDIN (FORMAT binary)`)
		const wrongObjectType = "42809"
		if database.HasCode(err, wrongObjectType) { // cold set has just made it a view
			return database.ErrStale
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *pendingRows) release() {
	for _, s := range p.blocks {
		for _, page := range s.pages {
			if cap(page) == pageSize {
				freePages.Put((*[pageSize]byte)(page[:pageSize]))
			}
		}
	}
}
