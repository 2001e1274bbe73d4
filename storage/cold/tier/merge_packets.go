package tier

import (
	"context"
	"fmt"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/storage/raw"
)

// Parts of statements on raw groups g.
const (
	numbers = `int8range(g.first_packet, g.first_packet + g.packets)`
	// hasRows says that its reports have not expired.
	hasRows = `generation < ` + raw.ExpiredGeneration
	// unreadable says that only a missing segment has its bytes.
	unreadable     = `g.data IS NULL AND g.segment IN (SELECT id FROM missing_files)`
	slicesOfGroups = `range_agg(span(slice_of(first_time), slice_of(last_time) + slice_length()))`
)

// mergePackets accounts for each packet once, from the best source that has it.
func (m *merge) mergePackets(ctx context.Context) error {
	return inTurn(ctx,
		m.openAccounts, m.share,
		m.takeReadableGroups, m.share,
		m.readSegments, m.share,
		m.mergeTruncatedEnds,
		m.keepUnreadableGroups,
		m.mergeExpired, m.share,
		m.closeAccounts,
	)
}

// openAccounts makes the table accounts, with a row for each stream, and enters the groups that the database can read.
//
//	ours, theirs  the packets that each side held
//	unmoved       those of theirs that are shared with an owner which had not moved them to the location
//	covered       those that are accounted for so far: stored, expired or shared
//	stored        those that have a raw group
//	taken         those that come from the catalogue, with their rows
//	read          those that come from a segment itself, with no rows
//	outlived      how many of its rows have no raw group
//
// The shares of both sides become links, which say in both directions that two streams have the same packets.
func (m *merge) openAccounts(ctx context.Context) error {
	return m.exec(ctx, `
		CREATE TEMP TABLE accounts (
			id integer PRIMARY KEY,
			ours int8multirange DEFAULT '{}', theirs int8multirange DEFAULT '{}', covered int8multirange DEFAULT '{}',
			stored int8multirange DEFAULT '{}', expired int8multirange DEFAULT '{}',
			taken int8multirange DEFAULT '{}', read int8multirange DEFAULT '{}', unmoved int8multirange DEFAULT '{}',
			outlived bigint DEFAULT 0, forgotten boolean DEFAULT false) ON COMMIT DROP;
		INSERT INTO accounts (id, ours, theirs, stored, covered, outlived)
		SELECT id, coalesce(s.held, '{}'), coalesce(t.held, '{}'), coalesce(readable, '{}'), coalesce(readable, '{}'),
		       coalesce(s.reports - coalesce(o.reports, 0), 0)
		FROM streams s FULL JOIN their_streams t USING (id) LEFT JOIN (
			SELECT stream_id AS id, range_agg(`+numbers+`) FILTER (WHERE (`+unreadable+`) IS NOT TRUE) AS readable,
			       sum(reports) AS reports
			FROM raw_groups g GROUP BY 1) o USING (id);
		UPDATE accounts a SET unmoved = u.packets FROM (
			SELECT stream_id, range_agg(multirange(packets) - (
				SELECT coalesce(range_agg(int8range(lower(part) - shift, upper(part) - shift)), '{}')
				FROM their_streams o, unnest(o.held) part WHERE o.id = owner_id)) AS packets
			FROM their_shared_packets WHERE torn IS NULL GROUP BY 1) u WHERE u.stream_id = a.id;
		INSERT INTO streams OVERRIDING SYSTEM VALUE SELECT * FROM their_streams WHERE id NOT IN (SELECT id FROM streams);

		-- What we have restored from a segment that is gone has to move again.
		WITH freed AS (
			UPDATE raw_groups SET segment = NULL, segment_offset = NULL, segment_bytes = NULL
			WHERE data IS NOT NULL AND segment IN (SELECT id FROM missing_files) RETURNING first_received, last_received)
		INSERT INTO pending_moves (times) SELECT unnest(range_agg(tstzrange(first_received, last_received + '1 s'))) FROM freed;
		CREATE TEMP TABLE removed_groups ON COMMIT DROP AS SELECT * FROM raw_groups g WHERE `+unreadable+`;
		DELETE FROM raw_groups g WHERE `+unreadable+`;

		CREATE TEMP TABLE all_shares ON COMMIT DROP AS
		SELECT stream_id, packets, owner_id, shift, torn FROM shared_packets
		UNION
		SELECT stream_id, packets, t.id, shift, torn FROM their_shared_packets LEFT JOIN their_streams t ON t.id = owner_id
		WHERE stream_id IN (SELECT id FROM their_streams);
		CREATE TEMP TABLE links ON COMMIT DROP AS
		SELECT stream_id, packets, owner_id AS other, shift FROM all_shares WHERE torn IS NULL
		UNION
		SELECT owner_id, int8range(lower(packets) + shift, upper(packets) + shift), stream_id, -shift
		FROM all_shares WHERE torn IS NULL;
		DELETE FROM shared_packets;
		ANALYZE accounts, links, removed_groups`)
}

// share leaves to their owners the packets that a link leads to, so that no stream stores them a second time.
func (m *merge) share(ctx context.Context) error {
	for {
		tag, err := m.Exec(ctx, `
			WITH found AS (
				SELECT DISTINCT ON (l.stream_id) l.stream_id, part, o.owner_id, l.shift + o.shift AS shift
				FROM links l JOIN accounts a ON a.id = l.stream_id JOIN (
					SELECT id, unnest(stored + expired), id, 0 FROM accounts
					UNION ALL SELECT stream_id, packets, owner_id, shift FROM shared_packets WHERE torn IS NULL
				) o (stream_id, packets, owner_id, shift) ON o.stream_id = l.other,
				LATERAL (SELECT multirange(l.packets * int8range(lower(o.packets) - l.shift, upper(o.packets) - l.shift))
				                - covered) p (part)
				WHERE NOT isempty(part) AND NOT forgotten ORDER BY l.stream_id, part),
			shared AS (
				INSERT INTO shared_packets (stream_id, packets, owner_id, shift)
				SELECT stream_id, unnest(part), owner_id, shift FROM found)
			UPDATE accounts SET covered = covered + part FROM found WHERE id = stream_id`)
		if err != nil || tag.RowsAffected() == 0 {
			return err
		}
	}
}

func (m *merge) takeReadableGroups(ctx context.Context) error {
	if err := m.pointToSegments(ctx); err != nil {
		return err
	}
	return m.takeGroups(ctx, `g.segment NOT IN (SELECT id FROM missing_files)`)
}

// takeGroups takes the catalogue's groups g that meet a condition, and of which no packet is accounted for.
// It counts them as up to date, unless the head says otherwise or they were derived without something that we have.
func (m *merge) takeGroups(ctx context.Context, condition string) error {
	var packets int64
	err := m.exec(ctx, `
		CREATE TEMP TABLE taking ON COMMIT DROP AS
		SELECT g.* FROM their_raw_groups g JOIN accounts a ON a.id = stream_id
		WHERE `+condition+` AND NOT covered && `+numbers+`;
		UPDATE taking g SET generation = CASE
			WHEN g.segment IN (SELECT id FROM missing_files) THEN d.generation
			WHEN a.ours && `+numbers+` OR s.feed <> t.feed OR g.sensors && ARRAY(TABLE own_sensors)
			  OR EXISTS (SELECT name, text FROM definitions EXCEPT SELECT name, text FROM their_definitions)
			  OR EXISTS (
				SELECT FROM their_pending_rebuilds p WHERE p.rules IS NULL AND g.generation < p.generation
				   AND g.last_time >= from_time AND g.first_time <= to_time AND (sensor = ANY (g.sensors)) IS NOT FALSE)
			THEN 0 ELSE d.generation END
		FROM derivation d, accounts a JOIN streams s USING (id) JOIN their_streams t USING (id)
		WHERE a.id = stream_id AND g.`+hasRows+`;
		INSERT INTO raw_groups TABLE taking;
		WITH added AS (
			UPDATE accounts SET covered = covered + part, stored = stored + part, taken = taken + part
			FROM (SELECT stream_id, range_agg(`+numbers+`) AS part FROM taking g GROUP BY 1) p WHERE id = stream_id)
		SELECT _request_new_rules(`+fmt.Sprint(report.Rules)+`)
		WHERE EXISTS (SELECT FROM taking WHERE rules < `+fmt.Sprint(report.Rules)+` AND `+hasRows+`)`)
	if err == nil {
		err = m.QueryRow(ctx, `SELECT coalesce(sum(packets), 0) FROM taking g WHERE NOT (`+unreadable+`)`).Scan(&packets)
	}
	if err != nil {
		return err
	}
	m.Packets += packets
	return m.exec(ctx, `DROP TABLE taking`)
}

// mergeTruncatedEnds keeps each in shared_packets if the stream that completes it is still there, or else stores it.
func (m *merge) mergeTruncatedEnds(ctx context.Context) error {
	ends, err := database.Collect[struct {
		Stream int32
		Data   []byte
		Owner  *int32
	}](ctx, m, `
		SELECT DISTINCT ON (stream_id, packets) stream_id, torn, o.id
		FROM all_shares JOIN accounts a ON a.id = stream_id
		LEFT JOIN accounts o ON o.id = owner_id AND NOT isempty(o.covered + o.theirs)
		WHERE torn IS NOT NULL AND NOT a.covered && packets AND NOT isempty(a.covered + a.theirs)
		ORDER BY stream_id, packets, o.id`)
	if err != nil {
		return err
	}
	for _, end := range ends {
		run, err := packet.DecodeGroup(end.Data)
		if err != nil {
			return fmt.Errorf("the truncated end of stream %d in shared_packets is damaged: %w", end.Stream, err)
		}
		if end.Owner == nil {
			err = m.addGroups(ctx, end.Stream, run, nil)
		} else {
			_, err = m.Exec(ctx, `
				WITH covering AS (UPDATE accounts SET covered = covered + multirange(int8range($2, $3)) WHERE id = $1)
				INSERT INTO shared_packets VALUES ($1, int8range($2, $3), $4, 0, $5)`,
				end.Stream, run.First, run.End(), end.Owner, end.Data)
		}
		if err != nil {
			return err
		}
	}
	return m.exec(ctx, `
		INSERT INTO pending_mends (import) SELECT import FROM their_pending_mends
		UNION SELECT import FROM streams WHERE id IN (SELECT stream_id FROM all_shares WHERE torn IS NOT NULL)
		AND NOT {empty} AND import IS NOT NULL`)
}

// keepUnreadableGroups keeps the groups of the segments that are lost, and were not deleted on purpose.
// A backup of the segment, or its recording, can then bring the packets back.
func (m *merge) keepUnreadableGroups(ctx context.Context) error {
	err := m.takeGroups(ctx, `g.segment IN (SELECT id FROM missing_files) AND g.segment IN (SELECT id FROM new_files)`)
	if err != nil {
		return err
	}
	return m.exec(ctx, `
		WITH kept AS (
			DELETE FROM removed_groups g USING accounts a LEFT JOIN their_streams t USING (id)
			WHERE a.id = stream_id AND NOT covered && `+numbers+` AND (NOT {newer} OR t.held - t.expired @> `+numbers+`)
			RETURNING g.*),
		back AS (INSERT INTO raw_groups TABLE kept)
		UPDATE accounts SET covered = covered + part, stored = stored + part
		FROM (SELECT stream_id, range_agg(`+numbers+`) AS part FROM kept g GROUP BY 1) p WHERE id = stream_id`)
}

// mergeExpired first finds the streams that have been forgotten: those whose cold files are gone, and that the head lacks.
func (m *merge) mergeExpired(ctx context.Context) error {
	err := m.exec(ctx, `
		UPDATE accounts SET forgotten = true WHERE {newer} AND id NOT IN (SELECT id FROM their_streams) AND (
			id IN (SELECT stream_id FROM removed_groups)
			OR isempty(stored) AND id IN (SELECT stream_id FROM cold_packets JOIN missing_files ON id = file));
		UPDATE accounts SET covered = '{}' WHERE forgotten AND isempty(stored);
		DELETE FROM shared_packets WHERE stream_id IN (SELECT id FROM accounts WHERE isempty(covered));
		UPDATE accounts a SET expired = s.expired - covered, covered = covered + s.expired
		FROM streams s WHERE s.id = a.id AND NOT isempty(ours) AND NOT (forgotten AND isempty(stored))`)
	if err != nil {
		return err
	}
	if err := m.share(ctx); err != nil {
		return err
	}
	return m.exec(ctx, `
		UPDATE accounts a SET expired = a.expired + (t.expired - covered), taken = taken + (t.expired - covered - ours),
		       covered = covered + t.expired
		FROM their_streams t WHERE t.id = a.id`)
}

// closeAccounts counts as expired what a forgotten stream lacks before the packets that the database still had.
// Otherwise those would be a gap.
func (m *merge) closeAccounts(ctx context.Context) error {
	const deleted = `(ours * multirange(int8range(0, upper(covered))) - covered)`
	return m.exec(ctx, `
		UPDATE accounts SET expired = expired + `+deleted+`, covered = covered + `+deleted+`
		WHERE forgotten AND NOT isempty(covered)`)
}
