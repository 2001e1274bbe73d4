package archive

import (
	"context"
	"maps"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/support/database"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
)

// Cold is the job of keeping old data in a folder or a bucket. See docs/cold.md.
type Cold interface {
	// Setting returns the zero value if there is no cold tier.
	Setting(ctx context.Context) (ColdSetting, error)
	// Set claims a location, or changes the age.
	Set(ctx context.Context, s ColdSetting) error
	// RefuseUnwritable fails unless there is a location that the archive owns.
	RefuseUnwritable(ctx context.Context) error
	// Attach takes a location over, and fills an empty archive from it. That may leave a rebuild pending.
	Attach(ctx context.Context, location string) error
	// Reclaim is for a database that has lost commits. It brings the location back in line with it. That may leave a rebuild pending.
	Reclaim(ctx context.Context) error
	// Move moves what is from before a time, and MoveOld what is old enough. They return what was done even if they fail.
	Move(ctx context.Context, before int64) (Moved, error)
	MoveOld(ctx context.Context) (Moved, error)
	// Restore copies the files that a span touches back into the database.
	Restore(ctx context.Context, span utc.Span) (Moved, error)
	// WorkOff brings the location up to date with what has changed in the database.
	WorkOff(ctx context.Context) error
	// KeepUp is WorkOff beside a long job. It writes the catalogue only now and then.
	KeepUp(ctx context.Context) error
	// RewriteCatalogue has all of it written again by the next WorkOff, with the files of flights.
	RewriteCatalogue(ctx context.Context) error
	// Check reads the files of the days that a span touches, and tells of each fault in a sentence. It counts the files.
	Check(ctx context.Context, span utc.Span, found func(fault string)) (files int64, err error)
	// Views returns SQL that defines the tables and the view reports in one of Engines.
	Views(ctx context.Context, engine string) (string, error)
}

// Engines are the query engines that Views has SQL for.
var Engines = []string{"duckdb", "spark"}

// ColdSetting says where data goes, and at what age.
type ColdSetting struct {
	Location string
	After    Age
}

// Moved counts what has gone from one tier to the other. Reports are the rows of all report tables.
type Moved struct{ Packets, Reports int64 }

// Rows is the job of asking the report tables, wherever their rows lie.
type Rows interface {
	// Windows cuts the span into parts, in order of time, and has ask run one statement on each. If that finds
	// that the cold tier has changed, it fails before it has any row, and ask is called again. It stops at another error.
	Windows(ctx context.Context, q database.Querier, need Need, ask func(Window) error) error
}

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
	return w.With + sql + ` OFFSET expect_cold_rows(@from, @to, @cold_tables, @cold_revisions)`, all
}

// IsInCold says that a function has refused a range, since some of its rows are in the cold tier.
func IsInCold(err error) bool { return database.HasCode(err, "RA001") }

// IsColdChanged says that a window's statement came too late for its cold rows.
func IsColdChanged(err error) bool { return database.HasCode(err, "RA002") }
