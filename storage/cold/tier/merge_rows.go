package tier

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/flights/summarize"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/storage/schema"
)

// mergeRows leaves each packet the rows of one side. A group whose rows are in doubt gets generation 0.
func (m *merge) mergeRows(ctx context.Context) error {
	return inTurn(ctx,
		m.deleteReplacedRows,
		m.mergeColdRows,
		m.rescueRows,
		m.doubtGroups,
	)
}

// deleteReplacedRows deletes our rows of the packets that are gone, or that the location now gives.
// The table replaced has those packets. Rows of packets that have only expired stay.
func (m *merge) deleteReplacedRows(ctx context.Context) error {
	err := m.exec(ctx, `
		CREATE TEMP TABLE replaced ON COMMIT DROP AS
		SELECT id, ours * (taken + read) + (ours - covered) + coalesce(removed, '{}') - a.expired AS packets,
		       CASE WHEN isempty(s.expired) THEN s.first_received ELSE '-infinity' END AS first_received,
		       CASE WHEN isempty(s.expired) THEN s.last_received ELSE 'infinity' END AS last_received,
		       coalesce(removed, '{}') AS removed
		FROM accounts a JOIN streams s USING (id)
		LEFT JOIN (SELECT stream_id AS id, range_agg(`+numbers+`) AS removed FROM removed_groups g GROUP BY 1) r USING (id);
		UPDATE replaced r SET packets = packets + removed FROM accounts a WHERE a.id = r.id AND forgotten;
		DELETE FROM rejects USING replaced WHERE id = stream_id AND removed @> packet AND NOT isempty(removed);
		INSERT INTO rejects SELECT r.* FROM their_rejects r JOIN accounts ON id = stream_id WHERE taken @> packet;
		DELETE FROM replaced WHERE isempty(packets)`)
	if err != nil {
		return err
	}
	streams, err := database.Collect[struct {
		ID          int32
		Packets     string
		First, Last database.Instant
	}](ctx, m, `SELECT id, packets::text, first_received, last_received FROM replaced WHERE first_received IS NOT NULL`)
	if err != nil {
		return err
	}
	tables, err := schema.HotTables(ctx, m)
	if err != nil {
		return err
	}
	for _, s := range streams {
		times := utc.Span{From: int64(s.First), To: int64(s.Last)}.Widened(utc.Day/2 + raw.MaxGroupSpan)
		for _, table := range tables {
			_, err := m.Exec(ctx, summarize.Noting(`DELETE FROM `+table+`
				WHERE stream_id = $1 AND $2::text::int8multirange @> packet AND time BETWEEN $3 AND $4`),
				database.Planned, s.ID, s.Packets, database.Instant(times.From), database.Instant(times.To))
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// mergeColdRows says which rows of each Parquet file count: ours that have not been replaced, and the catalogue's of the
// packets that it has given. Rows that cannot be derived again are also taken from it if our file of them is gone.
func (m *merge) mergeColdRows(ctx context.Context) error {
	err := m.exec(ctx, `
		CREATE TEMP TABLE our_cold_packets ON COMMIT DROP AS
		SELECT file, stream_id, p.packets AS before, p.packets - coalesce(r.packets, '{}') AS packets
		FROM cold_packets p LEFT JOIN replaced r ON r.id = stream_id;

		CREATE TEMP TABLE inherited ON COMMIT DROP AS
		SELECT t.file, t.stream_id, t.packets * range_agg(o.packets) * (a.expired + coalesce(lost.packets, '{}')) AS packets
		FROM their_cold_packets t JOIN new_files n ON n.id = t.file JOIN cold_files f ON f.id = t.file
		JOIN missing_files gone ON (gone.content, gone.day) = (f.content, f.day) AND gone.restored_at IS NULL
		JOIN our_cold_packets o ON o.file = gone.id AND o.stream_id = t.stream_id
		JOIN accounts a ON a.id = t.stream_id
		LEFT JOIN (SELECT stream_id, range_agg(`+numbers+`) AS packets FROM raw_groups g WHERE `+unreadable+` GROUP BY 1) lost
		       ON lost.stream_id = t.stream_id
		GROUP BY t.file, t.stream_id, t.packets, a.expired, lost.packets;

		CREATE TEMP TABLE merged_cold_packets ON COMMIT DROP AS
		SELECT file, stream_id, coalesce(o.before, t.packets) AS before,
		       coalesce(o.packets, '{}') + coalesce(i.packets, '{}') + coalesce(t.packets * (a.taken + (
		           SELECT coalesce(range_agg(packets), '{}') FROM their_shared_packets s
		           WHERE s.stream_id = a.id AND NOT isempty(a.taken))), '{}') AS packets
		FROM our_cold_packets o FULL JOIN their_cold_packets t USING (file, stream_id)
		LEFT JOIN inherited i USING (file, stream_id) LEFT JOIN accounts a ON a.id = stream_id;

		DELETE FROM cold_packets p USING merged_cold_packets n
		WHERE (n.file, n.stream_id) = (p.file, p.stream_id) AND n.packets <> p.packets;
		INSERT INTO cold_packets SELECT file, stream_id, packets FROM merged_cold_packets WHERE NOT isempty(packets)
		ON CONFLICT DO NOTHING;
		WITH changed AS (
			UPDATE cold_files SET outdated = true, revision = nextval('cold_revisions')
			WHERE id IN (SELECT file FROM merged_cold_packets WHERE packets <> before) RETURNING times)
		`+cold.NoteParts+` FROM changed, unnest(times) part HAVING count(*) > 0`)
	if err != nil {
		return err
	}
	// A packet may have had some rows in the file that is gone and others in a table, and the new file may have both.
	files, err := database.Collect[struct {
		Table, Times, Packets string
		Stream                int32
		Day                   database.Instant
	}](ctx, m, `
		SELECT content, times::text, packets::text, stream_id, day FROM inherited JOIN cold_files ON id = file
		WHERE NOT isempty(packets)`)
	for _, f := range files {
		table, err := schema.HotTable(ctx, m, f.Table)
		if err != nil {
			return err
		}
		_, err = m.Exec(ctx, `
			DELETE FROM `+pgx.Identifier{table}.Sanitize()+` WHERE time >= $4 AND time < $5 AND stream_id = $3
			   AND $1::text::tstzmultirange @> time AND $2::text::int8multirange @> packet`,
			database.Planned, f.Times, f.Packets, f.Stream, f.Day, f.Day+database.Instant(utc.Day))
		if err != nil {
			return err
		}
	}
	return err
}

// doubtGroups finds the rest of the groups that are to be derived again.
func (m *merge) doubtGroups(ctx context.Context) error {
	const readable = `(` + unreadable + `) IS NOT TRUE`
	return m.exec(ctx, `
		-- Some of their rows were in a file that is gone.
		UPDATE raw_groups g SET generation = 0 FROM missing_files f JOIN cold_packets p ON p.file = f.id
		WHERE f.restored_at IS NULL AND g.stream_id = p.stream_id AND p.packets && `+numbers+` AND `+hasRows+`
		  AND tstzrange(g.first_time, g.last_time, '[]') && f.times AND `+readable+`;

		-- Their reports run into a day whose catalogue is lost.
		UPDATE raw_groups g SET generation = 0 FROM accounts a
		WHERE a.id = stream_id AND a.taken && `+numbers+` AND reports > 0 AND `+hasRows+` AND `+readable+`
		  AND NOT ARRAY[date_trunc('day', first_time, 'UTC'), date_trunc('day', last_time, 'UTC')]
		          <@ ARRAY(SELECT day FROM their_cold_files WHERE content = 'catalogue');

		-- They have been derived in another way since, as with a chosen edition, or their expired rows were brought back.
		UPDATE raw_groups g SET generation = 0, context = t.context FROM their_raw_groups t JOIN accounts a ON a.id = stream_id
		WHERE {newer} AND (g.stream_id, g.first_packet, g.packets) = (t.stream_id, t.first_packet, t.packets)
		  AND NOT a.taken && `+numbers+` AND t.`+hasRows+` AND `+readable+`
		  AND (g.context, g.reports, g.rejects) IS DISTINCT FROM (t.context, t.reports, t.rejects);

		-- They have copies of packets that may be gone, or whose stream the catalogue names without having it.
		UPDATE raw_groups g SET generation = 0 FROM accounts a
		WHERE a.id = stream_id AND context ? 'copies' AND `+hasRows+` AND `+readable+` AND EXISTS (
			SELECT FROM jsonb_object_keys(context -> 'copies') original LEFT JOIN accounts o ON o.id = original::integer
			WHERE o.id IS NULL OR o.forgotten OR NOT o.covered @> (o.ours + o.theirs)
			   OR isempty(o.theirs) AND a.taken && `+numbers+`);

		-- Each side may have given rows to its own copy of a packet. A rebuild compares a group that counts no reports.
		UPDATE raw_groups g SET generation = 0, reports = 0 FROM raw_groups o, accounts a, accounts b
		WHERE o.segment IS NULL AND g.stream_id <> o.stream_id AND g.sensors && o.sensors
		  AND g.first_received BETWEEN o.first_received - interval '6 minutes' AND o.last_received + interval '1 minute'
		  AND g.last_received >= o.first_received - interval '1 minute'
		  AND a.id = g.stream_id AND (a.taken - a.ours) && `+numbers+` AND g.`+hasRows+` AND `+readable+`
		  AND b.id = o.stream_id AND NOT b.theirs @> int8range(o.first_packet, o.first_packet + o.packets)`)
}

// mergeSummaries has the summaries made again wherever the location has added rows. An empty archive has loaded them.
func (m *merge) mergeSummaries(ctx context.Context) error {
	if !m.empty {
		return m.exec(ctx, `
			`+cold.NoteParts+`
			FROM cold_files JOIN new_files USING (id), unnest(times) part HAVING count(*) > 0`)
	}
	return m.exec(ctx, `
		UPDATE summarizing o SET rounds = o.rounds + t.rounds, next_leg = greatest(o.next_leg, t.next_leg)
		FROM their_summarizing t;
		`+advanceSequence("flight_ids", `SELECT number FROM flight_ids`)+`;
		INSERT INTO pending_summaries (slices, backlog, only_flights)
		SELECT slices, backlog, only_flights FROM their_pending_summaries;
		INSERT INTO pending_evaluations SELECT * FROM their_pending_evaluations ON CONFLICT DO NOTHING;

		-- An earlier release's days lack paths, outliers and separations.
		INSERT INTO pending_summaries (slices, backlog, only_flights)
		SELECT range_agg(span(day, day + interval '24 hours')), true, true FROM their_cold_files
		HAVING EXISTS (SELECT FROM legs WHERE path IS NULL) AND count(*) > 0;

		-- A flight may have begun on a day that is not cold, or gone on into one.
		DELETE FROM flights f WHERE NOT EXISTS (SELECT FROM flight_ids WHERE id = f.id);
		INSERT INTO pending_summaries (slices)
		SELECT range_agg(span(edge - interval '`+longestHole+`', edge + interval '`+longestHole+`')) FROM (
			SELECT unnest(range_agg(tstzrange(day, day + interval '24 hours'))) AS part FROM their_cold_files) days,
			unnest(ARRAY[lower(part), upper(part)]) edge
		HAVING count(*) > 0`)
}

// longestHole is at least a slice more than a flight can go unseen.
var longestHole = fmt.Sprint((report.SliceOf(associate.MaxGap)+2*report.SliceLength)/int64(time.Second), " seconds")

// stillOwed is a query for the missing files with rows that no other file has, and whose segment is missing too.
// They stay known, so that no answer passes for whole without them, and the rows come back with their packets.
const stillOwed = `
	SELECT f.id FROM missing_files f JOIN cold_packets p ON p.file = f.id JOIN raw_groups g USING (stream_id)
	WHERE f.restored_at IS NULL AND ` + unreadable + ` AND ` + hasRows + ` AND p.packets && ` + numbers + `
	  AND NOT EXISTS (
		SELECT FROM cold_packets o JOIN cold_files other ON other.id = o.file
		WHERE o.stream_id = p.stream_id AND o.packets && p.packets * multirange(` + numbers + `)
		  AND (other.content, other.day) = (f.content, f.day) AND other.id NOT IN (SELECT id FROM missing_files))`

// noteWork has the groups in doubt derived again, and the location brought in line with the database.
func (m *merge) noteWork(ctx context.Context) error {
	return m.exec(ctx, `
		-- A pending rebuild finds groups by their reports' times.
		UPDATE raw_groups SET (first_time, last_time) = (first_received, last_received) WHERE generation = 0 AND first_time IS NULL;
		CREATE TEMP TABLE doubted ON COMMIT DROP AS
		SELECT stream_id, segment, first_received, first_time, last_time FROM raw_groups WHERE generation = 0;
		INSERT INTO pending_rebuilds (from_time, to_time, generation)
		SELECT min(first_time), max(last_time), 1 FROM doubted HAVING count(*) > 0;
		INSERT INTO pending_moves (times) SELECT unnest(`+slicesOfGroups+`) FROM doubted WHERE segment IS NOT NULL;

		-- A segment with packets that count elsewhere is written again, once those have moved.
		WITH used AS (
			SELECT f.id, coalesce(sum(g.packets), 0) AS packets
			FROM cold_files f JOIN new_files USING (id) LEFT JOIN raw_groups g ON g.segment = f.id
			WHERE content = 'raw' GROUP BY 1),
		outdated AS (
			UPDATE cold_files f SET outdated = true FROM used
			WHERE used.id = f.id AND packets <> entries AND f.id NOT IN (SELECT id FROM missing_files) RETURNING day)
		INSERT INTO pending_moves (times)
		SELECT DISTINCT tstzrange(day, least(day + interval '24 hours', now())) FROM outdated WHERE day < now();

		`+cold.NoteParts+` FROM missing_files, unnest(times) part HAVING count(*) > 0;
		INSERT INTO pending_moves (times) SELECT unnest(`+cold.SlicesOfParts+`) FROM missing_files, unnest(times) part
		WHERE restored_at IS NULL;
		INSERT INTO pending_catalogues (day)
		SELECT day FROM missing_files
		UNION SELECT day FROM cold_files JOIN new_files USING (id) WHERE NOT {empty} OR outdated
		UNION SELECT date_trunc('day', first_received, 'UTC') FROM doubted WHERE segment IS NOT NULL
		UNION SELECT NULL;
		INSERT INTO pending_repeats (stream_id, packets) SELECT id, taken + read - ours FROM accounts JOIN streams USING (id)
		WHERE starts_with(source, 'kafka:') AND NOT isempty(taken + read - ours);
		DELETE FROM cold_files
		WHERE id IN (SELECT id FROM missing_files EXCEPT SELECT segment FROM raw_groups EXCEPT `+stillOwed+`);
		INSERT INTO pending_removals (prefix) TABLE unknown_files ON CONFLICT DO NOTHING`)
}
