package upgrade

import (
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

const wholeDay = `'2025-06-01', '2025-06-02'`

// usersObjects uses each function that gained columns after the first release, in each way that binds to it.
const usersObjects = `
	CREATE SCHEMA "My work" AUTHORIZATION analyst;
	CREATE VIEW "My work"."Day's flights" WITH (security_barrier) AS SELECT * FROM flights(` + wholeDay + `);
	CREATE VIEW on_a_view AS SELECT target, reports FROM "My work"."Day's flights";
	CREATE VIEW with_sensors AS SELECT f.target, s.* FROM flights(` + wholeDay + `) f, unnest(f.sensors) WITH ORDINALITY s (sensor, n);
	CREATE VIEW events AS
		SELECT (SELECT count(*) FROM emergencies(` + wholeDay + `)) AS emergencies,
		       (SELECT count(*) FROM acas_advisories(` + wholeDay + `)) AS advisories,
		       (SELECT count(*) FROM close_pairs(` + wholeDay + `, within_nm => 0.001)) AS pairs,
		       (SELECT count(*) > 0 FROM positions_each_second(` + wholeDay + `)) AS positions;
	CREATE FUNCTION count_flights(kind text) RETURNS text SECURITY DEFINER SET work_mem = '5MB'
		RETURN (SELECT count(*) || count_flights.kind FROM flights(` + wholeDay + `));
	CREATE FUNCTION target(name text) RETURNS text RETURN name;

	CREATE MATERIALIZED VIEW "My work".kept (name) WITH (fillfactor = 70) AS
		SELECT target, reports, clock_timestamp() AS made FROM flights(` + wholeDay + `);
	CREATE UNIQUE INDEX kept_by_name ON "My work".kept (name);
	CREATE VIEW on_kept AS SELECT name FROM "My work".kept;
	CREATE MATERIALIZED VIEW kept_twice AS
		SELECT name, made, clock_timestamp() AS copied FROM "My work".kept JOIN flights(` + wholeDay + `) ON target = name;
	CREATE MATERIALIZED VIEW unfilled AS SELECT * FROM emergencies(` + wholeDay + `) WITH NO DATA;

	COMMENT ON MATERIALIZED VIEW "My work".kept IS 'It''s mine';
	COMMENT ON COLUMN "My work".kept.name IS 'Who';
	COMMENT ON INDEX "My work".kept_by_name IS 'For refreshing';
	ALTER MATERIALIZED VIEW "My work".kept OWNER TO analyst;
	GRANT SELECT ON ALL TABLES IN SCHEMA public TO analyst;
	GRANT SELECT ON "My work"."Day's flights" TO analyst WITH GRANT OPTION;
	GRANT SELECT (name) ON "My work".kept TO PUBLIC;
	REVOKE ALL ON FUNCTION count_flights FROM PUBLIC;
	ALTER DEFAULT PRIVILEGES IN SCHEMA "My work" GRANT SELECT ON TABLES TO PUBLIC`

// usersObjectsDescribed gives their catalogue entries and their rows.
const usersObjectsDescribed = `
	SELECT concat_ws(' ', oid::regclass, relkind, relowner::regrole, reloptions, relispopulated, obj_description(oid, 'pg_class'),
		ARRAY(SELECT a::text FROM aclexplode(coalesce(relacl, acldefault('r', relowner))) a ORDER BY 1),
		ARRAY(SELECT (attname, atttypid::regtype, attacl, col_description(attrelid, attnum))::text
		      FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 ORDER BY attnum))
	FROM pg_class c
	WHERE relname IN ('Day''s flights', 'on_a_view', 'with_sensors', 'events', 'kept', 'kept_by_name', 'on_kept', 'kept_twice', 'unfilled')
	UNION ALL SELECT concat_ws(' ', count_flights(' flights'), prosecdef, proconfig, proacl) FROM pg_proc WHERE proname = 'count_flights'
	UNION ALL SELECT target('mine')
	UNION ALL SELECT r::text FROM "My work"."Day's flights" r
	UNION ALL SELECT r::text FROM on_a_view r
	UNION ALL SELECT r::text FROM with_sensors r
	UNION ALL SELECT r::text FROM events r
	UNION ALL SELECT r::text FROM "My work".kept r
	UNION ALL SELECT r::text FROM on_kept r
	UNION ALL SELECT r::text FROM kept_twice r
	ORDER BY 1`

const oldForms = `SELECT count(*) FROM pg_proc WHERE proname LIKE '%of_schema_7'`

// withEachUpgradePath runs a test for each release alone, and for all of them in turn.
func withEachUpgradePath(t *testing.T, test func(t *testing.T, path []*ts.Release)) {
	t.Parallel()
	for i, release := range ts.Releases {
		t.Run(release.Commit, func(t *testing.T) { test(t, ts.Releases[i:i+1]) })
	}
	t.Run("each in turn", func(t *testing.T) { test(t, ts.Releases) })
}

// migrateThrough has some releases migrate an archive in turn.
func migrateThrough(t *testing.T, db ts.Database, releases []*ts.Release) {
	t.Helper()
	for _, release := range releases {
		old, _ := versions(t, release)
		old.radarchive("migrate", "--db", db, "--timescaledb", "off")
	}
}

func newRoleName() string { return strings.ToLower("role_" + strings.ReplaceAll(ts.Name(), ".", "_")) }

func TestUsersViewsAreCarriedOver(t *testing.T) {
	withEachUpgradePath(t, func(t *testing.T, path []*ts.Release) {
		first, today := versions(t, path[0])
		db, analyst := ts.NewDatabase(t), newRoleName()
		first.radarchive("import", "--db", db, "--timescaledb", "off", first.simulated("traffic.pcap", 1))
		db.Query(t, `CREATE ROLE `+analyst+`;`+strings.ReplaceAll(usersObjects, "analyst", analyst))
		db.Expect(t, `SELECT count(*) > 1 FROM kept_twice`, "t")
		before := db.Query(t, usersObjectsDescribed)
		if len(path) > 1 {
			migrateThrough(t, db, path[1:])
			db.Expect(t, oldForms, "5")
		}

		today.radarchive("migrate", "--db", db, "--timescaledb", "off")
		db.Expect(t, oldForms, "0")
		db.Expect(t, usersObjectsDescribed, before)
		db.Expect(t, `SELECT count(*) FROM information_schema.table_privileges WHERE table_name = 'kept_query' AND grantee = 'PUBLIC'`, "0")

		// A refresh asks the present function.
		db.Query(t, `GRANT SELECT ON ALL TABLES IN SCHEMA public TO `+analyst+`; DELETE FROM adsb_reports;
			REFRESH MATERIALIZED VIEW CONCURRENTLY "My work".kept; REFRESH MATERIALIZED VIEW kept_twice; REFRESH MATERIALIZED VIEW unfilled`)
		db.Expect(t, `SELECT sum(reports) FROM "My work".kept`, db.Query(t, `SELECT sum(reports) FROM flights(`+wholeDay+`)`))
		db.Expect(t, `SELECT count(*) FROM kept_twice JOIN "My work".kept USING (name, made)`, db.Query(t, `SELECT count(*) FROM on_kept`))
	})
}

func TestWhatCannotBeCarriedOverLeavesTheArchiveToItsRelease(t *testing.T) {
	t.Parallel()
	const call = `flights(` + wholeDay + `)`
	obstacles := []struct{ create, named, cause, drop string }{
		{`CREATE TABLE notes (who text); CREATE POLICY seen ON notes USING (who IN (SELECT target FROM ` + call + `))`,
			"policy seen on table notes", "only views", `DROP TABLE notes`},
		{`CREATE VIEW numbered AS SELECT target FROM flights(now() - '1 day'::interval, now()) WITH ORDINALITY ORDER BY ordinality`,
			"view numbered", "WITH ORDINALITY", `DROP VIEW numbered`},
		{`CREATE VIEW zipped AS SELECT lower FROM ROWS FROM (` + call + `, lower('A'))`,
			"view zipped", "ROWS FROM", `DROP VIEW zipped`},
		{`CREATE VIEW joined AS SELECT name FROM (` + call + ` JOIN (SELECT name FROM sensors) s ON true) j (who)`,
			"view joined", "alias", `DROP VIEW joined`},
		{`CREATE VIEW clash AS SELECT target FROM ` + call + ` CROSS JOIN (SELECT 'a' AS kind) a JOIN (SELECT 'a' AS kind) b USING (kind)`,
			"view clash", `"kind"`, `DROP VIEW clash`},
		{`CREATE MATERIALIZED VIEW kept AS SELECT * FROM ` + call + `; CREATE TABLE copies (one kept)`,
			"materialized view kept", "column one of table copies depends on type kept", `DROP TABLE copies; DROP MATERIALIZED VIEW kept`},
	}
	for name, path := range map[string][]*ts.Release{"first release": ts.Releases[:1], "each in turn": ts.Releases} {
		t.Run(name, func(t *testing.T) {
			db := ts.NewDatabase(t)
			migrateThrough(t, db, path[:1])
			for _, obstacle := range obstacles {
				db.Query(t, obstacle.create)
			}
			migrateThrough(t, db, path[1:])
			last, today := versions(t, path[len(path)-1])
			schemaVersion := db.Query(t, `SELECT version FROM radarchive_migrations`)

			// Each attempt names one obstacle.
			for range obstacles {
				log := today.launch("radarchive", "migrate", "--db", db, "--timescaledb", "off").Finish(1).Logged("drop it, and create it again").Log()
				db.Expect(t, `SELECT version, dirty FROM radarchive_migrations`, schemaVersion+"|f")
				last.radarchive("status", "--db", db, "--timescaledb", "off")
				for _, obstacle := range obstacles {
					if strings.Contains(log, obstacle.named+" uses") && strings.Contains(log, obstacle.cause) {
						db.Query(t, obstacle.drop)
					}
				}
			}
			last.radarchive("import", "--db", db, "--timescaledb", "off", last.simulated("traffic.pcap", 1))
			today.radarchive("migrate", "--db", db, "--timescaledb", "off")
			db.Expect(t, oldForms, "0")
		})
	}
}

func TestViewOfAnotherRoleIsNamedWhenItCannotBeCarriedOver(t *testing.T) {
	withFirstRelease(t, func(t *testing.T, release *ts.Release) {
		old, today := versions(t, release)
		db, owner := ts.NewDatabase(t), newRoleName()
		db.Query(t, `CREATE ROLE `+owner+` LOGIN PASSWORD 'secret'; GRANT CREATE ON SCHEMA public TO `+owner)
		asOwner := today.as(db, owner)
		old.radarchive("migrate", "--db", asOwner, "--timescaledb", "off")
		asOwner.Query(t, `CREATE MATERIALIZED VIEW ours AS SELECT * FROM flights(`+wholeDay+`)`)
		db.Query(t, `CREATE VIEW theirs AS SELECT * FROM flights(`+wholeDay+`)`)

		today.launch("radarchive", "migrate", "--db", asOwner, "--timescaledb", "off").Finish(1).Logged("view theirs uses", "must be owner")
		old.radarchive("status", "--db", asOwner, "--timescaledb", "off")
		db.Query(t, `DROP VIEW theirs`)
		today.radarchive("migrate", "--db", asOwner, "--timescaledb", "off")
		asOwner.Expect(t, `REFRESH MATERIALIZED VIEW ours; SELECT count(*) FROM ours`, "0")
	})
}
