package inventory

import (
	"context"
	"fmt"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// TiersQuery sums up the view tiers for each run of days that lie in the same place.
const TiersQuery = `
	SELECT min(day) AS first_day, max(day) AS last_day, place AS "where",
	       sum(packets_in_database) AS packets_in_database, sum(packets_in_cold) AS packets_in_cold,
	       sum(records_in_database) AS records_in_database, sum(records_in_cold) AS records_in_cold,
	       sum(cold_files) AS files, pg_size_pretty(sum(cold_bytes)) AS size
	FROM (SELECT *, row_number() OVER (ORDER BY day) - row_number() OVER (PARTITION BY place ORDER BY day) AS run FROM (
		SELECT *, CASE WHEN cold_files = 0 THEN 'database'
		               WHEN packets_in_database + records_in_database = 0 THEN 'cold' ELSE 'both' END AS place
		FROM tiers) days) runs
	GROUP BY place, run ORDER BY 1`

// ColdNotes says in some lines how large the cold tier is, and what is not as it should be.
func ColdNotes(ctx context.Context, db *database.DB) (string, error) {
	var raw, tables, rest, locked int64
	var pending bool
	err := db.QueryRow(ctx, `
		SELECT coalesce(sum(bytes) FILTER (WHERE content = 'raw'), 0),
		       coalesce(sum(bytes) FILTER (WHERE content NOT IN ('raw', 'catalogue')), 0),
		       coalesce(sum(bytes) FILTER (WHERE content = 'catalogue'), 0),
		       (SELECT count(*) FROM pending_removals WHERE state = 'locked'),
		       bool_or(outdated) IS TRUE OR EXISTS (SELECT FROM pending_moves)
		         OR EXISTS (SELECT FROM pending_catalogues)
		           OR EXISTS (SELECT FROM pending_removals WHERE state IN ('due', 'attempt'))
		FROM cold_files`).Scan(&raw, &tables, &rest, &locked, &pending)
	notes := fmt.Sprintf("It has %s of raw segments, %s of Parquet and %s of catalogue.\n",
		textfmt.Bytes(raw), textfmt.Bytes(tables), textfmt.Bytes(rest))
	if pending {
		notes += "It is not up to date with the database yet. " +
			"A running archiver sees to that, as does radarchive rebuild --pending.\n"
	}
	if locked > 0 {
		notes += fmt.Sprintf("Object lock forbids deleting %s that the archive no longer needs; see the table pending_removals.\n",
			textfmt.Count(locked, "file"))
	}
	if err != nil {
		return notes, err
	}
	denials, err := deniedNotes(ctx, db)
	return notes + denials, err
}
