package ingest

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
)

// Backlog is the days of receipt whose rows an earlier release derived, by rules that have changed since.
type Backlog struct {
	Days int64
	Span utc.Span
}

func (b Backlog) String() string {
	return fmt.Sprintf("The reports of %s, received from %s to %s, were derived by older rules. "+
		"A running archiver derives them again, as does radarchive rebuild --pending",
		textfmt.Count(b.Days, "day"), utc.Date(b.Span.From), utc.Date(b.Span.To))
}

// LogBacklog logs the backlog, if there is one.
func (e *Engine) LogBacklog(ctx context.Context) error {
	b, err := e.Backlog(ctx)
	if b.Days > 0 {
		slog.Info(b.String())
	}
	return err
}

// Backlog returns what is left of it.
func (e *Engine) Backlog(ctx context.Context) (b Backlog, err error) {
	err = e.db.QueryRow(ctx, `
		SELECT count(*), coalesce(min(from_time), 'infinity'), coalesce(max(to_time), '-infinity') FROM pending_rebuilds
		WHERE rules IS NOT NULL`).
		Scan(&b.Days, (*database.Instant)(&b.Span.From), (*database.Instant)(&b.Span.To))
	return b, err
}
