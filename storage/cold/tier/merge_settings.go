package tier

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/radarchive/radarchive/internal/database"
)

// changedHere is a condition: the audit log has some entry from after the head was written.
// Otherwise the head knows of the change, and of what became of it. Its time is that of the last thing that it notes.
func changedHere(entry string) string {
	return `EXISTS (SELECT FROM audit_log WHERE ` + entry + ` AND time > greatest(
		(SELECT max(noted_at) FROM their_pending_removals), (SELECT max(stored_at) FROM their_streams)))`
}

// siteChangedHere is changedHere for a site s.
var siteChangedHere = changedHere(`action IN ('sensor set', 'sensor unset') AND detail @> jsonb_build_object(
	'sac', s.sac, 'sic', s.sic, 'announced', s.announced) AND (detail ->> 'valid_from')::timestamptz = s.valid_from`)

const (
	siteKey = `sac, sic, announced, valid_from`
	holdKey = `from_time, to_time, reason, added_at`
)

// mergeSettings takes the sites, definitions, holds and ages of both sides. Where they differ, the later change counts.
// Triggers note the rebuilds that our rows then need. own_sensors has the sensors whose sites the catalogue lacks.
func (m *merge) mergeSettings(ctx context.Context) error {
	if err := m.exec(ctx, `CREATE TEMP TABLE own_sensors (sensor integer) ON COMMIT DROP`); err != nil || !m.loaded {
		return err
	}
	if err := inTurn(ctx, m.mergeSites, m.mergeDefinitions, m.mergeHolds); err != nil {
		return err
	}
	return m.exec(ctx, `
		UPDATE retention r SET (reports, raw) = (t.reports, t.raw) FROM their_retention t
		WHERE NOT `+changedHere(`action = 'retention set'`)+`;
		UPDATE retention r SET expired_until = greatest(r.expired_until, t.expired_until) FROM their_retention t;
		INSERT INTO editions SELECT * FROM their_editions ON CONFLICT DO NOTHING;
		INSERT INTO meanings SELECT * FROM their_meanings ON CONFLICT DO NOTHING`)
}

func (m *merge) mergeSites(ctx context.Context) error {
	return m.exec(ctx, `
		-- A user has unset these since, unless the database is no backup of this archive.
		DELETE FROM sensors s
		WHERE NOT announced AND (`+siteKey+`) NOT IN (SELECT `+siteKey+` FROM their_sensors) AND NOT `+siteChangedHere+`
		  AND EXISTS (SELECT FROM cold_tier o, their_cold_tier t WHERE o.location = t.location
		              UNION ALL SELECT FROM streams JOIN their_streams USING (uid));
		INSERT INTO sensors AS o SELECT * FROM their_sensors s WHERE NOT `+siteChangedHere+`
		ON CONFLICT (`+siteKey+`) DO UPDATE
		SET (name, latitude, longitude, height_m) = (excluded.name, excluded.latitude, excluded.longitude, excluded.height_m)
		WHERE (o.name, o.latitude, o.longitude, o.height_m)
			IS DISTINCT FROM (excluded.name, excluded.latitude, excluded.longitude, excluded.height_m);
		INSERT INTO own_sensors SELECT sac * 256 + sic FROM (
			SELECT `+siteKey+`, latitude, longitude, height_m FROM sensors
			UNION ALL SELECT `+siteKey+`, latitude, longitude, height_m FROM their_sensors) both_sides
		GROUP BY `+siteKey+`, latitude, longitude, height_m HAVING count(*) = 1`)
}

// mergeDefinitions also has the groups that are only ours derived with the definitions that are new to us.
func (m *merge) mergeDefinitions(ctx context.Context) error {
	return m.exec(ctx, `
		WITH changed AS (
			INSERT INTO definitions AS o (name, text) SELECT name, text FROM their_definitions ORDER BY id
			ON CONFLICT (name) DO UPDATE SET text = excluded.text WHERE {newer} AND o.text <> excluded.text RETURNING 1)
		UPDATE raw_groups SET generation = 0 WHERE EXISTS (TABLE changed) AND segment IS NULL AND `+hasRows)
}

// mergeHolds removes none, since a hold that is kept by mistake costs nothing but room.
func (m *merge) mergeHolds(ctx context.Context) error {
	ours, err := database.Collect[struct {
		ID     int32
		Reason string
	}](ctx, m, `
		SELECT id, reason FROM holds WHERE (`+holdKey+`) NOT IN (SELECT `+holdKey+` FROM their_holds) ORDER BY id`)
	if err != nil {
		return err
	}
	for _, hold := range ours {
		slog.Info(fmt.Sprintf("hold %d (%q) is kept, though only the database has it", hold.ID, hold.Reason))
	}
	return m.exec(ctx, advanceSequence("holds", `SELECT id FROM their_holds`)+`;
		DELETE FROM their_holds WHERE (`+holdKey+`) IN (SELECT `+holdKey+` FROM holds);
		INSERT INTO holds OVERRIDING SYSTEM VALUE
		SELECT changed.* FROM their_holds t, jsonb_populate_record(NULL::holds, to_jsonb(t) || jsonb_build_object('id',
			CASE WHEN t.id IN (SELECT id FROM holds) THEN _next_identity('holds') ELSE t.id END)) changed`)
}
