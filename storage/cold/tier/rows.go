package tier

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/columnar"
	"github.com/radarchive/radarchive/storage/schema"
)

// moveRows moves those of a span, a chunk in each transaction.
func (m *mover) moveRows(ctx context.Context, span utc.Span) error {
	chunks, err := m.schema.AllChunks(ctx, m.db, span, report.TableNames()...)
	for _, c := range chunks {
		part := chunkPart{c, utc.Span{From: max(span.From, int64(c.From)), To: min(span.To, int64(c.To))}}
		if err := database.RetryConflicts(func() error { return m.moveChunk(ctx, part) }); err != nil {
			return fmt.Errorf("move the %s of %s: %w", c.Table, utc.Date(part.span.From), err)
		}
	}
	return err
}

// chunkPart is the rows of a chunk in a span.
type chunkPart struct {
	schema.Chunk
	span utc.Span
}

func (p chunkPart) args() pgx.NamedArgs {
	return pgx.NamedArgs{
		"table": p.Table,
		"from":  database.Instant(p.span.From),
		"to":    database.Instant(p.span.To),
		"start": p.From,
		"end":   p.To,
	}
}

// restoredThere is a condition on cold_files: its rows are among those of a chunkPart.
const restoredThere = `content = @table AND day >= date_trunc('day', @from::timestamptz, 'UTC') AND day < @to
	AND times && span(@from, @to) AND restored_at IS NOT NULL`

func (m *mover) moveChunk(ctx context.Context, p chunkPart) error {
	args := p.args()
	args["since"] = m.restoredSince
	var due bool
	err := m.db.QueryRow(ctx, `
		SELECT EXISTS (SELECT FROM `+p.Parent+` WHERE time >= @from AND time < @to)
		   AND NOT EXISTS (SELECT FROM cold_files WHERE `+restoredThere+` AND restored_at >= @since)`,
		database.Planned, args).Scan(&due)
	if err != nil || !due {
		return err
	}
	plan := cold.Plan{Prepare: func(tx pgx.Tx, _ *cold.Plan) error {
		_, err := tx.Exec(ctx, cold.Dropping(restoredThere), args)
		return err
	}}
	for day := utc.Midnight(p.span.From); day < p.span.To; day += utc.Day {
		plan.Folders = append(plan.Folders, cold.Folder(p.Table, day))
	}
	var moved int64
	err = m.files.Transact(ctx, plan, func(tx *cold.Tx) error {
		var restored bool
		if err := tx.QueryRow(ctx, `SELECT EXISTS (SELECT FROM cold_files WHERE `+restoredThere+`)`, args).
			Scan(&restored); err != nil || restored {
			return cmp.Or(err, database.ErrStale)
		}
		if err := m.entry.note(ctx, tx); err != nil {
			return err
		}
		whole, err := p.lockIfWhole(ctx, tx)
		if err != nil {
			return err
		}
		moved, err = p.write(ctx, tx, whole)
		if err != nil || !whole {
			return err
		}
		return m.schema.Discard(ctx, tx, p.Chunk)
	})
	if m.entry.ended(err) == nil {
		m.Reports += moved
	}
	return err
}

// lockIfWhole says whether the chunk can be discarded afterwards, which frees its room at once. Late rows for it then wait.
func (p chunkPart) lockIfWhole(ctx context.Context, tx pgx.Tx) (whole bool, err error) {
	for _, prepare := range []string{schema.AllowDecompression, `LOCK ` + p.Name + ` IN EXCLUSIVE MODE`} {
		if _, err := tx.Exec(ctx, prepare); err != nil || !p.Owned {
			return false, err
		}
		err = tx.QueryRow(ctx, `
			SELECT @end < now() AND NOT EXISTS (SELECT FROM `+p.Parent+` WHERE time >= @start AND time < @from)
			                    AND NOT EXISTS (SELECT FROM `+p.Parent+` WHERE time >= @to AND time < @end)`,
			database.Planned, p.args()).Scan(&whole)
		if err != nil || !whole {
			break
		}
	}
	return whole, err
}

// write puts the rows into files. Unless the chunk is to be discarded, it deletes exactly those that it has written.
func (p chunkPart) write(ctx context.Context, tx *cold.Tx, whole bool) (int64, error) {
	fields, err := columnar.Describe(ctx, tx, p.Parent)
	if err != nil {
		return 0, err
	}
	taken := `SELECT * FROM ` + p.Parent + ` WHERE time >= @from AND time < @to`
	if !whole {
		taken = `DELETE FROM ` + p.Parent + ` WHERE time >= @from AND time < @to RETURNING *`
	}
	// A file is a span of time. If a slice alone fills several, each has a few sensors, and so several reports of each
	// aircraft.
	return writeFiles(ctx, tx, columnar.New(p.Table, fields), "time",
		func(t *columnar.Table, _ int64) (*cold.Parquet, error) { return cold.EncodeRows(t, true) },
		`WITH taken AS (`+taken+`) SELECT `+columnar.Selection(fields)+` FROM taken ORDER BY slice_of(taken.time), sac, sic`,
		p.args())
}

// writeFiles publishes and registers the rows of a query that selects the table's fields, in order of the days that a
// column says.
func writeFiles(
	ctx context.Context, tx *cold.Tx, t *columnar.Table, dated string,
	encode func(*columnar.Table, int64) (*cold.Parquet, error), sql string, args pgx.NamedArgs,
) (count int64, err error) {
	var files []*cold.File
	var day int64
	flush := func() error {
		if t.Rows == 0 {
			return nil
		}
		made, err := encode(t, day)
		if err != nil {
			return err
		}
		err = made.Write(ctx, tx)
		files = append(files, new(made.File))
		count += int64(t.Rows)
		t.Reset()
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	rows, _ := tx.Query(ctx, sql, database.Planned, pgx.QueryResultFormats{pgx.BinaryFormatCode}, args)
	defer rows.Close()
	for place := slices.Index(t.Columns, t.Column(dated)); rows.Next(); {
		values := rows.RawValues()
		if its := utc.Midnight((int64(binary.BigEndian.Uint64(values[place])) + database.Epoch) * 1000); its != day ||
			cold.IsFull(t) {
			if err := flush(); err != nil {
				cancel() // or closing would first read every row that is left
				return 0, err
			}
			day = its
		}
		t.Add(values)
	}
	err = rows.Err()
	if err == nil {
		err = flush()
	}
	if err != nil {
		return 0, err
	}
	for _, f := range files {
		if _, err := cold.Register(ctx, tx, f); err != nil {
			return 0, err
		}
	}
	return count, nil
}
