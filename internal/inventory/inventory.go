// Package inventory says what an archive holds and lacks: for status, and for a command that finds less than was asked for.
package inventory

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/raw"
)

// maxListed keeps a message short in an archive of a thousand feeds.
const maxListed = 5

// Extent returns the bounds of the times of receipt in the archive.
func Extent(ctx context.Context, db *database.DB) (span utc.Span, err error) {
	err = db.QueryRow(ctx, `
		SELECT coalesce(min(first_received), 'infinity'), coalesce(max(last_received), '-infinity')
		FROM streams WHERE bytes > 0 OR NOT EXISTS (SELECT FROM streams WHERE bytes > 0) -- the others have only gaps`).
		Scan((*database.Instant)(&span.From), (*database.Instant)(&span.To))
	return span, err
}

// Feeds is the names of the feeds that have packets, in order.
type Feeds []string

// ListFeeds returns an archive's.
func ListFeeds(ctx context.Context, db *database.DB) (Feeds, error) {
	rows, _ := db.Query(ctx, `SELECT DISTINCT feed FROM streams WHERE first_received IS NOT NULL ORDER BY 1`)
	return pgx.CollectRows(rows, pgx.RowTo[string])
}

// Check fails if one of the wanted feeds is not there.
func (held Feeds) Check(wanted []string) error {
	for _, name := range wanted {
		if slices.Contains(held, name) {
			continue
		}
		if len(held) > maxListed {
			held = append(held[:maxListed:maxListed],
				fmt.Sprintf("and %d more in the table streams", len(held)-maxListed))
		}
		return fmt.Errorf("there is no feed %q; the archive has %s", name, strings.Join(held, ", "))
	}
	return nil
}

// ExplainEmpty logs what the archive does hold.
func ExplainEmpty(ctx context.Context, a *storage.Archive, s raw.Selection) error {
	feeds, err := ListFeeds(ctx, a.DB)
	if err != nil {
		return err
	}
	if len(feeds) == 0 {
		slog.Warn("the archive is empty; fill it with radarchive import")
		return nil
	}
	if err := feeds.Check(s.Feeds); err != nil {
		slog.Warn("nothing was selected: " + err.Error())
		return nil
	}
	all, err := a.Raw.Total(ctx, raw.Selection{Span: utc.AllTime, Feeds: s.Feeds})
	if err != nil {
		return err
	}
	message := "nothing was selected"
	if !all.Received.IsEmpty() {
		message += "; the archive holds packets received " + all.Received.String()
	}
	if !all.Times.IsEmpty() {
		message += ", with report times " + all.Times.String()
	}
	if !s.ByReportTime {
		here, err := a.Raw.Total(ctx, s)
		if err != nil {
			return err
		}
		s.ByReportTime = true
		there, err := a.Raw.Total(ctx, s)
		if err != nil {
			return err
		}
		if here.Received.IsEmpty() && !there.Received.IsEmpty() {
			message += ". Some reports' own times are in the range: try --by report-time"
		}
	}
	slog.Warn(message)
	return nil
}
