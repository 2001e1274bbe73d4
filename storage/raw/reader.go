package raw

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
)

// Total is the sum of some groups.
type Total struct {
	Packets, Reports int64
	// Received and Times bound the times of receipt and the reports' own times.
	Received, Times utc.Span
}

// Reader reads raw groups: the runs of packets that are stored, compressed, a row each.
type Reader struct {
	db   *database.DB
	cold *cold.Files
}

// NewReader returns the reader of an archive.
func NewReader(db *database.DB, files *cold.Files) *Reader { return &Reader{db, files} }

// Where is a selection as a condition on raw_groups g and streams s.
func Where(s Selection) (string, pgx.NamedArgs) {
	condition := `g.last_received >= @from AND g.first_received <= @to`
	const reported = `g.last_time >= @from AND g.first_time <= @to`
	switch {
	case s.ByReportTime && s.OrReceived:
		condition = `(` + reported + ` OR ` + condition + `)`
	case s.ByReportTime:
		condition = reported
	}
	condition += ` AND g.first_received BETWEEN @earliest AND @latest`
	if len(s.Feeds) > 0 {
		condition += ` AND s.feed = ANY (@feeds)`
	}
	if len(s.Sensors) > 0 {
		condition += ` AND g.sensors && @sensors`
	}
	if s.DerivedBefore != 0 {
		condition += ` AND g.generation < @generation`
	}
	if s.RulesBefore != 0 {
		condition += ` AND g.rules < @rules AND g.generation < ` + ExpiredGeneration
	}
	if s.Begun != nil {
		condition += ` AND g.first_received >= @begun_from AND g.first_received < @begun_to`
	}
	if s.Aircraft != nil {
		const times = `tstzrange(g.first_time, g.last_time, '[]')`
		condition += ` AND g.first_time IS NOT NULL AND (` + times + ` && @seen::text::tstzmultirange AND g.sensors && @seen_by
			OR ` + times + ` && @seen_by_any::text::tstzmultirange)`
	}
	return condition, s.Args()
}

// Total sums up the selected groups.
func (r *Reader) Total(ctx context.Context, s Selection) (t Total, err error) {
	condition, args := Where(s)
	err = r.db.QueryRow(ctx, `
		SELECT coalesce(sum(g.packets), 0), coalesce(sum(g.reports), 0),
		       coalesce(min(g.first_received), 'infinity'), coalesce(max(g.last_received), '-infinity'),
		       coalesce(min(g.first_time), 'infinity'), coalesce(max(g.last_time), '-infinity')
		FROM raw_groups g JOIN streams s ON s.id = g.stream_id WHERE `+condition, database.Planned, args,
	).Scan(&t.Packets, &t.Reports, (*database.Instant)(&t.Received.From), (*database.Instant)(&t.Received.To),
		(*database.Instant)(&t.Times.From), (*database.Instant)(&t.Times.To))
	return t, err
}

// Day is the selected groups that were begun on one day.
type Day struct {
	Start database.Instant
	// Bytes is the size of their packets.
	Bytes int64
	// Cold says that some are in the cold tier.
	Cold bool
}

// Days returns those that have selected groups, in order.
func (r *Reader) Days(ctx context.Context, s Selection) ([]Day, error) {
	condition, args := Where(s)
	return database.Collect[Day](ctx, r.db, `
		SELECT date_trunc('day', g.first_received, 'UTC'), sum(g.bytes), count(g.segment) > 0
		FROM raw_groups g JOIN streams s ON s.id = g.stream_id WHERE `+condition+` GROUP BY 1 ORDER BY 1`,
		database.Planned, args)
}

// Unjoined is the end of a live stream, whose groups are still as small as their batches were.
type Unjoined struct {
	*Cursor
	// First is the packet that the cursor begins with.
	First int64
	// Quiet says that the stream has stored nothing for as long as a group may last.
	Quiet bool
}

// Unjoined lists the live streams and followed files that have stored groups since they were last joined.
func (r *Reader) Unjoined(ctx context.Context) ([]Unjoined, error) {
	rows, _ := r.db.Query(ctx, `
		SELECT s.id, s.feed, g.earliest, g.latest, g.first, upper(s.held), s.stored_at < now() - interval '5 minutes'
		FROM streams s, LATERAL (
			SELECT min(first_received), max(first_received), min(first_packet), count(*) FROM raw_groups
			WHERE stream_id = s.id AND first_packet >= s.joined AND segment IS NULL
		) g (earliest, latest, first, groups)
		WHERE (s.import IS NULL OR NOT s.origin ? 'size') AND s.joined < upper(s.held) AND g.groups > 0
		ORDER BY s.stored_at`)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (Unjoined, error) {
		p := r.newPager(Selection{Span: utc.AllTime}, 16)
		u := Unjoined{Cursor: p.cursor}
		err := row.Scan(&u.StreamID, &u.Feed, (*database.Instant)(&u.Earliest), (*database.Instant)(&p.latest),
			&p.next, &p.end, &u.Quiet)
		u.First = p.next
		return u, err
	})
}
