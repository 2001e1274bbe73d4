package flights_test

import (
	"path/filepath"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// The inputs come with the right results. Each has its own aircraft and its own time of one day.
func TestFalseReportsOfTheMadeInputs(t *testing.T) {
	t.Parallel()
	folder := ts.Recording(t, "../faults/flights")
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "sensor load", filepath.Join(folder, "sites.csv"))
	var files []any
	for _, name := range []string{
		"level-spike", "level-spike-on-ground", "position-spike", "zero-position", "spoofed-pair", "stray-callsign-names-pair",
	} {
		files = append(files, filepath.Join(folder, name+".pcap"))
	}
	ts.Radarchive(t, db, "import", files...)

	const day = `'2024-03-01', '2024-03-02'`
	for name, check := range map[string][2]string{
		"the outliers": {
			`SELECT callsign, field, cause, category, count(*) FROM outliers(` + day + `) JOIN flights ON id = flight
			 GROUP BY 1, 2, 3, 4 ORDER BY 1`,
			"TST1|level|jump|21|1\nTST22|position|spoofed|21|60\nTST23|position|spoofed|21|60\nTST3|position|jump|21|1\n" +
				"TST31|level|jump|21|1\nTST5|position|no quality|21|10\nTST6|position|no quality|21|10\n" +
				"TST8|callsign|stray|21|1\nTST9|callsign|stray|21|1",
		},
		"the one true pair, by its usual callsigns": {
			`SELECT callsign1, callsign2 FROM close_pairs(` + day + `, within_nm => 3, within_ft => 800)`, "TST8|TST9",
		},
		"one flight each": {`SELECT count(*) - count(DISTINCT address) FROM flights`, "0"},
		"a level spike":   {`SELECT highest_level FROM flights WHERE callsign = 'TST1'`, "230"},
		"a level spike on the ground": {
			`SELECT count(highest_level), count(flight_level), count(latitude) > 0 FROM flights, flight_path(id) WHERE callsign = 'TST31'`,
			"0|0|t",
		},
		"a position spike": {`SELECT round(south::numeric, 2), round(north::numeric, 2) FROM flights WHERE callsign = 'TST3'`, "46.00|46.00"},
		"zero positions":   {`SELECT count(*) FROM flights WHERE callsign IN ('TST5', 'TST6') AND south > 40`, "2"},
		"spoofed paths follow the radar": {
			`SELECT count(*), max(distance_nm(r.latitude, r.longitude, p.latitude, p.longitude)) < 0.1
			 FROM flights f, LATERAL (SELECT * FROM flight_path(id) ORDER BY time DESC LIMIT 1) p
			 JOIN plots r USING (time) WHERE r.address = f.address AND f.north < 48.4`,
			"2|t",
		},
	} {
		t.Run(name, func(t *testing.T) { db.Expect(t, check[0], check[1]) })
	}
}
