// Package flights finds flights, and where in the archive an aircraft's reports are.
package flights

import (
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
)

// Search picks the flights that touch a span and, unless Name is empty, had it as a callsign, address or squawk, or as an id.
type Search struct {
	Span utc.Span
	Name string
}

// From is what follows FROM in a query for those rows of flights, and ends in a condition.
func (s Search) From() (string, pgx.NamedArgs) {
	source := `flights`
	if s.Name != "" {
		source = `(SELECT * FROM find_flights(@name) UNION SELECT * FROM flight(@name)) flights`
	}
	return source + ` WHERE last_seen >= @from AND first_seen < @to`,
		pgx.NamedArgs{"name": strings.ToUpper(strings.TrimSpace(s.Name)), "from": database.Instant(s.Span.From), "to": database.Instant(s.Span.To)}
}

// Pending says whether some of a span's flights are not up to date. The last minutes of a live feed never are, and do not count.
func Pending(ctx context.Context, db database.Querier, span utc.Span) (pending bool, err error) {
	err = db.QueryRow(ctx, `SELECT _overdue_slices() && span($1, $2)`,
		database.Instant(span.From), database.Instant(span.To)).Scan(&pending)
	return pending, err
}

// PendingAdvice is for a user who has been told so.
const PendingAdvice = "A running archiver sees to that, as does radarchive rebuild --pending"

// UnknownError is for an id that leads to no flight.
type UnknownError struct{ ID string }

func (e UnknownError) Error() string {
	return fmt.Sprintf("there is no flight with the id %q; radarchive flights lists them", e.ID)
}
