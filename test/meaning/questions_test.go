package meaning

import (
	"fmt"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

const pairs = `SELECT target1, target2, kind FROM close_pairs(` + allTime + `) ORDER BY 1, 2`

// scans calls report for each of some scans of 4 s.
func scans(count int, report func(second float64)) {
	for scan := range count {
		report(4 * float64(scan))
	}
}

func TestOnlyTargetsOfOneKindArePaired(t *testing.T) {
	t.Parallel()
	db := stored(t, func(s *testrecords.Scene) {
		scans(3, func(second float64) {
			for i, marks := range []fields{
				nil, {"020/SIM": 1, "070/MODE3A": "7700"}, {"020/SIM": 1}, {"020/TST": 1, "070/MODE3A": "7500"}, {"020/TST": 1}, {"020/RAB": 1},
				{"020/TYP": 0}, {"170/GHO": 1}, {"090/V": 1}, nil,
			} {
				s.Report(48, 1, second, at(48, 30+float64(i)/4), fields{"220": fmt.Sprint("AAAAA", i)}, marks)
			}
		})
	})
	db.Expect(t, pairs, "AAAAA0|AAAAA9|real\nAAAAA1|AAAAA2|simulated")
	db.Expect(t, `SELECT address, meaning, kind FROM emergencies(`+allTime+`) ORDER BY 1`, "AAAAA1|emergency|simulated\nAAAAA3|unlawful interference|test")
	db.Expect(t, `SELECT (SELECT count(*) FROM flights(`+allTime+`)), (SELECT count(DISTINCT address) FROM traffic(`+allTime+`, -90, -180, 90, 180)), reports, aircraft
		FROM sensor_hours(`+allTime+`)`, "6|6|30|7") // what was only extrapolated is no flight
}

// 5.2.3: warning 16 is a duplicated address.
func TestTracksThatShareAnAddressAreTwoTargets(t *testing.T) {
	t.Parallel()
	two := func(apart float64, flag fields) ts.Database {
		return stored(t, func(s *testrecords.Scene) {
			scans(4, func(second float64) {
				s.Report(48, 1, second, at(48, 30), fields{"220": "DDDDDD", "161/TRN": 1}, flag)
				s.Report(48, 1, second+1, at(48, 50), fields{"220": "BBBBBB", "161/TRN": 3})
				s.Report(48, 1, second+2, at(48, 30+apart), fields{"220": "DDDDDD", "161/TRN": 2}, flag)
			})
		})
	}
	two(0.5, fields{"030": 16}).Expect(t, pairs, "1/1 track 1|1/1 track 2|real")
	for _, flag := range []fields{{"030": 16}, nil} {
		db := two(40, flag)
		db.Expect(t, pairs, "")
		db.Expect(t, `SELECT target FROM flights(`+allTime+`) ORDER BY 1`, "1/1 track 1\n1/1 track 2\nBBBBBB")
	}
}

func TestAnAddressDoesNotJumpBetweenSensors(t *testing.T) {
	t.Parallel()
	stored(t, func(s *testrecords.Scene) {
		scans(4, func(second float64) {
			s.Report(48, 1, second, at(48, 30), fields{"220": "DDDDDD"})
			s.Report(48, 1, second+1, at(48, 50), fields{"220": "BBBBBB"})
			s.Report(21, 2, second+2, at(21, 70), fields{"080": "DDDDDD"})
		})
	}).Expect(t, pairs, "")
}

// I021/040: address type 3 is an anonymous one.
func TestAnonymousAddressStaysApart(t *testing.T) {
	t.Parallel()
	db := stored(t, func(s *testrecords.Scene) {
		s.Report(21, 1, 0, at(21, 10), fields{"080": "4A08EB"})
		s.Report(21, 1, 1, at(21, 90), fields{"080": "4A08EB", "040/ATP": 3})
	})
	db.Expect(t, `SELECT target, reports FROM flights(`+allTime+`) ORDER BY target COLLATE "C"`, "4A08EB|1\n~4A08EB|1")
	db.Expect(t, `SELECT packet FROM aircraft_path('4A08EB', `+allTime+`)`, "0")
}

func TestDeclaredEmergencies(t *testing.T) {
	t.Parallel()
	declared := []struct {
		category uint8
		fields   fields
		meaning  string
	}{
		{48, fields{"020/ME": 1}, "military emergency"},
		{21, fields{"200/ME": 1}, "military emergency"},
		{62, fields{"080/ME": 1}, "military emergency"},
		{21, fields{"200/SS": 1}, "emergency"},
		{1, fields{"020/DS1DS2": 1}, "unlawful interference"},
		{21, fields{"RE/STA/PS3/EP": 1, "RE/STA/PS3/VAL": 3}, "minimum fuel"},
	}
	db := stored(t, func(s *testrecords.Scene) {
		for i, d := range declared {
			s.Report(d.category, 1+i, 0, at(d.category, 20), d.fields)
			s.Report(d.category, 9, 0, at(d.category, 20))
		}
	})
	var want []string
	for i, d := range declared {
		want = append(want, fmt.Sprintf("{1/%d}|%s", 1+i, d.meaning))
	}
	db.Expect(t, `SELECT sensors, meaning FROM emergencies(`+allTime+`) ORDER BY 1`, strings.Join(want, "\n"))
}
