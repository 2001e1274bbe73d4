package storage

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/radarchive/radarchive/internal/raw"
	"github.com/radarchive/radarchive/internal/report"
)

// Commit stores a batch's rows, raw groups, packet numbers and offsets, all or none.
// Committing a batch twice is safe: the second time gives ErrStale or ErrFenced.
//
// With turn set, the rows are copied first, and the batch takes no lock until turn has
// returned. That lets the next batch's rows, which are most of the work, go in beside this one's.
func (a *Archive) Commit(ctx context.Context, b *Batch, turn func() error) error {
	if err := a.addPartitions(ctx, b); err != nil {
		return err
	}
	err := a.commit(ctx, b, turn)
	a.noteWritten(b, err == nil)
	return err
}

func (a *Archive) commit(ctx context.Context, b *Batch, turn func() error) error {
	// A paused or cut-off writer must not hold its locks for ever.
	options := pgx.TxOptions{BeginQuery: `BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '30s'`}
	// One order for all writers keeps their locks on new chunks from crossing.
	slices.SortFunc(b.tables, func(x, y *pendingRows) int { return cmp.Compare(x.table.Name, y.table.Name) })
	return pgx.BeginTxFunc(ctx, a.pool, options, func(tx pgx.Tx) error {
		copyRows := func() error {
			for _, t := range b.tables {
				if err := t.copy(ctx, tx); err != nil {
					return fmt.Errorf("store %s: %w", t.table.Name, err)
				}
			}
			return nil
		}
		check := func() error { return tx.SendBatch(ctx, b.checks()).Close() }
		steps := []func() error{copyRows, turn, check}
		if turn == nil {
			steps = []func() error{check, func() error { return b.deleteReplaced(ctx, tx) }, copyRows}
		}
		for _, step := range steps {
			if err := step(); err != nil {
				return err
			}
		}
		if err := tx.SendBatch(ctx, b.records()).Close(); err != nil {
			return err
		}
		if len(b.rejects) == 0 {
			return nil
		}
		columns := strings.Fields("received_at feed category reason stream_id packet byte_offset byte_count first_bytes")
		_, err := tx.CopyFrom(ctx, pgx.Identifier{"rejects"}, columns, pgx.CopyFromRows(b.rejects))
		return err
	})
}

func oneRowOr(failure error) func(pgconn.CommandTag) error {
	return func(tag pgconn.CommandTag) error {
		if tag.RowsAffected() != 1 {
			return failure
		}
		return nil
	}
}

// checks are the statements that take the transaction's locks, always in the same order, and can refuse it.
func (b *Batch) checks() *pgx.Batch {
	q := &pgx.Batch{}
	q.Queue(`SELECT WHERE current_generation() = $1`, b.generation).Exec(oneRowOr(ErrStale))
	if b.compared != nil {
		b.compared.queue(q)
	}
	slices.SortFunc(b.offsets, func(x, y OffsetMove) int { return cmp.Compare(x.Number, y.Number) })
	for _, m := range b.offsets {
		m.queue(q)
	}
	for _, id := range slices.Sorted(maps.Keys(b.claims)) {
		c := b.claims[id]
		first, last := c.received.bounds()
		q.Queue(`
			UPDATE streams SET held = held + $2, first_received = least(first_received, $4), last_received = greatest(last_received, $5),
			       reports = reports + $6, rejects = rejects + $7, bytes = bytes + $8,
			       steady = steady AND NOT $9 AND (lower($2) < upper(held) OR $4 < last_received - interval '5 minutes') IS NOT TRUE,
			       stored_at = CASE WHEN isempty($2) THEN stored_at ELSE now() END
			WHERE id = $1 AND NOT held && $2::int8multirange AND held @> $3::int8multirange`,
			id, c.adds.multirange(), c.skips.multirange(), first, last, c.reports, c.rejects, c.bytes, c.unsteady,
		).Exec(oneRowOr(ErrStale))
	}
	for _, g := range b.groups {
		if g.replaces == nil {
			continue
		}
		first, last := g.Times.bounds()
		q.Queue(`
			UPDATE raw_groups SET first_time = $5, last_time = $6, generation = $7, reports = $8, rejects = $9, sensors = $10, context = $11
			WHERE stream_id = $1 AND first_packet = $2 AND first_received = $3 AND xmin::text = $4`,
			g.StreamID, g.FirstPacket, instant(g.Received.From), g.version,
			first, last, b.generation, g.Reports, g.Rejects, g.Sensors, contextOrNull(g.Context),
		).Exec(oneRowOr(ErrStale))
	}
	return q
}

// bounds are NULL for an empty span.
func (s Span) bounds() (first, last *instant) {
	if s.From > s.To {
		return nil, nil
	}
	return new(instant(s.From)), new(instant(s.To))
}

func contextOrNull(c report.Context) any {
	if c.IsZero() {
		return nil
	}
	return c
}

func (b *Batch) records() *pgx.Batch {
	q := &pgx.Batch{}
	for _, g := range b.groups {
		if g.replaces != nil {
			continue
		}
		first, last := g.Times.bounds()
		q.Queue(`
			INSERT INTO raw_groups (first_received, last_received, first_time, last_time, first_packet, generation,
			                        stream_id, packets, bytes, reports, rejects, sensors, context, data)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14)`,
			instant(g.Received.From), instant(g.Received.To), first, last, g.FirstPacket, b.generation,
			g.StreamID, g.Packets, g.Bytes, g.Reports, g.Rejects, g.Sensors, contextOrNull(g.Context), g.data)
	}
	for _, g := range b.gaps {
		q.Queue(`INSERT INTO recorded_gaps (feed, start_time, end_time, packets, cause, detail, stream_id) VALUES ($1, $2, $3, $4, $5, $6, $7)`,
			orNull(g.Feed), orNull(instant(g.Start)), orNull(instant(g.End)), orNull(g.Packets), raw.Printable(g.Cause), orNull(g.Detail), orNull(g.stream))
	}
	b.queueEditions(q)
	return q
}

func orNull[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}

// deleteReplaced removes the rows of the groups that are being derived again.
func (b *Batch) deleteReplaced(ctx context.Context, tx pgx.Tx) error {
	var stretches []GroupInfo // neighbouring groups, joined so that each table is searched once for all
	for _, g := range b.groups {
		if g.replaces == nil {
			continue
		}
		n := len(stretches) - 1
		if n < 0 || stretches[n].StreamID != g.StreamID || stretches[n].End() != g.FirstPacket {
			stretches = append(stretches, *g.replaces)
			continue
		}
		s, old := &stretches[n], g.replaces
		s.Packets += old.Packets
		s.Times, s.Received = s.Times.cover(old.Times), s.Received.cover(old.Received)
	}
	for _, s := range stretches {
		if err := deleteDerived(ctx, tx, s); err != nil {
			return err
		}
	}
	return nil
}

// deleteDerived removes the rows and rejects of a stretch of a stream.
func deleteDerived(ctx context.Context, tx pgx.Tx, s GroupInfo) error {
	if _, err := tx.Exec(ctx, allowDecompression); err != nil {
		return err
	}
	remove := func(table, column string, span Span) error {
		// Planned with its values, so that only the chunks and pages of that time are read.
		_, err := tx.Exec(ctx, fmt.Sprintf(`DELETE FROM %s WHERE %s BETWEEN $1 AND $2 AND stream_id = $3 AND packet >= $4 AND packet < $5`, table, column),
			pgx.QueryExecModeDescribeExec, instant(span.From), instant(span.To), s.StreamID, s.FirstPacket, s.End())
		return err
	}
	for _, table := range report.Tables {
		if err := remove(table.Name, "time", s.Times); err != nil {
			return err
		}
	}
	return remove("rejects", "received_at", s.Received)
}
