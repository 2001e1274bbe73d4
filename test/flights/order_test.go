package flights_test

import (
	"strconv"
	"testing"

	"github.com/radarchive/radarchive/test/testarchive"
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

	ts.Radarchive(t, db, "forget", db.Query(t, `SELECT id FROM streams WHERE feed = 'before'`))
	db.Expect(t, `SELECT callsign, reports FROM flights`, "ONE1|40")
	testarchive.ExpectAfresh(t, db)
}
