package commit

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/storage/schema"
)

// deleteReplaced removes the rows of the groups that are being derived again or removed.
func (b *Batch) deleteReplaced(ctx context.Context, tx pgx.Tx) error {
	var runs []raw.GroupInfo // neighbouring groups, joined so that each table is searched once for all
	replaced := slices.Clone(b.removed)
	for _, g := range b.groups {
		if g.replaces != nil {
			replaced = append(replaced, g.replaces)
		}
	}
	for _, g := range replaced {
		n := len(runs) - 1
		if n < 0 || runs[n].StreamID != g.StreamID || runs[n].End() != g.FirstPacket {
			runs = append(runs, *g)
			continue
		}
		s := &runs[n]
		s.Packets += g.Packets
		s.Times = s.Times.Cover(g.Times)
		s.Received = s.Received.Cover(g.Received)
	}
	for _, s := range runs {
		if err := deleteDerived(ctx, tx, s); err != nil {
			return err
		}
	}
	return nil
}

// deleteDerived removes the rows and rejects of some consecutive groups.
func deleteDerived(ctx context.Context, tx pgx.Tx, s raw.GroupInfo) error {
	q := &pgx.Batch{}
	q.Queue(schema.AllowDecompression)
	cold.Deletion{Stream: s.StreamID, Packets: fmt.Sprintf("{[%d,%d)}", s.FirstPacket, s.End()), Times: s.Times}.Queue(q)
	if err := tx.SendBatch(ctx, q).Close(); err != nil {
		return err
	}
	remove := func(table, column string, span utc.Span) error {
		_, err := tx.Exec(ctx, fmt.Sprintf(`DELETE FROM %s WHERE %s BETWEEN $1 AND $2
			AND stream_id = $3 AND packet >= $4 AND packet < $5`,
			table, column),
			database.Planned, database.Instant(span.From), database.Instant(span.To), s.StreamID, s.FirstPacket, s.End())
		return err
	}
	tables, err := schema.HotTables(ctx, tx)
	if err != nil {
		return err
	}
	for _, table := range tables {
		if err := remove(table, "time", s.Times); err != nil {
			return err
		}
	}
	return remove("rejects", "received_at", s.Received)
}
