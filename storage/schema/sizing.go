package schema

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
)

// ShortestChunk divides the length of every chunk.
const ShortestChunk = 30 * time.Minute

// In the columnstore, a query for a minute reads much of its chunk.
// So a chunk is as long as it can be without passing chunkRows.
const chunkRows = 1_500_000

// chunkLengths divide a day, so that retention can drop chunks whole.
var chunkLengths = []time.Duration{
	24 * time.Hour, 12 * time.Hour, 6 * time.Hour, 3 * time.Hour, 2 * time.Hour, time.Hour, ShortestChunk,
}

func chunkLengthFor(rowsPerSecond float64) time.Duration {
	for _, length := range chunkLengths {
		if rowsPerSecond*length.Seconds() <= chunkRows {
			return length
		}
	}
	return ShortestChunk
}

// SizeChunks sets the length of a hypertable's next chunk, which is for rows of some time. It goes by the rate of
// those rows or by the chunks of the day before, whichever is busier, since other programs and other recordings
// fill the chunk too.
func (s *Schema) SizeChunks(ctx context.Context, table string, at int64, rowsPerSecond float64) error {
	earlier, err := s.Chunks(ctx, s.db, utc.Span{From: at - utc.Day, To: at}, table)
	if err != nil {
		return err
	}
	return s.db.TransactOnce(ctx, database.ReadWrite+`; SET LOCAL lock_timeout = '1s'`, func(tx pgx.Tx) error {
		for _, c := range earlier[max(0, len(earlier)-2):] {
			var rows float64
			err := tx.QueryRow(ctx, `
				SELECT greatest(`+s.timescale.Schema+`.approximate_row_count($1::text::regclass),
				                pg_stat_get_live_tuples($1::text::regclass))`, c.Name).Scan(&rows)
			if err != nil {
				return err
			}
			rowsPerSecond = max(rowsPerSecond, rows/time.Duration(c.To-c.From).Seconds())
		}
		_, err := tx.Exec(ctx, `
			SELECT `+s.timescale.Schema+`.set_chunk_time_interval(t.oid, $2::interval)
			FROM pg_class t
			JOIN pg_namespace n ON n.oid = relnamespace
			JOIN timescaledb_information.dimensions ON (hypertable_schema, hypertable_name) = (nspname, relname)
			WHERE t.oid = _hot_table($1)::regclass AND dimension_number = 1 AND time_interval <> $2
			  AND pg_has_role(relowner, 'USAGE')`, table, chunkLengthFor(rowsPerSecond))
		return err
	})
}
