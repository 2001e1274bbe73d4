package flights_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// northbound adds an ADS-B report every 2 s of an aircraft that crosses the equator at second 150, at some NM a
// second. It is some NM east of a longitude.
func northbound(s *testrecords.Scene, address string, longitude, eastNM, speed, level float64, more ...fields) {
	const nmPerDegreeEast, nmPerDegreeNorth = 60.1077, 59.7053 // on WGS-84
	for second := 0.5; second < 300; second += 2 {
		s.Report(21, 9, second, append([]fields{{
			"080": address, "170": "T" + address, "145": level,
			"131/LAT": (second - 150) * speed / nmPerDegreeNorth, "131/LON": longitude + eastNM/nmPerDegreeEast,
		}}, more...)...)
	}
}

var pairedScene = ts.Template(func(tb testing.TB, db ts.Database) {
	s := newScene("pairs")
	// Head on, as one slice ends and the next begins.
	northbound(s, "AAAAA1", 10, 0, 0.1, 200)
	northbound(s, "AAAAA2", 10, 1, -0.1, 205)
	s.Report(21, 9, 151.5, fields{"080": "AAAAA1", "170": "ZZZ9"}) // a stray callsign
	// Side by side, on neighbouring levels.
	northbound(s, "BBBBB1", 20, 0, 0.1, 300)
	northbound(s, "BBBBB2", 20, 2, 0.1, 310)
	// Beyond what is stored.
	northbound(s, "CCCCC1", 30, 0, 0.1, 100)
	northbound(s, "CCCCC2", 30, 12, 0.1, 130)
	// An aircraft, two vehicles and a mast on an airport.
	onGround := fields{"040/GBS": 1}
	northbound(s, "DDDDD1", 40, 0, 0.003, 1, onGround)
	northbound(s, "DDDDD2", 40, 0.1, 0.003, 1, onGround, fields{"020": 20})
	northbound(s, "DDDDD3", 40, 0.2, 0.003, 1, onGround, fields{"020": 21})
	northbound(s, "DDDDD4", 40, 0.3, 0, 1, fields{"020": 22})
	// Two that taxi.
	northbound(s, "EEEEE1", 50, 0, 0.003, 1, onGround)
	northbound(s, "EEEEE2", 50, 0.5, 0.003, 1, onGround)
	play(tb.(*testing.T), db, s)
})

const (
	sceneDay = `'2024-03-01', '2024-03-03'`
	// The two that are head on are under 5 NM apart for 24.5 s on either side of 23:52:30.
	headOn = "AAAAA1|AAAAA2|TAAAAA1|23:52:06|23:52:54|1.00|500"
	taxi   = "EEEEE1|EEEEE2|TEEEEE1|23:50:01|23:54:58|0.50|0"
)

func pairsWithin(arguments string) string {
	return `SELECT target1, target2, callsign1, first_time::time, last_time::time, round(horizontal_nm::numeric, 2),
		round(vertical_ft) FROM close_pairs(` + arguments + `)`
}

func TestClosePairsWithinAnyLimits(t *testing.T) {
	t.Parallel()
	db := pairedScene(t)
	db.Expect(t, pairsWithin(sceneDay), headOn+"\n"+taxi)
	db.Expect(t, pairsWithin(`'-infinity', 'infinity', lowest_level => 200`), headOn)
	db.Expect(t, pairsWithin(sceneDay+`, lowest_level => 201`), "")
	db.Expect(t, pairsWithin(sceneDay+`, 3, 1001, 250`), "BBBBB1|BBBBB2|TBBBBB1|23:50:01|23:54:58|2.00|1000")
	db.Expect(t, pairsWithin(sceneDay+`, 13, 3100`)+` WHERE target1 IN ('AAAAA1', 'CCCCC1')`,
		"AAAAA1|AAAAA2|TAAAAA1|23:51:26|23:53:34|1.00|500\nCCCCC1|CCCCC2|TCCCCC1|23:50:01|23:54:58|12.00|3000")
	// At 23:52:40 they are 2 NM past each other.
	db.Expect(t, `SELECT abs(horizontal_nm - sqrt(5)) < 0.03, first_time::time, last_time::time
		FROM close_pairs('2024-03-01 23:52:39.5+00', '2024-03-01 23:52:50+00', lowest_level => 30)`, "t|23:52:40|23:52:49")
	db.Expect(t, `
		SELECT closest_time::time, round(latitude::numeric, 3), round(longitude::numeric, 3), flight_level,
		       a.address, b.address, seconds, least_vertical_ft
		FROM _close_pairs(`+sceneDay+`, 5, 1000, NULL, with_ground => false), flight(flight1) a, flight(flight2) b`,
		"23:52:30|0.000|10.000|200|AAAAA1|AAAAA2|49|500")
	db.Expect(t, `SELECT target1 FROM find_flights('EEEEE2'), _close_pairs(`+sceneDay+`, 20, 5000, NULL, true, id)`, "EEEEE1")
	db.Expect(t, `SELECT count(*), min(flight_level) FROM positions_each_second(`+sceneDay+`) WHERE target = 'AAAAA2'`, "298|205")
}

func TestClosePairsOfPendingTimesComeFromTheReports(t *testing.T) {
	t.Parallel()
	db := pairedScene(t)
	db.Query(t, `
		DELETE FROM _separations WHERE slice = '2024-03-01 23:52:30+00';
		INSERT INTO pending_summaries (slices) VALUES (span('2024-03-01 23:52:30+00', '2024-03-01 23:55+00'))`)
	db.Expect(t, pairsWithin(sceneDay)+` WHERE flight1 IS NOT NULL`, headOn+"\n"+taxi)

	db.Query(t, `
		TRUNCATE _separations, legs, flights, flight_ids;
		INSERT INTO pending_summaries (slices) VALUES (span(`+sceneDay+`))`)
	db.Expect(t, pairsWithin(sceneDay)+` WHERE flight1 IS NULL AND latitude IS NOT NULL`, headOn+"\n"+taxi)
	if log := ts.Radarchive(t, db, "sql", pairsWithin(sceneDay)).Log(); !strings.Contains(log, "not summarized yet") {
		t.Errorf("there is no warning:\n%s", log)
	}
}

func TestOneSquawkHidesAnEchoButNoConflict(t *testing.T) {
	t.Parallel()
	db, s := ts.NewArchive(t), newScene("one squawk")
	track := func(number int, squawk string, second, latitude, longitude float64) {
		s.Report(62, 9, second, fields{
			"040": number, "060/MODE3A": squawk, "136": 200, "105/LAT": latitude, "105/LON": longitude,
		})
	}
	for second := 1.0; second < 300; second += 4 {
		degrees := (second - 160) / 480
		track(5, "4321", second, 0, 10+degrees)
		track(6, "4321", second, degrees, 10)
		track(7, "4322", second, 0, 20+degrees)
		track(8, "4322", second, 0.04, 20+degrees)
	}
	play(t, db, s)
	expectConflict := func(limits string) {
		t.Helper()
		db.Expect(t, `SELECT target1, target2, horizontal_nm < 0.05 FROM close_pairs(`+sceneDay+limits+`)`,
			"1/9 track 5|1/9 track 6|t")
	}
	expectConflict("")
	expectConflict(", 20, 5000")
	db.Query(t, `DELETE FROM _separations; INSERT INTO pending_summaries (slices) VALUES (span(`+sceneDay+`))`)
	expectConflict(", 0.2")
}

func TestClosePairsReadNoReports(t *testing.T) {
	t.Parallel()
	db := pairedScene(t)
	questions := []string{
		pairsWithin(sceneDay), pairsWithin(sceneDay + `, 20, 5000`),
		fmt.Sprintf(`SELECT count(*) FROM positions_each_second(%s)`, sceneDay),
	}
	var hot []string
	for _, q := range questions {
		hot = append(hot, db.Query(t, q))
	}
	ts.Radarchive(t, db, "cold set", t.TempDir())
	ts.Radarchive(t, db, "cold move")
	db.Expect(t, `SELECT count(*) FROM hot_adsb_reports`, "0")
	for n, q := range questions {
		db.Expect(t, q, hot[n])
	}
}

func TestClosePairsInACrowdComeFromThePaths(t *testing.T) {
	t.Parallel()
	db := pairedScene(t)
	db.Query(t, `UPDATE _separations SET crowded = tracklets, pairs = '{}'`)
	db.Expect(t, pairsWithin(sceneDay), headOn+"\n"+taxi)
}
