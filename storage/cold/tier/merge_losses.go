package tier

import (
	"context"
	"fmt"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
)

// lostPackets is those of a row of accounts that one side had, and that were neither found nor deleted on purpose.
const lostPackets = `(CASE WHEN NOT forgotten THEN ours + (theirs - unmoved) - covered END)`

// lostEnd is the cause of a gap at the end of a stream, where no later packet shows the hole.
const lostEnd = `'cold file lost'`

// nameLosses says what either side had once, and the merged archive lacks.
func (m *merge) nameLosses(ctx context.Context) error {
	return inTurn(ctx,
		m.nameMissingPackets,
		m.recordLostEnds,
		m.nameReturnedPackets,
		m.nameMissingReports,
		m.nameMissingSegments,
	)
}

func (m *merge) nameMissingPackets(ctx context.Context) error {
	missing, err := database.Collect[struct {
		Cause, Feed, Source string
		Packets             int64
		First, Last         *database.Instant
	}](ctx, m, `
		SELECT cause, feed, source, (SELECT sum(upper(r) - lower(r)) FROM unnest(part) r)::bigint, first, last
		FROM accounts a JOIN streams s USING (id), LATERAL (VALUES
			('forget', CASE WHEN forgotten THEN ours - s.expired - (covered - a.expired) END),
			('retention', CASE WHEN NOT forgotten THEN ours * a.expired - s.expired END),
			('', `+lostPackets+`)) c (cause, part),
		LATERAL (SELECT min(first_received), max(last_received) FROM removed_groups g
		         WHERE stream_id = id AND part && `+numbers+`) t (first, last)
		WHERE NOT isempty(part) ORDER BY id, cause`)
	for _, p := range missing {
		what := fmt.Sprintf("%s of feed %s (%s)", textfmt.Count(p.Packets, "packet"), p.Feed, p.Source)
		if p.First != nil {
			what += ", received " + utc.Span{From: int64(*p.First), To: int64(*p.Last)}.String()
		}
		if p.Cause == "" {
			m.Lost = append(m.Lost, "neither the database nor the location has "+what+". Import their recording again")
		} else {
			m.Deleted = append(m.Deleted, "after the backup, "+p.Cause+" deleted "+what)
		}
	}
	return err
}

func (m *merge) recordLostEnds(ctx context.Context) error {
	return m.exec(ctx, `
		INSERT INTO recorded_gaps (feed, start_time, end_time, packets, cause, detail)
		SELECT s.feed, coalesce((SELECT max(last_received) FROM raw_groups WHERE stream_id = id), s.first_received),
		       greatest(s.last_received, t.last_received), upper(`+lostPackets+`) - coalesce(upper(covered), 0),
		       `+lostEnd+`, s.source
		FROM accounts JOIN streams s USING (id) LEFT JOIN their_streams t USING (id)
		WHERE upper(`+lostPackets+`) > coalesce(upper(covered), 0)`)
}

// filledEnds is a condition on recorded_gaps: the lost end of a stream has been imported again.
const filledEnds = `cause = ` + lostEnd + ` AND EXISTS (
	SELECT FROM streams s
	WHERE s.feed = recorded_gaps.feed AND s.first_received <= start_time AND s.last_received >= end_time)`

// closingOfGaps returns a task that deletes the gaps of filledEnds, if there are any.
func (t *Tier) closingOfGaps(ctx context.Context) ([]jobs.Task, error) {
	var filled bool
	err := t.db.QueryRow(ctx, `SELECT EXISTS (SELECT FROM recorded_gaps WHERE `+filledEnds+`)`).Scan(&filled)
	if err != nil || !filled {
		return nil, err
	}
	return []jobs.Task{{Key: "gaps", Do: func(ctx context.Context) error {
		_, err := t.db.Exec(ctx, `
			WITH closed AS (DELETE FROM recorded_gaps WHERE `+filledEnds+`)
			INSERT INTO pending_catalogues (day) SELECT NULL FROM cold_tier`)
		return err
	}}}, nil
}

// nameReturnedPackets is about those that were deleted after the backup, and that the backup has.
func (m *merge) nameReturnedPackets(ctx context.Context) error {
	returned, err := database.Collect[struct {
		Cause, Feed, Source string
		Packets             int64
	}](ctx, m, `
		SELECT cause, s.feed, s.source, (SELECT sum(upper(r) - lower(r)) FROM unnest(part) r)::bigint
		FROM accounts a JOIN streams s USING (id) LEFT JOIN their_streams t USING (id), LATERAL (VALUES
			('forget', CASE WHEN s.uid IN (TABLE their__forgotten_streams) THEN stored END),
			('retention', stored * t.expired)) c (cause, part)
		WHERE $1 AND NOT isempty(part) ORDER BY id, cause`, m.newer)
	for _, p := range returned {
		m.Deleted = append(m.Deleted, fmt.Sprintf("after the backup, %s deleted %s of feed %s (%s). "+
			"The backup had them, so they are back", p.Cause, textfmt.Count(p.Packets, "packet"), p.Feed, p.Source))
	}
	return err
}

// nameMissingReports is about the rows that were in a file that is gone, and that have no raw bytes to come back from.
func (m *merge) nameMissingReports(ctx context.Context) error {
	missing, err := database.Collect[struct {
		Name, Table string
		Day         database.Instant
		Deleted     bool
	}](ctx, m, `
		SELECT path, content, day, $1 AND path NOT IN (SELECT path FROM their_cold_files) AND day NOT IN (`+unchangedDays+`)
		FROM missing_files f WHERE restored_at IS NULL AND EXISTS (
			SELECT FROM merged_cold_packets p JOIN accounts a ON a.id = stream_id JOIN streams s USING (id)
			WHERE file = f.id AND NOT isempty(p.before * s.expired - stored - (
				SELECT coalesce(range_agg(packets), '{}') FROM cold_packets o JOIN cold_files other ON other.id = o.file
				WHERE o.stream_id = a.id AND (other.content, other.day) = (f.content, f.day)
				  AND other.id NOT IN (SELECT id FROM missing_files))))
		ORDER BY day, path`, m.newer)
	for _, f := range missing {
		what := fmt.Sprintf("%s of %s that had outlived their raw bytes", f.Table, utc.Date(int64(f.Day)))
		if f.Deleted {
			m.Deleted = append(m.Deleted, "after the backup, forget or retention deleted "+what)
		} else {
			m.Lost = append(m.Lost, m.at.Path(f.Name)+" is missing, with "+what)
		}
	}
	return err
}

func (m *merge) nameMissingSegments(ctx context.Context) error {
	missing, err := database.Collect[struct {
		Name    string
		Day     database.Instant
		Packets int64
	}](ctx, m, `
		SELECT path, day, sum(packets) FROM missing_files f JOIN raw_groups g ON g.segment = f.id GROUP BY 1, 2 ORDER BY 1`)
	for _, f := range missing {
		m.tier.files.Suspect(f.Name) // so that status lists it from now on
		m.Lost = append(m.Lost, fmt.Sprintf("%s is missing, with %s of %s. Restore it from a backup, "+
			"or import their recording again", m.at.Path(f.Name), textfmt.Count(f.Packets, "packet"), utc.Date(int64(f.Day))))
	}
	return err
}
