package cold

import (
	"context"
	"errors"
	"sync"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold/location"
)

// Files is an archive's cold tier, if it has one. It is safe for concurrent use.
type Files struct {
	db *database.DB

	mutex    sync.Mutex
	location *location.Location
	recent   []cachedFile
	// spared is the last copy that was read in place of its file.
	spared   cachedFile
	suspects map[string]bool
}

// New is for an archive whose schema is up to date.
func New(db *database.DB) *Files { return &Files{db: db} }

// ErrNoTier says that no location has been set.
var ErrNoTier = errors.New("the archive has no cold tier; name a folder or s3://BUCKET/PREFIX with radarchive cold set")

// Location returns the one that is set now.
func (f *Files) Location(ctx context.Context, q database.Querier) (*location.Location, error) {
	var name string
	if err := q.QueryRow(ctx, `SELECT location FROM cold_tier`).Scan(&name); errors.Is(err, pgx.ErrNoRows) {
		return nil, ErrNoTier
	} else if err != nil {
		return nil, err
	}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.location == nil || f.location.String() != name {
		opened, err := location.Open(name)
		if err != nil {
			return nil, err
		}
		opened.Spare = f.spare
		f.location = opened
	}
	return f.location, nil
}

// IsTransient says that the database or the location may work later.
func IsTransient(err error) bool {
	return database.IsTransient(err) || errors.Is(err, location.ErrUnavailable)
}

// The contents of cold_files that are no report table.
const (
	Raw           = "raw"
	Flights       = "flights"
	FlightMembers = "flight_members"
	Catalogue     = "catalogue"
)

// Folder is where the files of a day go.
func Folder(content string, day int64) string {
	if content != Raw && content != Catalogue {
		content = "tables/" + content
	}
	return content + "/date=" + utc.Date(day) + "/"
}

// NoteDays is a statement that has the catalogue of some days, $1, written again if they are cold.
const NoteDays = `INSERT INTO pending_catalogues (day) SELECT day FROM unnest($1::timestamptz[]) changed (day) WHERE EXISTS (SELECT FROM cold_files f WHERE f.day = changed.day)`

// Dropping is a statement that forgets the files that meet a condition, and has them deleted.
func Dropping(condition string) string {
	return `WITH gone AS (DELETE FROM cold_files f WHERE ` + condition + ` RETURNING path, day, content),
		noted AS (INSERT INTO pending_catalogues (day) SELECT DISTINCT day FROM gone WHERE content <> '` + Catalogue + `')
		INSERT INTO pending_removals (prefix) SELECT path FROM gone`
}

// SlicesOfParts is SQL that sums up the slices of some parts of cold_files.times, each called part.
const SlicesOfParts = `range_agg(span(slice_of(lower(part)), slice_of(upper(part)) + slice_length()))`

// NoteParts begins a statement that has the summaries of such parts made again. Its FROM follows.
const NoteParts = `INSERT INTO pending_summaries (slices) SELECT range_agg(_slices_that_read(lower(part), upper(part)))`

// HotOnly, after a BEGIN, has the views of both tiers give only the rows in the database. They take it into account as
// they are planned, so the statements must be database.Planned.
const HotOnly = `; SET LOCAL radarchive.hot_only = on`

// IsInCold reports whether a query has failed since it needs cold rows, and nobody serves them.
func IsInCold(err error) bool {
	return database.HasCode(err, "RA001") || database.HasCode(err, database.CodeNoForeignServer)
}
