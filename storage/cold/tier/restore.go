package tier

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/columnar"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/storage/schema"
)

// Restore copies the files that a span touches back into the database.
// It goes on after a file that it cannot read, and fails at the end.
func (t *Tier) Restore(ctx context.Context, span utc.Span) (moved Moved, err error) {
	if _, err := t.files.Location(ctx, t.db); err != nil {
		return moved, err
	}
	args := raw.Selection{Span: span, ByReportTime: true}.Args()
	entry := t.newAuditEntry(audit.ColdRestore, audit.Range(span))
	// Files that are restored already are among these, so that their time in the database begins anew.
	moved.Reports, err = t.load(ctx,
		entry, `day >= date_trunc('day', @from::timestamptz, 'UTC') AND day < @to AND times && span(@from, @to)`,
		args, func(q *pgx.Batch, id int64) {
			q.Queue(`UPDATE cold_files SET restored_at = now() WHERE id = $1`, id)
		})
	if err != nil && !cold.IsUnreadable(err) {
		return moved, err
	}
	damage := err
	rows, _ := t.db.Query(ctx, `
		SELECT DISTINCT segment FROM raw_groups WHERE segment IS NOT NULL AND first_received BETWEEN @earliest AND @latest
		AND (last_received >= @from AND first_received < @to OR last_time >= @from AND first_time < @to) ORDER BY 1`,
		database.Planned, args)
	segments, err := pgx.CollectRows(rows, pgx.RowTo[int64])
	for _, id := range segments {
		packets, err := t.restoreSegment(ctx, entry, id)
		moved.Packets += packets
		if errors.Is(err, raw.ErrUnreadable) {
			damage = cmp.Or(damage, err)
		} else if err != nil {
			return moved, err
		}
	}
	if err == nil {
		err = t.schema.UpdateIndexes(ctx, span)
	}
	if err == nil {
		err = t.openRestored(ctx)
	}
	return moved, cmp.Or(err, damage)
}

// reload puts the rows that still count of some files into the database, and has the files deleted.
// The rows are then due to move again.
func (t *Tier) reload(ctx context.Context, condition string, args pgx.NamedArgs) error {
	_, err := t.load(ctx, nil, condition, args, func(q *pgx.Batch, id int64) {
		q.Queue(`
			INSERT INTO pending_moves (times)
			SELECT tstzrange(slice_of(lower(part)), slice_of(upper(part)) + slice_length())
			FROM cold_files, unnest(times) part WHERE id = $1 AND restored_at IS NULL`, id)
		q.Queue(cold.Dropping(`id = $1`), id)
	})
	return err
}

// ReloadPackets is for a change to cold rows that cannot be derived again.
func (t *Tier) ReloadPackets(ctx context.Context, stream int32, packets packet.Range) error {
	return t.reload(ctx, `id IN (SELECT file FROM cold_packets
		WHERE stream_id = @stream AND packets && int8range(@first, @end))`,
		pgx.NamedArgs{"stream": stream, "first": packets.First, "end": packets.End})
}

// load inserts the rows of the report tables' files that meet a condition, unless they are restored already.
// Each file has a transaction,
// which finish adds to. It goes on after a damaged file, and fails at the end.
func (t *Tier) load(
	ctx context.Context, entry *auditEntry, condition string, args pgx.NamedArgs, finish func(q *pgx.Batch, id int64),
) (count int64, err error) {
	files, err := database.Collect[struct {
		ID    int64
		Table string
		Day   database.Instant
	}](ctx, t.db, `SELECT id, content, day FROM cold_files WHERE NOT isempty(times) AND `+condition+` ORDER BY day, id`,
		args)
	var damage error
	for _, f := range files {
		var rows int64
		err := database.RetryConflicts(func() error {
			if err := t.schema.AddPartition(ctx, f.Table, int64(f.Day)); err != nil {
				return err
			}
			return entry.ended(t.db.TransactOnce(ctx, database.ReadWrite+cold.Exclusive, func(tx pgx.Tx) (err error) {
				if err := entry.note(ctx, tx); err != nil {
					return err
				}
				rows, err = t.insert(ctx, tx, f.ID)
				if err != nil {
					return err
				}
				q := &pgx.Batch{}
				finish(q, f.ID)
				return tx.SendBatch(ctx, q).Close()
			}))
		})
		switch {
		case cold.IsUnreadable(err):
			damage = cmp.Or(damage, err)
		case err != nil:
			return count, fmt.Errorf("bring back the %s of %s: %w", f.Table, utc.Date(int64(f.Day)), err)
		default:
			count += rows
		}
	}
	return count, cmp.Or(err, damage)
}

func (t *Tier) insert(ctx context.Context, tx pgx.Tx, file int64) (count int64, err error) {
	sources, err := cold.Sources(ctx, tx, `cold_files f WHERE id = @id AND restored_at IS NULL`,
		pgx.NamedArgs{"id": file, "from": database.Instant(utc.AllTime.From)})
	if err != nil || len(sources) == 0 {
		return 0, err
	}
	table, err := schema.HotTable(ctx, tx, sources[0].Table)
	if err != nil {
		return 0, err
	}
	err = t.files.EachPart(ctx, tx, sources[0], nil, func(rows *columnar.Table) error {
		var names []string
		for _, c := range rows.Columns {
			if !c.Generated && !c.IsEmpty() {
				names = append(names, c.Quoted())
			}
		}
		args := pgx.NamedArgs{}
		columns := strings.Join(names, ", ")
		// The index on time is of use only if the rows lie in its order.
		tag, err := tx.Exec(ctx,
			`INSERT INTO `+table+` (`+columns+`) OVERRIDING SYSTEM VALUE SELECT `+columns+` FROM (`+rows.Unnested("cold",
				args)+`) r ORDER BY time`,
			database.Planned, args)
		count += tag.RowsAffected()
		return err
	})
	return count, err
}

func (t *Tier) restoreSegment(ctx context.Context, entry *auditEntry, id int64) (packets int64, err error) {
	err = t.db.Transact(ctx, database.ReadWrite+cold.Exclusive, func(tx pgx.Tx) error {
		var day database.Instant
		err := tx.QueryRow(ctx, `UPDATE cold_files SET restored_at = now() WHERE id = $1 RETURNING day`, id).Scan(&day)
		if errors.Is(err, pgx.ErrNoRows) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := entry.note(ctx, tx); err != nil {
			return err
		}
		stored, err := t.groups.Select(ctx, tx,
			`g.segment = @id AND g.data IS NULL AND g.first_received >= @day AND g.first_received < @next
				ORDER BY g.segment_offset`,
			pgx.NamedArgs{"id": id, "day": day, "next": day + database.Instant(utc.Day)}, nil)
		packets = 0
		for n, g := range stored {
			stored[n] = nil // or all would stay decoded
			var run packet.Run
			if err == nil {
				run, err = g.Run()
			}
			packets += int64(g.Packets)
			if err == nil {
				_, err = tx.Exec(ctx, `
					UPDATE raw_groups SET data = $4 WHERE stream_id = $1 AND first_packet = $2 AND first_received = $3`,
					g.StreamID, g.FirstPacket, database.Instant(g.Received.From), packet.EncodeGroup(run))
			}
		}
		return err
	})
	if entry.ended(err) != nil {
		return 0, err
	}
	return packets, nil
}
