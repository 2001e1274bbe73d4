package cold

import (
	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
)

// BlockMoves keeps rows and raw groups from changing tiers until the transaction ends.
// Whatever deletes them takes it before any other lock.
const BlockMoves = `LOCK cold_tier IN ROW EXCLUSIVE MODE`

// Deletion is the packets of a stream whose cold rows no longer count.
type Deletion struct {
	Stream int32
	// Packets is an int8multirange as text. Times bounds their rows'.
	Packets string
	Times   utc.Span
	// File, if not 0, is the only one that it is about.
	File int64
}

// Queue adds it to the statements of a transaction that has BlockMoves. The files are replaced later.
// Whatever takes the place of the rows in the database then goes back to the cold tier with what is left of them.
func (d Deletion) Queue(q *pgx.Batch) {
	if d.Times.IsEmpty() {
		return
	}
	q.Queue(`
		WITH deleted AS (
			UPDATE cold_packets p SET packets = packets - $2::text::int8multirange FROM cold_files f
			WHERE p.file = f.id AND stream_id = $1 AND packets && $2::text::int8multirange
			  AND f.day >= date_trunc('day', $3::timestamptz, 'UTC') AND f.day <= $4
			  AND range_merge(f.times) && tstzrange($3, $4, '[]') AND $5::bigint IN (0, f.id)
			RETURNING file)
		UPDATE cold_files SET outdated = true, revision = nextval('cold_revisions') WHERE id = ANY (ARRAY(TABLE deleted))`,
		d.Stream, d.Packets, database.Instant(d.Times.From), database.Instant(d.Times.To), d.File)
}
