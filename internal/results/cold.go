package results

import (
	"context"
	"fmt"
	"log/slog"
	"slices"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
)

// locksQuery runs after a user's statements.
// What they have read is still locked then, through whichever view or function.
const locksQuery = "\n;" + `SELECT string_agg(c.relname, ' ') AS ` + locksColumn + `
	FROM pg_catalog.pg_locks l JOIN pg_catalog.pg_class c ON c.oid = l.relation WHERE l.pid = pg_catalog.pg_backend_pid()`

const locksColumn = "radarchive_relations_read"

// coldTable is a report table that lacks rows which the cold tier has.
type coldTable struct {
	Name        string
	Rows        int64
	First, Last database.Instant
}

// MentionCold warns of all that SQL does not see, for a user whose statements will not pass through here.
func MentionCold(ctx context.Context, db *database.DB) error {
	tables, err := coldTables(ctx, db)
	mentionCold(tables, nil)
	return err
}

func coldTables(ctx context.Context, db *database.DB) ([]coldTable, error) {
	return database.Collect[coldTable](ctx, db, `SELECT * FROM _cold_tables()`)
}

func mentionCold(tables []coldTable, read []string) {
	for _, t := range tables {
		if read == nil || slices.Contains(read, t.Name) {
			slog.Warn(fmt.Sprintf("SQL does not see %s of %s, from %s to %s, in the cold tier. "+
				"Bring a range back with radarchive cold restore, or ask DuckDB or Spark through radarchive cold views",
				textfmt.Count(t.Rows, "row"), t.Name, utc.Date(int64(t.First)), utc.Date(int64(t.Last))))
		}
	}
}

// mustRunAlone reports whether a statement was refused because locksQuery came with it, and so has done nothing.
func mustRunAlone(err error) bool {
	const (
		activeTransaction  = "25001"
		invalidTermination = "2D000"
		syntax             = "42601" // its message would quote locksQuery
	)
	return database.HasCode(err, activeTransaction) ||
		database.HasCode(err, invalidTermination) ||
		database.HasCode(err, syntax)
}
