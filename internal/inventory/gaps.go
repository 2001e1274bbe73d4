package inventory

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/raw"
)

// Gap is a row of gaps. What is not known is nil.
type Gap struct {
	Feed    *string    `json:"feed"`
	Start   *time.Time `json:"start"`
	End     *time.Time `json:"end"`
	Packets *int64     `json:"packets"`
	Cause   string     `json:"cause"`
	Detail  *string    `json:"detail"`
}

// GapSource names where to read a span's gaps.
// The view seeks the times of missing packets in every chunk of raw_groups, which
// is slow even to plan. It is not needed if each stream that lacks packets lies outside the span, with stored ones
// around them.
func GapSource(ctx context.Context, q database.Querier, span utc.Span) (source string, err error) {
	err = q.QueryRow(ctx, `
		SELECT CASE WHEN EXISTS (
			SELECT FROM streams s, LATERAL (
				SELECT int8multirange(int8range(0, upper(held))) - held, held - expired - `+raw.SharedPackets+`) packets (missing, stored)
			WHERE NOT isempty(held) AND NOT isempty(missing)
			  AND (last_received < $1 AND upper(stored) > upper(missing)
			       OR first_received >= $2 AND lower(stored) < lower(missing)) IS NOT TRUE
		) THEN 'gaps' ELSE 'recorded_gaps' END`, database.Instant(span.From), database.Instant(span.To)).Scan(&source)
	return source, err
}

// GapsOverlapping returns the gaps that may touch a span of receipt on some feeds, or on any if there are none.
func GapsOverlapping(ctx context.Context, db *database.DB, span utc.Span, feeds []string) ([]Gap, error) {
	source, err := GapSource(ctx, db, span)
	if err != nil {
		return nil, err
	}
	return database.Collect[Gap](ctx, db, `
		SELECT feed, start_time, end_time, packets, cause, detail FROM `+source+`
		WHERE coalesce(end_time, 'infinity') >= $1 AND coalesce(start_time, '-infinity') < $2
		  AND (feed IS NULL OR coalesce(cardinality($3::text[]), 0) = 0 OR feed = ANY ($3))
		ORDER BY start_time, end_time, feed`, database.Instant(span.From), database.Instant(span.To), feeds)
}

// WarnOfGaps says what is known to be missing from a selection, and returns it.
func WarnOfGaps(ctx context.Context, a *storage.Archive, s raw.Selection) ([]Gap, error) {
	span := s.Span
	if s.ByReportTime {
		// Gaps are on the recorder's clock.
		total, err := a.Raw.Total(ctx, s)
		if err != nil {
			return nil, err
		}
		received := total.Received
		if !received.IsEmpty() {
			span = utc.Span{From: received.From, To: received.To + int64(time.Microsecond)}
		}
	}
	if err := warnOfShares(ctx, a.DB, span, s.Feeds); err != nil {
		return nil, err
	}
	gaps, err := GapsOverlapping(ctx, a.DB, span, s.Feeds)
	when := func(t *time.Time) string {
		if t == nil {
			return "an unknown time"
		}
		*t = t.UTC()
		return utc.Format(t.UnixNano())
	}
	for i, g := range gaps {
		message := fmt.Sprintf("the range overlaps a gap from %s to %s", when(g.Start), when(g.End))
		if g.Feed != nil {
			message += " on " + *g.Feed
		}
		message += ": " + g.Cause
		if g.Packets != nil {
			message += " (" + textfmt.Count(*g.Packets, "packet") + ")"
		}
		if i < maxListed {
			slog.Warn(message)
		}
	}
	if len(gaps) > maxListed {
		slog.Warn(fmt.Sprintf("it overlaps %s in all; the view gaps lists them", textfmt.Count(int64(len(gaps)), "gap")))
	}
	return gaps, err
}

// warnOfShares names the feeds that were not chosen, but store packets which the chosen ones had too.
func warnOfShares(ctx context.Context, db *database.DB, span utc.Span, feeds []string) error {
	if len(feeds) == 0 {
		return nil
	}
	owners, err := database.Collect[struct{ Feed, Owner string }](ctx, db, `
		SELECT DISTINCT s.feed, o.feed FROM shared_packets p JOIN streams s ON s.id = p.stream_id
		JOIN streams o ON o.id = p.owner_id
		WHERE s.feed = ANY ($3) AND o.feed <> ALL ($3) AND p.torn IS NULL AND o.last_received >= $1
		  AND o.first_received < $2
		ORDER BY 1, 2 LIMIT $4`, database.Instant(span.From), database.Instant(span.To), feeds, maxListed)
	for _, o := range owners {
		slog.Warn(fmt.Sprintf("the packets that feed %s has in common with feed %s are stored under that one; "+
			"add --feed %[2]s to get them",
			o.Feed, o.Owner))
	}
	return err
}
