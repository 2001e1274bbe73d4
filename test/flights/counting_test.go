package flights_test

import (
	"strings"
	"testing"

	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// The inputs lie beside the recordings, with their right results.
func TestFlightsAreCountedAsAControllerWould(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	input := func(name string) string { return ts.Recording(t, "../faults/flights/"+name) }
	ts.Radarchive(t, db, "sensor load", input("sites.csv"))
	var files []any
	for name := range strings.FieldsSeq("zero-position stray-callsign-splits vehicle-and-mast high-airport-control " +
		"high-airport cruise-hole spoofed-pair") {
		files = append(files, input(name+".pcap"))
	}
	ts.Radarchive(t, db, "import", files...)
	ts.Radarchive(t, db, "import", "--date", "2024-03-02", input("approach-split.ast"))
	testarchive.Members(t, db)
	db.Expect(t, `SELECT callsigns, kind, airborne, reports FROM flights ORDER BY address, first_seen`, strings.Join([]string{
		"{TST5}|real|t|30", "{TST6}|real|t|30", "{TST7}|real|t|90", "{FOLLOW1}|vehicle|f|30", "{TST12}|real|t|30",
		"{INLOW}|real|t|24", "{OUTLOW}|real|t|24", "{INHIGH}|real|t|24", "{OUTHIGH}|real|t|24", "{TST21}|real|t|12",
		"{TST22}|real|t|135", "{TST23}|real|t|135", "{TST32}|real|t|31",
	}, "\n"))
	db.Expect(t, `SELECT DISTINCT kind FROM reports WHERE callsign = 'MAST1'`, "fixed")
}

func TestFunctionGivesTheTablesFlights(t *testing.T) {
	t.Parallel()
	db, s := ts.NewArchive(t), newScene("radars")
	outbound(s, 1, 0, 100, 90, modeS("AAAAA1", "ONE1", "1234", 200))
	outbound(s, 1, 800, 900, 90, modeS("AAAAA1", "ONE1", "1234", 200))
	outbound(s, 2, 1, 100, 180, modeAC("4321", 100), fields{"161/TRN": 9})
	outbound(s, 2, 2, 100, 270, modeAC("7000", 50))
	for second := 3.0; second < 100; second += 5 { // only every other report says that it is a vehicle
		s.Report(21, 3, second, fields{"080": "CCCCC1", "040/ATP": 3, "040/GBS": 1, "131/LAT": 0, "131/LON": second / 1e4,
			"020": 21 * (int(second) % 2)})
	}
	play(t, db, s)
	const listed = `SELECT target, kind, reports FROM flights(`
	const all = "AAAAA1|real|40\n1/2 track 9|real|20\n1/2 squawk 7000|real|20\n~CCCCC1|vehicle|20"
	db.Expect(t, listed+`'-infinity', 'infinity') ORDER BY first_seen`, all)
	db.Expect(t, listed+`'2024-03-01 23:55+00', '2024-03-01 23:56+00')`, "AAAAA1|real|40")
	db.Expect(t, listed+`'2024-03-02 00:00+00', 'infinity', '10 minutes')`, "AAAAA1|real|20")
	db.Expect(t, listed+`'2024-03-02 00:00+00', 'infinity', '12 minutes')`, "AAAAA1|real|40")

	// Flights that are only out of date are still given. Where there have never been any, the reports stand in.
	db.Query(t, `INSERT INTO pending_summaries (slices) VALUES (span('2024-01-01 00:00+00', '2025-01-01 00:00+00'))`)
	db.Expect(t, listed+`'-infinity', 'infinity') ORDER BY first_seen`, all)
	db.Query(t, `DELETE FROM flights; DELETE FROM slices`)
	db.Expect(t, listed+`'-infinity', 'infinity', '12 minutes') ORDER BY first_seen`, all)
}
