package flights_test

import (
	"strconv"
	"testing"

	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestEarlierPartOfAFlightJoinsItAcrossALongHole(t *testing.T) {
	t.Parallel()
	db, before, after := ts.NewArchive(t), newScene("before"), newScene("after")
	cruising := modeS("AAAAA1", "ONE1", "1234", 350)
	outbound(before, 1, 0, 300, 90, cruising)
	outbound(after, 1, 2000, 2200, 90, cruising)
	// Other traffic fills the slices in the hole, and two hours after it.
	for second := 0.0; second < 9000; second += 100 {
		after.Report(48, 2, second, primary, fields{"040/RHO": 50, "040/THETA": second / 25})
	}
	play(t, db, after)
	rounds := func() int {
		n, _ := strconv.Atoi(db.Query(t, `SELECT rounds FROM summarizing`))
		return n
	}
	began := rounds()
	store(t, db, before.Run)
	db.Expect(t, `SELECT callsign, reports FROM flights`, "ONE1|100")
	if n := rounds() - began; n > 15 {
		t.Errorf("five minutes of a flight took %d rounds, as if the slices of its hole were all summarized again", n)
	}
	testarchive.Members(t, db)

	db.Query(t, `DELETE FROM plots WHERE feed = 'before';
		INSERT INTO pending_summaries (slices) VALUES (span('2024-03-01 23:50+00', '2024-03-01 23:55+00'))`)
	ts.Radarchive(t, db, "rebuild", "--pending")
	db.Expect(t, `SELECT callsign, reports FROM flights`, "ONE1|40")
	testarchive.ExpectAfresh(t, db)
}

func TestStretchThatIsRefutedAfterMidnightIsFinishedWithItsCause(t *testing.T) {
	t.Parallel()
	db, before, after := ts.NewArchive(t), newScene("before"), newScene("after")
	adsb := func(s *testrecords.Scene, from, to, latitude float64) {
		for second := from; second < to; second += 4 {
			s.Report(21, 3, second, fields{"080": "AAAAA1", "131/LAT": latitude, "131/LON": second / 500, "145": 350})
		}
	}
	// Until the true flight has gone on for long enough, nothing says which side of the leap is false.
	adsb(before, 300, 500, 20)
	adsb(after, 700, 3000, 10)
	play(t, db, before, after)
	db.Expect(t, `SELECT count(*) FROM pending_summaries`, "0")
	db.Expect(t, `SELECT count(*), max(time) < '2024-03-02' FROM outliers('2024-03-01', '2024-03-03')`, "50|t")
	db.Expect(t, `SELECT round(north), round(south) FROM flights`, "10|10")
	testarchive.ExpectAfresh(t, db)
}
