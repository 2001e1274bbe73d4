package flights_test

import (
	"fmt"
	"testing"

	"github.com/radarchive/radarchive/internal/simulate"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestFlawedTrafficAgainstItsTruth(t *testing.T) {
	t.Parallel()
	for seed := range seeds() {
		t.Run(fmt.Sprint("seed ", seed+1), func(t *testing.T) {
			t.Parallel()
			const shared = "position-spikes=0.002,level-spikes=0.002,run=3,stray-callsigns=0.002,stray-squawks=0.002," +
				"hole=0.1/200/380,fixed-transponders=2,unflagged=0.5"
			db := ts.NewArchive(t)
			// The one obstacle is flagged. In so short a time, one that is not may as well be a helicopter that hovers.
			simulated(t, db, "--seed", seed+1, "--aircraft", 50, "--radars", 2, "--duration", "12m",
				"--separate", "--encounter", "--adsb",
				"--flaws", "1:side-lobes=0.02,back-lobes=0.02,splits=0.005,reflector=40/300/250/100,"+shared,
				"--flaws", "2:coast=3,track-end=90,"+shared,
				"--flaws", "adsb:no-quality=0.002,spoofed=0.07/420/600,vehicles=2,obstacles=1,"+shared)
			testarchive.Members(t, db)
			expectTrueOutliers(t, db)
			expectTrueFlights(t, db)
			// These limits leave room for the error of a level.
			db.Expect(t, `SELECT callsign1, callsign2 FROM close_pairs(`+simulatedDay+`, 5, 900)`,
				simulate.LevelCallsign+"|"+simulate.ClimbingCallsign)
		})
	}
}

const simulatedDay = `'2025-06-01', '2025-06-02'`

func expectTrueOutliers(t *testing.T, db ts.Database) {
	t.Helper()
	// A false value can be told if its aircraft has many true ones, and a position if it is well outside the noise.
	db.Query(t, `CREATE TABLE listed AS SELECT * FROM outliers(`+simulatedDay+`);
		CREATE TABLE plain AS
		SELECT t.*, r.sic, cause FROM truth t JOIN reports r USING (packet)
		LEFT JOIN listed o ON o.packet = t.packet AND field = false_field
		WHERE false_field <> ''
		  AND aircraft IN (SELECT aircraft FROM truth WHERE false_field = '' GROUP BY 1 HAVING count(*) >= 20)
		  AND (false_field <> 'position' OR distance_nm(latitude, longitude, true_latitude, true_longitude) > 1)`)
	db.Expect(t, `SELECT count(DISTINCT (false_field, true_cause)) FROM plain`, "9")
	// A report that its sensor calls doubtful is no outlier.
	db.Expect(t, `SELECT true_time, aircraft, p.sic, false_field, true_cause FROM plain p JOIN reports USING (packet)
		WHERE cause IS NULL AND NOT (false_field = 'position' AND position_doubtful)
		  AND NOT (false_field = 'level' AND level_doubtful) ORDER BY 2, 1`, "")
	// One cause can look like another, as a reflection does like a lobe if the wall is near.
	db.Expect(t, `SELECT true_cause, count(*), array_agg(DISTINCT cause) FROM plain WHERE cause IS NOT NULL
		GROUP BY 1 HAVING avg((cause = true_cause)::int) < 0.8`, "")
	expectBetween(t, db, "percent of the true reports that are outliers", 0, 0.1, `
		SELECT 100.0 * count(DISTINCT listed.packet) / count(DISTINCT truth.packet)
		FROM truth LEFT JOIN listed USING (packet) WHERE false_field = ''`)
}

func expectTrueFlights(t *testing.T, db ts.Database) {
	t.Helper()
	db.Query(t, `CREATE TABLE flown AS
		SELECT aircraft, target, min(callsign) AS callsign, min(squawk) AS squawk, max(true_time) AS last_detected,
		       min(altitude_ft) / 100 AS lowest, max(altitude_ft) / 100 AS highest,
		       min(true_latitude) AS south, max(true_latitude) AS north,
		       min(true_longitude) AS west, max(true_longitude) AS east
		FROM truth JOIN reports USING (packet) WHERE false_field = '' AND NOT extrapolated
		GROUP BY 1, 2 HAVING count(*) >= 20`)
	expectBetween(t, db, "aircraft", 50, 100, `SELECT count(*) FROM flown WHERE target = 'aircraft'`)
	const withFlights = ` FROM flown t LEFT JOIN flights f ON address = aircraft `
	db.Expect(t, `SELECT aircraft, t.target, count(id)`+withFlights+`
		GROUP BY 1, 2 HAVING count(id) <> (t.target IN ('aircraft', 'vehicle'))::int`, "")
	db.Expect(t, `SELECT id FROM flights WHERE address IS NULL`, "")
	db.Expect(t, `SELECT aircraft, t.target, airborne`+withFlights+`WHERE airborne <> (t.target = 'aircraft')`, "")
	db.Expect(t, `SELECT aircraft, callsigns, squawks`+withFlights+`
		WHERE t.target = 'aircraft' AND (callsigns <> ARRAY[t.callsign] OR squawks <> ARRAY[t.squawk])`, "")

	// A report with one false value may still give its others, so a flight may reach as far as any that was no guess.
	db.Query(t, `CREATE TABLE reached AS
		SELECT aircraft, max(true_time) AS last_detected, min(altitude_ft) / 100 AS lowest, max(altitude_ft) / 100 AS highest,
		       min(true_latitude) AS south, max(true_latitude) AS north,
		       min(true_longitude) AS west, max(true_longitude) AS east
		FROM truth JOIN reports USING (packet) WHERE NOT extrapolated GROUP BY 1`)
	const noiseDeg = "0.008" // four deviations of a radar at its farthest
	for _, c := range []struct{ column, truth, tolerance string }{
		{"last_detected", "last_detected", "interval '1 s'"},
		{"lowest_level", "lowest", "1"}, {"highest_level", "highest", "1"},
		{"south", "south", noiseDeg}, {"north", "north", noiseDeg}, {"west", "west", noiseDeg}, {"east", "east", noiseDeg},
	} {
		db.Expect(t, fmt.Sprintf(`SELECT id, '%[1]s', f.%[1]s, t.%[2]s, r.%[2]s`+withFlights+`JOIN reached r USING (aircraft)
			WHERE t.target = 'aircraft'
			  AND (f.%[1]s BETWEEN least(t.%[2]s, r.%[2]s) - %[3]s AND greatest(t.%[2]s, r.%[2]s) + %[3]s) IS NOT TRUE`,
			c.column, c.truth, c.tolerance), "")
	}
}
