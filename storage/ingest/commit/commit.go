package commit

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/schema"
)

// Committer stores batches. It is safe for concurrent use.
type Committer struct {
	db      *database.DB
	schema  *schema.Schema
	cold    *cold.Files
	layouts map[*report.Table]*layout
	chunked sync.Map // of tablePeriod
}

// New returns the committer of an archive whose schema is up to date.
func New(ctx context.Context, db *database.DB, s *schema.Schema, files *cold.Files) (*Committer, error) {
	c := &Committer{db: db, schema: s, cold: files}
	return c, c.loadLayouts(ctx)
}

// Commit stores a batch's rows, raw groups, packet numbers and offsets, all or none.
// Committing a batch twice is safe: the second time gives ErrStale or ErrFenced.
//
// With turn set, the rows are copied first, and the batch takes no lock until turn has
// returned. That lets the next batch's rows, which are most of the work, go in beside this one's.
func (c *Committer) Commit(ctx context.Context, b *Batch, turn func() error) error {
	if b.cold != nil {
		return c.commitCold(ctx, b, turn)
	}
	if err := c.prepareChunks(ctx, b); err != nil {
		return err
	}
	err := c.commit(ctx, b, turn)
	c.noteChunks(ctx, b, err == nil)
	return err
}

func (c *Committer) commit(ctx context.Context, b *Batch, turn func() error) error {
	// One order for all writers keeps their locks on new chunks from crossing.
	slices.SortFunc(b.tables, func(x, y *pendingRows) int { return cmp.Compare(x.table.Name, y.table.Name) })
	begin := database.Writing
	if turn == nil {
		begin += `; ` + cold.BlockMoves
	}
	// After a lost race the caller starts again from the partitions, one of which may be what was dropped.
	return c.db.TransactOnce(ctx, begin, func(tx pgx.Tx) error {
		copyRows := func() error {
			for _, t := range b.tables {
				if err := t.copy(ctx, tx); err != nil {
					return fmt.Errorf("store %s: %w", t.table.Name, err)
				}
			}
			return nil
		}
		check := func() error { return b.check(ctx, tx) }
		steps := []func() error{copyRows, turn, check}
		if turn == nil {
			steps = []func() error{check, func() error { return b.deleteReplaced(ctx, tx) }, copyRows}
		}
		for _, step := range steps {
			if err := step(); err != nil {
				return err
			}
		}
		return b.record(ctx, tx)
	})
}

func (b *Batch) check(ctx context.Context, tx pgx.Tx) error {
	if err := tx.SendBatch(ctx, b.checks()).Close(); err != nil {
		return err
	}
	if err := b.checkNeighbours(ctx, tx); err != nil || b.compared.check == nil {
		return err
	}
	return b.compared.check(ctx, tx)
}

// record stores all but the rows.
func (b *Batch) record(ctx context.Context, tx pgx.Tx) error {
	if err := tx.SendBatch(ctx, b.records()).Close(); err != nil || len(b.rejects) == 0 {
		return err
	}
	columns := strings.Fields("received_at feed category reason stream_id packet byte_offset byte_count first_bytes")
	_, err := tx.CopyFrom(ctx, pgx.Identifier{"rejects"}, columns, pgx.CopyFromRows(b.rejects))
	return err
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
	q.Queue(`SELECT WHERE _current_generation() = $1`, b.generation).Exec(oneRowOr(database.ErrStale))
	b.queueComparisonLocks(q)
	slices.SortFunc(b.offsets, func(x, y OffsetMove) int { return cmp.Compare(x.Number, y.Number) })
	for _, m := range b.offsets {
		queueMove(q, m)
	}
	for _, id := range slices.Sorted(maps.Keys(b.claims)) {
		c := b.claims[id]
		if c.isIdle() {
			continue // or a rebuild would keep a live feed waiting for its stream's row
		}
		first, last := bounds(c.received)
		q.Queue(`
			UPDATE streams SET held = held + $2,
			       first_received = least(first_received, $4), last_received = greatest(last_received, $5),
			       reports = reports + $6, rejects = rejects + $7, bytes = bytes + $8,
			       steady = steady AND NOT $9
			         AND (lower($2) < upper(held) OR $4 < last_received - interval '5 minutes') IS NOT TRUE,
			       sensors = CASE WHEN sensors @> $10 THEN sensors
			                      ELSE ARRAY(SELECT DISTINCT unnest(sensors || $10) ORDER BY 1) END,
			       stored_at = CASE WHEN isempty($2) THEN stored_at ELSE now() END
			WHERE id = $1 AND NOT held && $2::int8multirange AND held @> $3::int8multirange
			  AND (NOT $11 OR coalesce(upper(held), 0) = $12)
			      AND uid = coalesce($13, uid)`,
			id, multirange(c.adds), multirange(c.skips), first, last, c.reports, c.rejects, c.bytes, c.outOfOrder,
			c.sensors, c.reliedOn, c.reached, uuid(c.uid),
		).Exec(oneRowOr(database.ErrStale))
	}
	b.queueShares(q)
	for _, g := range b.removed {
		q.Queue(`
			DELETE FROM raw_groups WHERE stream_id = $1 AND first_packet = $2 AND first_received = $3 AND xmin::text = $4`,
			g.StreamID, g.FirstPacket, database.Instant(g.Received.From), g.Version).Exec(oneRowOr(database.ErrStale))
	}
	for _, g := range b.groups {
		if g.replaces == nil {
			continue
		}
		first, last := bounds(g.Times)
		q.Queue(`
			UPDATE raw_groups SET first_time = $5, last_time = $6, generation = $7, reports = $8,
			       rejects = $9, sensors = $10, context = $11, rules = $12
			WHERE stream_id = $1 AND first_packet = $2 AND first_received = $3 AND xmin::text = $4`,
			g.StreamID, g.FirstPacket, database.Instant(g.Received.From), g.Version,
			first, last, b.generation, g.Reports, g.Rejects, g.Sensors, contextOrNull(g.Context), report.Rules,
		).Exec(oneRowOr(database.ErrStale))
	}
	return q
}

// bounds are NULL for an empty span.
func bounds(s utc.Span) (first, last *database.Instant) {
	if s.IsEmpty() {
		return nil, nil
	}
	return new(database.Instant(s.From)), new(database.Instant(s.To))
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
		first, last := bounds(g.Times)
		q.Queue(`
			INSERT INTO raw_groups (first_received, last_received, first_time, last_time, first_packet, generation,
			                        stream_id, packets, bytes, reports, rejects, sensors, context, data, rules,
			                        segment, segment_offset, segment_bytes)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18)`,
			database.Instant(g.Received.From), database.Instant(g.Received.To), first, last, g.FirstPacket, b.generation,
			g.StreamID, g.Packets, g.Bytes, g.Reports, g.Rejects, g.Sensors, contextOrNull(g.Context), g.data, report.Rules,
			database.OrNull(g.segment), database.OrNull(g.segmentOffset), database.OrNull(g.segmentBytes))
	}
	for _, g := range b.gaps {
		q.Queue(`
			INSERT INTO recorded_gaps (feed, start_time, end_time, packets, cause, detail, stream_id)
			VALUES ($1, $2, $3, $4, $5, $6, $7)`,
			database.OrNull(g.Feed), database.OrNull(database.Instant(g.Start)),
			database.OrNull(database.Instant(g.End)), database.OrNull(g.Packets),
			b.storable(textfmt.Printable(g.Cause)), database.OrNull(b.storable(g.Detail)), database.OrNull(g.StreamID))
	}
	b.changes.Queue(q)
	b.queueEditions(q)
	return q
}
