package retention

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/flights/summarize"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/storage/schema"
)

// Import is a recording that has been stored.
type Import struct {
	// ID is that of its first stream.
	ID               int32
	Source           string
	First            *time.Time // nil once its raw bytes have expired
	Packets, Reports int64
	// HasGrown says that it has packets in common with another import of the same path.
	HasGrown bool
}

// FindImports returns the imports that have a number, a path or a file name.
func (m *Manager) FindImports(ctx context.Context, name, path string) ([]Import, error) {
	return database.Collect[Import](ctx, m.db, `
		SELECT min(id), min(source), min(first_received), sum(`+raw.HeldCount+`)::bigint, sum(reports)::bigint,
		       bool_or(EXISTS (
		           SELECT FROM shared_packets p
		           JOIN streams o ON o.id = CASE p.stream_id WHEN s.id THEN p.owner_id ELSE p.stream_id END
		           WHERE s.id IN (p.stream_id, p.owner_id) AND o.source = s.source))
		FROM streams s WHERE import IS NOT NULL GROUP BY import
		HAVING NOT bool_and(isempty(held))
		   AND (min(id)::text = $1 OR min(source) IN ($1, $2)
		        OR right(min(source), length($1) + 1) IN ('/' || $1, '\' || $1))
		ORDER BY 1`, name, path)
}

const ofImport = `(SELECT id FROM streams WHERE import = (SELECT import FROM streams WHERE id = $1))`

// Forget deletes all that an import has stored and no other accounts for. That may leave a rebuild pending.
// It first transfers the packets that other recordings share, and then deletes the rest.
func (m *Manager) Forget(ctx context.Context, im Import) error {
	// The location may have holds that a restored database lacks.
	if err := m.cold.CheckCurrent(ctx); err != nil {
		return err
	}
	for {
		var ids []int32
		err := m.db.Transact(ctx, database.ReadWrite, func(tx pgx.Tx) error {
			if err := tx.QueryRow(ctx, `SELECT ARRAY`+ofImport, im.ID).Scan(&ids); err != nil {
				return err
			}
			return refuseHeld(ctx, tx, ids)
		})
		if err == nil {
			err = m.transferShared(ctx, ids)
		}
		if err == nil {
			err = m.delete(ctx, im, ids)
		}
		if !errors.Is(err, database.ErrStale) {
			return err
		}
	}
}

// delete takes one transaction. A pending rebuild gives rows to the copies of the import's packets, on one of the other
// feeds. It returns ErrStale if another recording shares any of its packets.
func (m *Manager) delete(ctx context.Context, im Import, streams []int32) error {
	confirmed, err := m.confirmedSites(ctx, streams)
	if err != nil {
		return err
	}
	return m.db.Transact(ctx, database.ReadWrite+`; `+cold.BlockMoves, func(tx pgx.Tx) error {
		detail := audit.Detail{"import": im.ID, "source": im.Source, "packets": im.Packets, "reports": im.Reports}
		if im.First != nil {
			detail["from"] = im.First.UTC()
		}
		if err := m.audit.RecordChange(ctx, tx, audit.Forget, detail); err != nil {
			return err
		}
		// These start a generation, and so keep every writer out until it is done.
		if err := passOnSites(ctx, tx, confirmed); err != nil {
			return err
		}
		if _, err := tx.Exec(ctx, `DELETE FROM sensors WHERE stream_id IN `+ofImport, im.ID); err != nil {
			return err
		}
		var ids []int32
		var span utc.Span
		err := tx.QueryRow(ctx, `
			WITH gone AS (DELETE FROM streams WHERE id IN `+ofImport+` RETURNING *)
			SELECT array_agg(id),
			       coalesce(min(CASE WHEN isempty(expired) THEN first_received ELSE '-infinity' END), 'epoch'),
			       coalesce(max(CASE WHEN isempty(expired) THEN last_received ELSE 'infinity' END), 'epoch')
			       FROM gone`, im.ID,
		).Scan(&ids, (*database.Instant)(&span.From), (*database.Instant)(&span.To))
		if err != nil {
			return err
		}
		if err := refuseHeld(ctx, tx, ids); err != nil {
			return err
		}
		if err := unshare(ctx, tx, ids); err != nil {
			return err
		}
		if err := forgetCold(ctx, tx, ids); err != nil {
			return err
		}
		span = span.Widened(utc.Day/2 + raw.MaxGroupSpan)
		statements := []string{
			`DELETE FROM raw_groups WHERE stream_id = ANY ($1) AND first_received BETWEEN $2 AND $3`,
			`DELETE FROM rejects WHERE stream_id = ANY ($1) AND received_at BETWEEN $2 AND $3`,
			`DELETE FROM recorded_gaps WHERE stream_id = ANY ($1) AND end_time BETWEEN $2 AND $3`,
			`WITH freed AS (
				UPDATE raw_groups SET generation = CASE WHEN generation = ` + raw.ExpiredGeneration + ` THEN generation ELSE 0 END -- expired rows stay so
				WHERE context -> 'copies' ?| $1::integer[]::text[] AND first_received BETWEEN $2 AND $3
				RETURNING first_time, last_time)
			INSERT INTO pending_rebuilds (from_time, to_time, generation) SELECT min(first_time), max(last_time), 1
			FROM freed HAVING count(first_time) > 0`,
		}
		tables, err := schema.HotTables(ctx, tx)
		if err != nil {
			return err
		}
		for _, table := range tables {
			statements = append(statements,
				summarize.Noting(`DELETE FROM `+table+` WHERE stream_id = ANY ($1) AND time BETWEEN $2 AND $3`))
		}
		if _, err := tx.Exec(ctx, schema.AllowDecompression); err != nil {
			return err
		}
		for _, statement := range statements {
			if _, err := tx.Exec(ctx, statement, database.Planned, ids, database.Instant(span.From),
				database.Instant(span.To)); err != nil {
				return err
			}
		}
		_, err = tx.Exec(ctx, `DELETE FROM editions e WHERE NOT EXISTS (SELECT FROM streams s WHERE s.feed = e.feed)`)
		return err
	})
}

// unshare also has the recipients looked at, since they may complete the truncated ends that the streams did.
func unshare(ctx context.Context, tx pgx.Tx, streams []int32) error {
	var owns bool
	err := tx.QueryRow(ctx, `
		WITH gone AS (DELETE FROM shared_packets WHERE stream_id = ANY ($1) RETURNING owner_id),
		recipients AS (INSERT INTO pending_mends (import) SELECT DISTINCT import FROM streams WHERE id IN (TABLE gone))
		SELECT EXISTS (SELECT FROM shared_packets JOIN streams ON id = stream_id WHERE owner_id = ANY ($1))`,
		streams).Scan(&owns)
	if owns {
		return database.ErrStale
	}
	return err
}

func refuseHeld(ctx context.Context, tx pgx.Tx, streams []int32) error {
	if _, err := tx.Exec(ctx, `LOCK holds IN SHARE MODE`); err != nil {
		return err
	}
	var held bool
	err := tx.QueryRow(ctx, `
		SELECT EXISTS (SELECT FROM raw_groups g WHERE g.stream_id = ANY ($1) AND `+groupOnHold+`)`, streams).Scan(&held)
	if held {
		return errors.New("a hold covers some of the import; see radarchive hold list")
	}
	return err
}
