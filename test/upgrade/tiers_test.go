package upgrade

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

const (
	allReports     = `SELECT * FROM reports ORDER BY stream_id, packet, record`
	allDetails     = `SELECT * FROM report_details ORDER BY stream_id, packet, record`
	allEvaluations = `SELECT * FROM evaluations ORDER BY day, sac, sic, category`
	// A flight's levels and box are left out, since they now come from its path.
	allFlights = `SELECT id, address, callsign, squawk, kind, first_seen, last_seen, reports, sensors, callsigns, squawks,
		emergencies, advisories FROM flights ORDER BY id`
	// The files' count and size are left out, since those of flights have new columns, and flight_members is new.
	allTiers = `SELECT day, packets_in_database, packets_in_cold, records_in_database, records_in_cold
		FROM tiers ORDER BY 1`

	june = " --from 2025-06-01 --to 2025-07-01"
)

// detailsFrom is allDetails for the days that are hot.
func detailsFrom(day string) string {
	return `SELECT * FROM report_details WHERE time >= '` + day + `' ORDER BY stream_id, packet, record`
}

// everything is what an archive gives, in whichever tier its days lie.
func (a archive) everything() answers {
	a.Helper()
	all := a.query(allFlights, allEvaluations,
		`SELECT * FROM sensor_hours('2025-06-01', '2025-07-01') ORDER BY 1, 2, 3`,
		`SELECT sac, sic, name, latitude, longitude, height_m, valid_from, announced FROM sensors ORDER BY 1, 2, 7, 8`,
		`SELECT id, uid, feed, held, first_received, last_received, reports, bytes FROM streams ORDER BY id`)
	maps.Copy(all, a.exports("reports", "plots", "adsb_reports", "service_messages"))
	all["hold list"] = a.run("hold list", "--output", "csv").Printed()
	return all
}

// fillColdTier stores three days: one that is moved, one that is imported there, and one that gets a new site there.
func (a archive) fillColdTier() (location string) {
	a.Helper()
	location = a.TempDir()
	a.run("cold set", location)
	a.run("import", a.fewFlights(1), a.fewFlights(3))
	a.run("cold move")
	a.run("import", "--cold", a.fewFlights(2))
	a.run("sensor set", "250/1", "--lat", 41.3125, "--lon", 2.0695, "--height", 50, "--name", "Hill", "--from", "2025-06-03")
	a.run("hold add", "--from", "2025-06-01", "--to", "2025-06-02", "an occurrence")
	a.db.Expect(a, `SELECT count(*) FROM reports`, "0")
	return location
}

func (a archive) capture() []byte {
	a.Helper()
	return []byte(a.run("replay", "--format", "pcapng", "--out", "-").Printed())
}

// expectWhole takes an archive's days out of the cold tier and back, and wants the same answers all the way.
func (a archive) expectWhole(want answers, capture []byte) {
	a.Helper()
	for _, command := range []string{"migrate", "cold restore" + june, "cold move", "rebuild" + june} {
		a.run(command)
		a.everything().expect(a, "after "+command, want)
		ts.ExpectBytes(a, "the replay after "+command, a.capture(), capture)
		a.run("verify").Logged("verified")
	}
}

func TestColdTierOpensWithItsDatabase(t *testing.T) {
	withReleasesSince(t, ts.SecondRelease, func(t *testing.T, release *ts.Release) {
		onEachEngine(t, release, func(t *testing.T, old, today archive) {
			old.fillColdTier()
			old.run("import", old.fewFlights(4))
			old.run("compact")
			want, capture, hot := old.everything(), old.capture(), old.query(detailsFrom("2025-06-04"), allTiers)

			today.run("import", old.fewFlights(2)).Logged("passed over")
			today.query(detailsFrom("2025-06-04"), allTiers).expect(t, "after the upgrade", hot)
			today.expectWhole(want, capture)
		})
	})
}

func TestColdTierOpensAlone(t *testing.T) {
	withReleasesSince(t, ts.SecondRelease, func(t *testing.T, release *ts.Release) {
		onEachEngine(t, release, func(_ *testing.T, old, today archive) {
			location := old.fillColdTier()
			today.attachedToCopy(location).expectWhole(old.everything(), old.capture())
		})
	})
}

// straightFlight writes an aircraft's ADS-B reports between two minutes after noon.
func straightFlight(t *testing.T, from, to int) string {
	s := testrecords.NewScene("", time.Date(2025, 6, 1, 12, 0, 0, 0, time.UTC))
	for second := 60 * from; second < 60*to; second += 10 {
		s.Report(21, 1, float64(second), testrecords.Fields{
			"040/ATP": 0, "080": "ABCDEF", "145": 300, "130/LAT": 40 + float64(second)/600, "130/LON": 2,
		})
	}
	return captureOf(t, fmt.Sprint("from", from, ".pcap"), s)
}

func captureOf(t *testing.T, name string, s *testrecords.Scene) string {
	var packets []testrecords.Stamped
	for _, p := range s.Run.Packets {
		packets = append(packets, testrecords.Stamped{Time: time.Unix(0, p.Time), Data: p.Data})
	}
	return ts.WriteFile(t, name, testrecords.Pcap(packets, testrecords.Links["IPv6"]))
}

// Two flights turn out to be one, which began earlier. So neither id is the one that its reports would get afresh.
func TestFlightIDsStillLeadToTheirFlights(t *testing.T) {
	withReleasesSince(t, ts.SecondRelease, func(t *testing.T, release *ts.Release) {
		const kept, joined = "20250601-120500-ABCDEF", "20250601-122500-ABCDEF"
		expectIDs := func(a archive) {
			a.Helper()
			for _, id := range []string{kept, joined} {
				a.db.Expect(a, `SELECT id, first_seen, reports FROM flight('`+id+`')`, kept+"|2025-06-01 12:00:00+00|180")
				if rows := strings.Count(a.run("export", "--flight", id, "--out", "-").Printed(), "\n") - 1; rows != 180 {
					a.Errorf("flight %s has %d of its 180 reports", id, rows)
				}
			}
		}
		onEachEngine(t, release, func(t *testing.T, old, today archive) {
			for _, minutes := range [][2]int{{5, 10}, {25, 30}, {10, 25}, {0, 5}} {
				old.run("import", straightFlight(t, minutes[0], minutes[1]))
			}
			location := t.TempDir()
			old.run("cold set", location)
			old.run("cold move")
			expectIDs(old)

			for _, a := range []archive{today.attachedToCopy(location), today} {
				for _, command := range []string{"migrate", "cold restore" + june, "rebuild" + june} {
					a.run(command)
					expectIDs(a)
				}
			}
		})
	})
}

// randomRecords writes records of every category. Their flags give each kind and each doubt, and their values are odd.
func randomRecords(t *testing.T, day int) string {
	s := testrecords.NewScene("", time.Date(2025, 6, day, 12, 0, 0, 0, time.UTC))
	for e := range testrecords.Editions() {
		if e != new(catalog.Catalog).Category(e.Category).Latest() {
			continue
		}
		for _, block := range testrecords.BlocksAroundNoon(e, 8) {
			s.Packet(float64(len(s.Run.Packets))/1000, block)
		}
	}
	return captureOf(t, fmt.Sprint("random", day, ".pcap"), s)
}

func TestRowsWithoutRawBytesKeepTheirKindAndDoubts(t *testing.T) {
	withReleasesSince(t, ts.SecondRelease, func(t *testing.T, release *ts.Release) {
		onEachEngine(t, release, func(t *testing.T, old, today archive) {
			location := t.TempDir()
			old.run("cold set", location)
			old.run("import", randomRecords(t, 1), randomRecords(t, 5))
			old.db.Expect(t, `SELECT count(DISTINCT kind), bool_or(extrapolated), bool_or(position_doubtful),
				bool_or(level_doubtful), bool_or(squawk_doubtful) FROM report_details`, "4|t|t|t|t")
			details, kinds := old.query(old.unclassified("report_details")), old.kinds()
			old.run("cold move", "--to", "2025-06-03")
			old.run("compact")
			old.run("retention", "--raw", "1d", "--apply")
			old.db.Expect(t, `SELECT count(*), bool_and(expired = held) FROM streams`, "2|t")
			exported := old.exports("reports")

			today.run("rebuild", "--pending")
			upgraded := today.exports("reports")
			today.run("cold restore", "--from", "2025-05-01", "--to", "2025-07-01")
			today.query(slices.Collect(maps.Keys(details))...).expect(t, "after a restore", details)
			upgraded.expectBut(t, "after the upgrade", exported, allowed{changed: reclassifiedReports(t, kinds, today.kinds())})
			today.run("cold move")
			today.attachedToCopy(location).exports("reports").expect(t, "after a move", upgraded)
			today.run("verify")
		})
	})
}
