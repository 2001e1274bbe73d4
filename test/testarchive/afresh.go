package testarchive

import (
	"fmt"
	"strings"
	"testing"
	"time"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// questions are those that read the summaries. %[1]s stands for a range.
var questions = []string{
	`sensor_hours(%[1]s)`, `emergencies(%[1]s)`, `emergencies(%[1]s, '7 seconds')`, `acas_advisories(%[1]s)`,
	`silences(%[1]s)`, `silences(%[1]s, '10 seconds')`, `coverage(%[1]s)`, `coverage(%[1]s, 45)`,
}

func answer(tb testing.TB, db ts.Database, rows string) string {
	tb.Helper()
	return db.Query(tb, `SELECT row::text FROM `+rows+` row ORDER BY 1`)
}

// ExpectSame names the first line in which two answers differ.
func ExpectSame(tb testing.TB, what, got, want string) {
	tb.Helper()
	lines, wanted := strings.Split(got+"\n(the end)", "\n"), strings.Split(want+"\n(the end)", "\n")
	for n := range min(len(lines), len(wanted)) {
		if lines[n] != wanted[n] {
			tb.Errorf("%s has %d lines, want %d. Line %d is\n%.900q\ninstead of\n%.900q", what, len(lines)-1, len(wanted)-1, n+1, lines[n], wanted[n])
			return
		}
	}
}

// ExpectAfresh checks an idle archive. Its summaries must give the answers that the rows give, in each range, which is two times in SQL.
// Its flights and evaluations must be those that are found in its rows from nothing. That leaves them with new ids.
func ExpectAfresh(tb testing.TB, db ts.Database, ranges ...string) {
	tb.Helper()
	db.Expect(tb, `SELECT count(*) FROM pending_summaries`, "0")
	var asked []string
	for _, r := range ranges {
		for _, q := range questions {
			asked = append(asked, fmt.Sprintf(q, r))
		}
	}
	const flights = `(SELECT to_jsonb(f) - 'id' FROM flights f)`
	const evaluations = `(SELECT to_jsonb(e) FROM evaluations e)`
	kept := map[string]string{}
	for _, rows := range append(asked, flights, evaluations) {
		kept[rows] = answer(tb, db, rows)
	}
	db.Query(tb, `TRUNCATE slices, summaries, alerts, shared_tracks, _separations, legs, flight_ids, flights, evaluations`)
	db.Query(tb, fmt.Sprintf(`INSERT INTO pending_summaries (slices) VALUES (span('1970-01-01 00:00+00', '%d-01-01 00:00+00'))`, time.Now().Year()+2))
	for _, rows := range asked {
		ExpectSame(tb, rows, kept[rows], answer(tb, db, rows))
	}
	db.Query(tb, `TRUNCATE _outliers`) // only now, since rows alone do not show them
	ts.Radarchive(tb, db, "rebuild", "--pending")
	ExpectSame(tb, "flights", kept[flights], answer(tb, db, flights))
	ExpectSame(tb, "evaluations", kept[evaluations], answer(tb, db, evaluations))
}

// Members copies the reports of every flight to a table of that name, with the flight's id, and checks that they are as its row says.
func Members(tb testing.TB, db ts.Database) {
	tb.Helper()
	db.Query(tb, `DROP TABLE IF EXISTS members; CREATE TABLE members AS SELECT id, r.* FROM flights, flight_reports(id) r; ANALYZE members`)
	db.Expect(tb, `SELECT count(*) - count(DISTINCT (stream_id, packet, record)) FROM members`, "0")
	db.Expect(tb, `SELECT id FROM flights f LEFT JOIN (SELECT id, count(*), min(time), max(time) FROM members GROUP BY 1) m USING (id)
		WHERE (reports, first_seen, last_seen) IS DISTINCT FROM (count, min, max)`, "")
}
