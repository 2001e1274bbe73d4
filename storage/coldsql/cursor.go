package coldsql

import (
	"context"
	"io"

	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/jackc/pgx/v5/pgtype"
)

// cursor reads a few batches ahead, so that files are decoded while the database takes in the rows before.
type cursor struct {
	columns []string
	cancel  context.CancelFunc
	batches chan *batch
	// err is set before batches is closed.
	err error
	// current is the batch at hand, of which sent rows are done.
	current *batch
	sent    int
}

// batch is some rows as DataRow messages.
type batch struct {
	data []byte
	// starts has where each row begins in data, and then the end.
	starts []int
}

func newBatch(room int) *batch { return &batch{data: make([]byte, 0, room), starts: []int{0}} }

func (b *batch) rows() int { return len(b.starts) - 1 }

func (b *batch) add(values [][]byte) (err error) {
	b.data, err = (&pgproto3.DataRow{Values: values}).Encode(b.data)
	b.starts = append(b.starts, len(b.data))
	return err
}

// keep drops the rows that fail a test.
func (b *batch) keep(test func(row int) bool) {
	kept := &batch{data: b.data[:0], starts: []int{0}}
	for row := range b.rows() {
		if test(row) {
			kept.data = append(kept.data, b.data[b.starts[row]:b.starts[row+1]]...)
			kept.starts = append(kept.starts, len(kept.data))
		}
	}
	*b = *kept
}

func openCursor(ctx context.Context, server *running, text *transcoder, q *query) *cursor {
	const readAhead = 8
	ctx, cancel := context.WithCancel(ctx)
	c := &cursor{columns: q.columns, cancel: cancel, batches: make(chan *batch, readAhead), current: newBatch(0)}
	go func() {
		defer close(c.batches)
		r := &rowReader{db: server.db, scanner: server.scanner, text: text, query: q}
		c.err = r.read(ctx, func(b *batch) error {
			select {
			case c.batches <- b:
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		})
	}()
	return c
}

// description calls every column text. postgres_fdw goes by its own table's types.
func (c *cursor) description() *pgproto3.RowDescription {
	d := &pgproto3.RowDescription{Fields: make([]pgproto3.FieldDescription, len(c.columns))}
	for n, name := range c.columns {
		d.Fields[n] = pgproto3.FieldDescription{Name: []byte(name), DataTypeOID: pgtype.TextOID, DataTypeSize: -1}
	}
	return d
}

// fetch writes fewer than the most only at the end.
func (c *cursor) fetch(ctx context.Context, to io.Writer, most int) (count int, err error) {
	for count < most {
		if c.sent == c.current.rows() {
			select {
			case next, isOpen := <-c.batches:
				if !isOpen {
					return count, c.err
				}
				c.current, c.sent = next, 0
			case <-ctx.Done():
				return count, ctx.Err()
			}
		}
		rows := min(most-count, c.current.rows()-c.sent)
		if _, err := to.Write(c.current.data[c.current.starts[c.sent]:c.current.starts[c.sent+rows]]); err != nil {
			return count, err
		}
		c.sent += rows
		count += rows
	}
	return count, nil
}

// close does not wait for a file that is being decoded.
func (c *cursor) close() { c.cancel() }
