package tier

import (
	"context"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/storage/schema"
)

// namedStreams includes those that only the former database had.
// A new stream with such a number would be taken for the one that announced a site.
const namedStreams = `
	SELECT id FROM their_streams UNION ALL SELECT stream_id FROM their_sensors
	UNION ALL SELECT stream_id FROM their_recorded_gaps UNION ALL SELECT stream_id FROM their_cold_packets
	UNION ALL SELECT jsonb_object_keys(context -> 'copies')::integer FROM their_raw_groups`

// renumberStreams gives our streams the numbers that they have in the location, or ones that it does not use.
// The location's numbers stay, since its Parquet files have them.
func (m *merge) renumberStreams(ctx context.Context) error {
	err := m.exec(ctx, advanceSequence("streams", namedStreams)+`;
		CREATE TEMP TABLE renumbered ON COMMIT DROP AS
		SELECT s.id AS old, coalesce(t.id, _next_identity('streams'))::integer AS new,
		       CASE WHEN isempty(s.expired) THEN s.first_received ELSE '-infinity' END AS first_received,
		       CASE WHEN isempty(s.expired) THEN s.last_received ELSE 'infinity' END AS last_received
		FROM (SELECT * FROM streams ORDER BY id) s LEFT JOIN their_streams t USING (uid)
		WHERE s.id <> t.id OR t.id IS NULL AND s.id IN (SELECT id FROM their_streams)`)
	if err != nil {
		return err
	}
	var old, renumbered []int32
	var span utc.Span
	err = m.QueryRow(ctx, `
		SELECT array_agg(old ORDER BY old), array_agg(new ORDER BY old),
		       coalesce(min(first_received), 'epoch'), coalesce(max(last_received), 'epoch') FROM renumbered`).
		Scan(&old, &renumbered, (*database.Instant)(&span.From), (*database.Instant)(&span.To))
	if err == nil && len(old) > 0 {
		err = m.renumber(ctx, old, renumbered, span.Widened(utc.Day/2+raw.MaxGroupSpan))
	}
	if err != nil {
		return err
	}
	// A number that the head names without its stream may be another's here.
	const unnamed = `stream_id NOT IN (SELECT id FROM their_streams) AND stream_id IN (SELECT id FROM streams)`
	return m.exec(ctx, `
		UPDATE their_sensors SET stream_id = NULL WHERE `+unnamed+`;
		UPDATE their_recorded_gaps SET stream_id = NULL WHERE `+unnamed)
}

// renumber changes the numbers of some streams, whose packets and rows are in a span, wherever they stand.
func (m *merge) renumber(ctx context.Context, old, renumbered []int32, span utc.Span) error {
	args := pgx.NamedArgs{
		"old": old, "new": renumbered, "from": database.Instant(span.From), "to": database.Instant(span.To),
	}
	newNumber := func(number string) string {
		return `(@new::integer[])[array_position(@old::integer[], ` + number + `)]`
	}
	update := func(table, column, time string) string {
		sql := `UPDATE ` + table + ` SET ` + column + ` = ` + newNumber(column) + ` WHERE ` + column + ` = ANY (@old)`
		if time != "" {
			sql += ` AND ` + time + ` BETWEEN @from AND @to`
		}
		return sql
	}
	statements := []string{
		// Their cold rows have the old number, and so are derived again.
		`WITH withdrawn AS (DELETE FROM cold_packets WHERE stream_id = ANY (@old) RETURNING file)
		 UPDATE cold_files SET outdated = true, revision = nextval('cold_revisions') WHERE id IN (TABLE withdrawn)`,
		`UPDATE raw_groups SET generation = CASE WHEN ` + hasRows + ` THEN 0 ELSE generation END
		 WHERE stream_id = ANY (@old) AND segment IS NOT NULL`,
		`UPDATE raw_groups SET generation = generation, context = jsonb_set(context, '{copies}', (
			SELECT jsonb_object_agg(coalesce(` + newNumber(`key::integer`) + `::text, key), value)
			FROM jsonb_each(context -> 'copies')))
		 WHERE context -> 'copies' ?| @old::integer[]::text[] AND first_received BETWEEN @from AND @to`,
		update("raw_groups", "stream_id", "first_received"),
		update("rejects", "stream_id", "received_at"),
		update("recorded_gaps", "stream_id", ""),
		update("pending_repeats", "stream_id", ""),
		update("sensors", "stream_id", ""),
		update("shared_packets", "stream_id", ""),
		update("shared_packets", "owner_id", ""),
		`INSERT INTO pending_summaries (slices) SELECT range_agg(_slices_that_read(first_time, last_time)) FROM raw_groups
		 WHERE stream_id = ANY (@new) AND first_received BETWEEN @from AND @to HAVING count(first_time) > 0`,
	}
	tables, err := schema.HotTables(ctx, m)
	if err != nil {
		return err
	}
	for _, table := range tables {
		statements = append(statements, update(table, "stream_id", "time"))
	}
	for _, statement := range statements {
		if _, err := m.Exec(ctx, statement, database.Planned, args); err != nil {
			return err
		}
	}
	return m.exec(ctx, `
		CREATE TEMP TABLE renumbered_streams ON COMMIT DROP AS SELECT s.* FROM streams s JOIN renumbered ON id = old;
		UPDATE renumbered_streams SET id = new FROM renumbered WHERE id = old;
		DELETE FROM streams WHERE id IN (SELECT old FROM renumbered);
		INSERT INTO streams OVERRIDING SYSTEM VALUE TABLE renumbered_streams`)
}

// updateStreams makes the rows of streams say what the merge has left of each.
func (m *merge) updateStreams(ctx context.Context) error {
	tables, err := schema.HotTables(ctx, m)
	if err != nil {
		return err
	}
	var inTables []string
	for _, table := range tables {
		inTables = append(inTables, `SELECT stream_id, packet FROM `+table)
	}
	return m.exec(ctx, `
		DELETE FROM sensors WHERE stream_id IN (SELECT id FROM accounts WHERE forgotten AND isempty(covered));
		DELETE FROM recorded_gaps WHERE stream_id IN (SELECT id FROM accounts WHERE forgotten AND isempty(covered));
		INSERT INTO recorded_gaps SELECT * FROM their_recorded_gaps t WHERE NOT EXISTS (
			SELECT FROM recorded_gaps o WHERE ARRAY[o.feed, o.cause, o.detail] = ARRAY[t.feed, t.cause, t.detail]
			   AND ARRAY[o.start_time, o.end_time] = ARRAY[t.start_time, t.end_time]);
		DELETE FROM streams WHERE id IN (SELECT id FROM accounts WHERE isempty(covered) AND NOT isempty(ours + theirs));
		INSERT INTO _forgotten_streams TABLE their__forgotten_streams EXCEPT SELECT uid FROM streams ON CONFLICT DO NOTHING;

		CREATE TEMP TABLE changed ON COMMIT DROP AS
		SELECT a.* FROM accounts a JOIN streams s USING (id)
		WHERE (s.held, s.expired) <> (covered, a.expired) OR NOT isempty(taken + read)
		   OR id IN (SELECT stream_id FROM removed_groups);

		-- Rows that have outlived their raw bytes are in no group's count. The side that expired them knows how many.
		UPDATE changed c SET outlived = CASE WHEN isempty(c.expired) THEN 0 ELSE t.reports - (
			SELECT coalesce(sum(reports), 0) FROM raw_groups g WHERE stream_id = c.id AND `+numbers+` <@ t.held) END
		FROM their_streams t WHERE t.id = c.id AND NOT isempty(t.expired);
		UPDATE changed c SET outlived = greatest(outlived, rows) FROM (
			SELECT id, count(*) AS rows FROM changed JOIN (`+strings.Join(inTables, ` UNION ALL `)+`) r ON stream_id = id
			WHERE EXISTS (SELECT FROM changed WHERE NOT isempty(expired)) AND expired @> packet GROUP BY 1) counted
		WHERE counted.id = c.id;

		UPDATE streams s SET held = covered, expired = c.expired,
		       steady = steady AND isempty(read) AND (isempty(ours) OR isempty(taken)),
		       (first_received, last_received, reports, rejects, bytes) = (
		           SELECT min(first_received), max(last_received),
		                  coalesce(sum(reports), 0) + CASE WHEN isempty(c.expired) THEN 0 ELSE greatest(outlived, 0) END,
		                  coalesce(sum(rejects), 0), coalesce(sum(bytes), 0)
		           FROM raw_groups WHERE stream_id = s.id),
		       sensors = ARRAY(SELECT DISTINCT unnest(s.sensors || (SELECT sensors FROM their_streams WHERE id = s.id)) ORDER BY 1)
		FROM changed c WHERE c.id = s.id`)
}
