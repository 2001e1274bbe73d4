package schema

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
)

// Compaction is what Compact did. The sizes cover reports, raw bytes and indexes.
type Compaction struct{ Chunks, BytesBefore, BytesAfter int64 }

// AllowDecompression lifts TimescaleDB's limit on the compressed rows that one transaction may change.
// A batch holds a few aircraft's whole day, so deleting minutes can unpack far more rows than it removes.
const AllowDecompression = `SELECT set_config('timescaledb.max_tuples_decompressed_per_dml_transaction', '0', true)`

// HasColumnstore reports whether Compact can compress this archive.
func (s *Schema) HasColumnstore() bool { return s.timescale.Hypertables && s.timescale.Columnstore }

// enableColumnstore leaves alone a table that has it already, since a user may have changed its settings.
// raw_groups is compressed as it is.
func (s *Schema) enableColumnstore(ctx context.Context, tx pgx.Tx) error {
	if !s.timescale.Columnstore {
		return nil
	}
	tables, err := database.Collect[struct {
		Name    string
		Targets bool
	}](ctx, tx, `
		SELECT name, EXISTS (SELECT FROM pg_attribute WHERE attrelid = name::regclass AND attname = 'callsign')
		FROM unnest($1::text[]) known, _hot_table(known) name
		JOIN timescaledb_information.hypertables ON (hypertable_schema, hypertable_name) = ($2, name)
		WHERE NOT compression_enabled`, report.TableNames(), s.name)
	if err != nil {
		return err
	}
	for _, table := range tables {
		order := "time"
		if table.Targets {
			// An aircraft's next report is much like its last, which makes this order two fifths smaller than time alone.
			order = "address, time"
		}
		// The first run waits, so as not to compress under the import that begins an archive.
		_, err := tx.Exec(ctx, fmt.Sprintf(`
			ALTER TABLE %[1]s SET (timescaledb.enable_columnstore,
				timescaledb.segmentby = 'sac, sic', timescaledb.orderby = '%[2]s');
			CALL %[3]s.add_columnstore_policy('%[1]s', after => interval '2 days', if_not_exists => true,
				schedule_interval => interval '6 hours', initial_start => now() + interval '6 hours')`,
			table.Name, order, s.timescale.Schema))
		if err != nil {
			return fmt.Errorf("set up the columnstore of %s: %w", table.Name, err)
		}
	}
	return nil
}

// Compact moves the chunks that overlap a span into the columnstore, each in a transaction of its own.
// It vacuums the tables that have no columnstore.
func (s *Schema) Compact(ctx context.Context, span utc.Span) (done Compaction, err error) {
	if done.BytesBefore, err = s.diskUsage(ctx); err != nil {
		return done, err
	}
	uncompressed := []string{"raw_groups"}
	if s.HasColumnstore() {
		if err := s.Upgrade(ctx); err != nil {
			return done, err
		}
		if done.Chunks, err = s.Pack(ctx, span); err != nil {
			return done, err
		}
	} else {
		tables, err := HotTables(ctx, s.db)
		if err != nil {
			return done, err
		}
		uncompressed = append(uncompressed, tables...)
	}
	if _, err := s.db.Exec(ctx, `VACUUM (ANALYZE) `+strings.Join(uncompressed, ", ")); err != nil {
		return done, err
	}
	done.BytesAfter, err = s.diskUsage(ctx)
	return done, err
}

// Unpack takes a span's chunks out of the columnstore, and calls note in the transaction of each.
// It leaves those that live feeds may be writing to.
func (s *Schema) Unpack(ctx context.Context, span utc.Span, note func(pgx.Tx) error) error {
	if !s.HasColumnstore() {
		return nil
	}
	span.To = min(span.To, utc.Midnight(time.Now().UnixNano())-utc.Day)
	chunks, err := s.Chunks(ctx, s.db, span, report.TableNames()...)
	for _, c := range chunks {
		err := s.db.Transact(ctx, database.ReadWrite, func(tx pgx.Tx) error {
			if compressed, _, err := c.state(ctx, tx); err != nil || !compressed {
				return ignoreDropped(err)
			}
			err := s.decompressChunk(ctx, tx, c)
			return cmp.Or(err, note(tx))
		})
		if err != nil {
			return fmt.Errorf("unpack %s of %s: %w", c.Table, utc.Date(int64(c.From)), err)
		}
	}
	return err
}

// Pack puts a span's chunks into the columnstore, and counts those that were not there whole.
func (s *Schema) Pack(ctx context.Context, span utc.Span) (compressed int64, err error) {
	chunks, err := s.Chunks(ctx, s.db, span, report.TableNames()...)
	if err != nil {
		return 0, err
	}
	for _, c := range chunks {
		var changed bool
		err := s.db.Transact(ctx, database.ReadWrite, func(tx pgx.Tx) (err error) {
			changed, err = s.compressChunk(ctx, tx, c)
			return err
		})
		if err != nil {
			return compressed, fmt.Errorf("compact %s of %s: %w", c.Table, utc.Date(int64(c.From)), err)
		}
		if changed {
			compressed++
		}
	}
	return compressed, nil
}

func (c Chunk) state(ctx context.Context, tx pgx.Tx) (compressed, whole bool, err error) {
	// A compressed chunk's own table takes no room until a row is added or changed.
	err = tx.QueryRow(ctx, `
		SELECT is_compressed, is_compressed AND coalesce(pg_relation_size(to_regclass($1)), 0) = 0
		FROM timescaledb_information.chunks WHERE format('%I.%I', chunk_schema, chunk_name) = $1`,
		c.Name).Scan(&compressed, &whole)
	return compressed, whole, err
}

// ignoreDropped is for a chunk that retention has taken meanwhile.
func ignoreDropped(err error) error {
	if errors.Is(err, pgx.ErrNoRows) {
		return nil
	}
	return err
}

func (s *Schema) decompressChunk(ctx context.Context, tx pgx.Tx, c Chunk) error {
	_, err := tx.Exec(ctx, `CALL `+s.timescale.Schema+`.convert_to_rowstore($1::text::regclass)`, c.Name)
	return err
}

func (s *Schema) compressChunk(ctx context.Context, tx pgx.Tx, c Chunk) (changed bool, err error) {
	compressed, whole, err := c.state(ctx, tx)
	if err != nil || whole {
		return false, ignoreDropped(err)
	}
	// Recompressing in place would keep the room of every row that was replaced.
	if compressed {
		err = s.decompressChunk(ctx, tx, c)
	}
	if err == nil {
		_, err = tx.Exec(ctx, `CALL `+s.timescale.Schema+`.convert_to_columnstore($1::text::regclass)`, c.Name)
	}
	return true, err
}

// diskUsage is the size of the report tables and the raw groups, with their indexes.
func (s *Schema) diskUsage(ctx context.Context) (bytes int64, err error) {
	size := `(SELECT coalesce(sum(pg_total_relation_size(inhrelid)), 0) FROM pg_inherits WHERE inhparent = name::regclass)
		+ pg_total_relation_size(name::regclass)`
	if s.timescale.Hypertables {
		size = s.timescale.Schema + `.hypertable_size(name::regclass)`
	}
	err = s.db.QueryRow(ctx, `SELECT sum(`+size+`)::bigint
		FROM unnest($1::text[] || '{raw_groups}') known, _hot_table(known) name`,
		report.TableNames()).Scan(&bytes)
	return bytes, err
}
