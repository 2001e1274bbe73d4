package upgrade

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// The release's tables are filled as its programs would leave them if they were killed. Today's may keep such notes
// elsewhere, so the test asks only what has come of them.
func TestWorkThatTheSecondReleaseLeftIsDone(t *testing.T) {
	t.Parallel()
	onEachEngine(t, ts.SecondRelease, func(t *testing.T, old, today archive) {
		db, location := old.db, t.TempDir()
		old.run("cold set", location)
		old.run("import", old.fewFlights(1), old.fewFlights(2), old.fewFlights(3), old.fewFlights(4))
		old.run("cold move", "--to", "2025-06-02")
		unsited := testrecords.NewScene("", time.Date(2024, 3, 1, 12, 0, 0, 0, time.UTC))
		unsited.Report(48, 1, 0, testrecords.Fields{"020/TYP": 5, "040/RHO": 20, "090/FL": 100})
		old.run("import", captureOf(t, "unsited.pcap", unsited))
		const dayTwo = `SELECT * FROM evaluations WHERE day = '2025-06-02' ORDER BY sac, sic, category`
		evaluated := old.query(dayTwo)

		// A file's torn end is completed by a longer copy, but cannot be withdrawn yet.
		whole := testrecords.Formats["raw"](testrecords.Sectors(90))
		old.run("import", "--date", "2024-03-25", ts.WriteFile(t, "current", whole[:len(whole)/2+3]))
		db.Query(t, `
			CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'not now'; END $$;
			CREATE TRIGGER refuse BEFORE DELETE ON rejects FOR EACH ROW EXECUTE FUNCTION refuse()`)
		old.start("import", "--date", "2024-03-25", ts.WriteFile(t, "rotated", whole)).Finish(1).Logged("not now")
		db.Query(t, `DROP FUNCTION refuse CASCADE`)

		const stray = "raw/date=2025-06-01/0001-abcdefghij-0000009999-"
		today.check(os.WriteFile(filepath.Join(location, stray+"1.seg"), []byte("half a segment"), 0o600))
		db.Query(t, `
			INSERT INTO sensors (sac, sic, latitude, longitude, height_m) VALUES (1, 1, 41, 2, 0);
			DELETE FROM evaluations WHERE day = '2025-06-02';
			INSERT INTO pending_evaluations (day, round) VALUES ('2025-06-02', 1);
			UPDATE plots SET callsign = 'CHANGED' WHERE time >= '2025-06-03' AND time < '2025-06-04';
			INSERT INTO pending_summaries (slices) VALUES (span('2025-06-03', '2025-06-04'));
			INSERT INTO pending_moves (times) VALUES ('[2025-06-04, 2025-06-05)');
			INSERT INTO holds (from_time, to_time, reason) VALUES ('2025-06-01', '2025-06-02', 'an occurrence');
			INSERT INTO pending_removals (prefix) VALUES ('`+stray+`')`)
		for _, table := range []string{"mends", "rebuilds", "summaries", "evaluations", "moves", "catalogues", "removals"} {
			db.Expect(t, `SELECT count(*) > 0 FROM pending_`+table, "t")
		}
		const outcome = `SELECT
			(SELECT count(*) = 0 FROM rejects WHERE received_at::date = '2024-03-25'),
			(SELECT count(latitude) > 0 FROM hot_plots WHERE sac = 1),
			(SELECT count(*) > 0 FROM find_flights('CHANGED')),
			(SELECT count(*) = 0 FROM hot_report_details WHERE time >= '2025-06-04')`
		today.run("migrate")
		db.Expect(t, outcome, "f|f|f|f")

		today.run("rebuild", "--pending")
		db.Expect(t, outcome, "t|t|t|t")
		today.query(dayTwo).expect(t, "after the upgrade", evaluated)
		if _, err := os.Stat(filepath.Join(location, stray+"1.seg")); !os.IsNotExist(err) {
			t.Errorf("the file that was to be deleted: got %v, want it gone", err)
		}
		today.run("verify").Logged("verified")
		attached := today.attachedToCopy(location).db
		attached.Expect(t, `SELECT reason FROM holds`, "an occurrence")
		attached.Expect(t, `SELECT DISTINCT first_seen::date FROM flights ORDER BY 1`, "2025-06-01\n2025-06-04")
	})
}
