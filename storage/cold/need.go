package cold

import (
	"maps"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
)

// Need says which rows and columns a statement reads. Cold rows beyond that may be missing, and cold columns NULL.
type Need struct {
	// Span is of the reports' own times.
	Span utc.Span
	// Relations are report tables, reports or report_details.
	Relations []string
	// Columns are those needed of the tables among them, or nil for all.
	Columns []string
	// Streams, unless empty, are the only ones.
	Streams []int32
	// Any, if set, has columns with some values. A row is needed if it has one of them. Numbers are in decimal, and NULL is "".
	Any map[string][]string
	// Step, if not 0, is a length of time that windows must not divide.
	Step int64
}

// Window is a stretch of time whose cold rows are at hand.
type Window struct {
	Span utc.Span
	// With gives the names of the relations another meaning, in which they have the cold rows too. It is empty if there are none.
	With string
	Args pgx.NamedArgs
}

// Query completes a SELECT that keeps to the times from @from to before @to. It must have no OFFSET, and no WITH in front.
func (w Window) Query(sql string, args pgx.NamedArgs) (string, pgx.NamedArgs) {
	all := pgx.NamedArgs{}
	maps.Copy(all, args)
	maps.Copy(all, w.Args)
	all["from"], all["to"] = database.Instant(w.Span.From), database.Instant(w.Span.To)
	return w.With + sql + ` OFFSET _expect_cold_rows(@from, @to, @cold_tables, @cold_revisions)`, all
}

// IsInCold says that a function has refused a range, since some of its rows are in the cold tier.
func IsInCold(err error) bool { return database.HasCode(err, "RA001") }

// IsColdChanged says that a window's statement came too late for its cold rows.
func IsColdChanged(err error) bool { return database.HasCode(err, "RA002") }
