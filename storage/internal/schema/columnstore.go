package schema

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/support/database"
	"github.com/radarchive/radarchive/internal/vocabulary/archive"
	"github.com/radarchive/radarchive/internal/vocabulary/report"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
)

// AllowDecompression lifts TimescaleDB's limit on the compressed rows that one transaction may change.
// A batch holds a few aircraft's whole day, so deleting minutes can unpack far more rows than it removes.
const AllowDecompression = `SELECT set_config('timescaledb.max_tuples_decompressed_per_dml_transaction', '0', true)`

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
		FROM unnest($1::text[]) name JOIN timescaledb_information.hypertables
		     ON to_regclass(format('%I.%I', hypertable_schema, hypertable_name)) = name::regclass
		WHERE NOT compression_enabled`, report.TableNames())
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
			ALTER TABLE %[1]s SET (timescaledb.enable_columnstore, timescaledb.segmentby = 'sac, sic', timescaledb.orderby = '%[2]s');
			CALL add_columnstore_policy('%[1]s', after => interval '2 days', if_not_exists => true,
			                            schedule_interval => interval '6 hours', initial_start => now() + interval '6 hours')`, table.Name, order))
		if err != nil {
			return fmt.Errorf("set up the columnstore of %s: %w", table.Name, err)
		}
	}
	return nil
}

// Compact moves the chunks that overlap a span into the columnstore, each in a transaction of its own.
// It vacuums the tables that have no columnstore.
func (s *Schema) Compact(ctx context.Context, span utc.Span) (done archive.Compaction, err error) {
	if done.BytesBefore, err = s.diskUsage(ctx); err != nil {
		return done, err
	}
	uncompressed := []string{"raw_groups"}
	if s.HasColumnstore() {
		done.Chunks, err = s.compress(ctx, span)
	} else {
		uncompressed = append(uncompressed, report.TableNames()...)
	}
	if err == nil {
		_, err = s.db.Exec(ctx, `VACUUM (ANALYZE) `+strings.Join(uncompressed, ", "))
	}
	if err == nil {
		done.BytesAfter, err = s.diskUsage(ctx)
	}
	return done, err
}

func (s *Schema) compress(ctx context.Context, span utc.Span) (compressed int64, err error) {
	if err := s.Upgrade(ctx); err != nil {
		return 0, err
	}
	chunks, err := s.Chunks(ctx, s.db, span, report.TableNames()...)
	if err != nil {
		return 0, err
	}
	for _, c := range chunks {
		var changed bool
		err := s.db.Transact(ctx, database.ReadWrite, func(tx pgx.Tx) (err error) {
			changed, err = compressChunk(ctx, tx, c)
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

func compressChunk(ctx context.Context, tx pgx.Tx, c Chunk) (changed bool, err error) {
	var status []string // NULL if retention has dropped the chunk meanwhile
	err = tx.QueryRow(ctx, `SELECT _timescaledb_functions.chunk_status_text(to_regclass($1))`, c.Name).Scan(&status)
	if err != nil || status == nil || slices.Equal(status, []string{"COMPRESSED"}) {
		return false, err
	}
	// Recompressing in place would keep the room of every row that was replaced.
	if slices.Contains(status, "COMPRESSED") {
		if _, err := tx.Exec(ctx, `CALL convert_to_rowstore($1::text::regclass)`, c.Name); err != nil {
			return false, err
		}
	}
	_, err = tx.Exec(ctx, `CALL convert_to_columnstore($1::text::regclass)`, c.Name)
	return true, err
}

// diskUsage is the size of the report tables and the raw groups, with their indexes.
func (s *Schema) diskUsage(ctx context.Context) (bytes int64, err error) {
	size := `(SELECT coalesce(sum(pg_total_relation_size(inhrelid)), 0) FROM pg_inherits WHERE inhparent = name::regclass) + pg_total_relation_size(name::regclass)`
	if s.timescale.Hypertables {
		size = `hypertable_size(name::regclass)`
	}
	err = s.db.QueryRow(ctx, `SELECT sum(`+size+`)::bigint FROM unnest($1::text[] || '{raw_groups}') name`, report.TableNames()).Scan(&bytes)
	return bytes, err
}
