package flights_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

type fields = testrecords.Fields

// Every scene has a midnight in its tenth minute.
var sceneStart = time.Date(2024, 3, 1, 23, 50, 0, 0, time.UTC)

func newScene(feed string) *testrecords.Scene { return testrecords.NewScene(feed, sceneStart) }

// play stores scenes. Radars 1/1 and 1/2 stand at 0°, 0°.
func play(t *testing.T, db ts.Database, scenes ...*testrecords.Scene) {
	t.Helper()
	for _, radar := range []string{"1/1", "1/2"} {
		ts.Radarchive(t, db, "sensor set", radar, "--lat", 0, "--lon", 0)
	}
	for _, s := range scenes {
		slices.SortStableFunc(s.Run.Packets, func(x, y packet.Packet) int { return cmp.Compare(x.Time, y.Time) })
		store(t, db, s.Run)
	}
	testarchive.Members(t, db)
}

// outbound adds a plot every 5 s of an aircraft that leaves a radar at 360 kt, and is 20 NM out at the scene's start.
func outbound(s *testrecords.Scene, sic int, from, to, azimuth float64, more ...fields) {
	for second := from; second < to; second += 5 {
		s.Report(48, sic, second, append([]fields{{"020/TYP": 3, "040/RHO": 20 + second/10, "040/THETA": azimuth}}, more...)...)
	}
}

func modeS(address, callsign, squawk string, level int) fields {
	return fields{"020/TYP": 5, "220": address, "240": callsign, "070/MODE3A": squawk, "090/FL": level}
}

func modeAC(squawk string, level int) fields { return fields{"070/MODE3A": squawk, "090/FL": level} }

var primary = fields{"020/TYP": 1}

const listed = `SELECT address, callsigns, squawks, reports, sensors FROM flights ORDER BY first_seen, address, squawk`

func TestWhatDoesNotEndAFlight(t *testing.T) {
	t.Parallel()
	db, s := ts.NewArchive(t), newScene("radars")
	outbound(s, 1, 0, 400, 90, modeS("AAAAA1", "ONE1", "1234", 200))
	outbound(s, 1, 700, 900, 90, modeS("AAAAA1", "ONE1", "7700", 200)) // after a hole and midnight
	outbound(s, 2, 902, 1000, 90.3, modeAC("7700", 200))
	outbound(s, 2, 1002, 1100, 90.3, primary)
	outbound(s, 1, 1104, 1200, 90, modeS("AAAAA1", "TWO2", "7700", 200))
	outbound(s, 1, 1900, 1950, 90, modeS("AAAAA1", "TWO2", "2000", 200)) // after 700 s
	play(t, db, s)
	db.Expect(t, listed, "AAAAA1|{ONE1,TWO2}|{1234,7700,2000}|190|{1/1,1/2}")
	db.Expect(t, `SELECT id, emergencies, lowest_level, round(west::numeric, 2), round(east::numeric, 1) FROM find_flights('7700')`, "20240301-235000-AAAAA1|{emergency}|200|0.33|3.6")
	db.Expect(t, `SELECT count(*) FROM members JOIN flights USING (id) WHERE latitude NOT BETWEEN south AND north OR longitude NOT BETWEEN west AND east`, "0")
	for name, want := range map[string]int{"two2": 1, "aaaaa1": 1, "1234": 1, "20240301-235000-aaaaa1": 1, "ONE": 0, "x'); DROP TABLE flights; --": 0} {
		if got := ts.Radarchive(t, db, "flights", "--output", "csv", name).Printed(); strings.Count(got, "AAAAA1,AAAAA1") != want {
			t.Errorf("flights %s should list %d:\n%s", name, want, got)
		}
	}
}

func TestWhatIsKeptApart(t *testing.T) {
	t.Parallel()
	db, s := ts.NewArchive(t), newScene("radars")
	// One address in two aircraft, and a reflection of the first.
	outbound(s, 1, 0, 400, 10, modeS("BBBBB1", "TWIN1", "1111", 100), fields{"161/TRN": 1})
	outbound(s, 1, 1, 400, 200, modeS("BBBBB1", "TWIN2", "2222", 300), fields{"161/TRN": 2})
	outbound(s, 1, 102, 140, 300, modeS("BBBBB1", "TWIN1", "1111", 100), fields{"161/TRN": 3})
	// One above the other with one squawk, as a second radar without Mode S sees them too.
	for n, level := range []int{240, 250} {
		outbound(s, 1, 2, 400, 90, modeS(fmt.Sprint("CCCCC", n), fmt.Sprint("STACK", n), "1000", level))
		outbound(s, 2, 3, 400, 90.3, modeAC("1000", level))
	}
	// A track number that goes to another aircraft at once.
	outbound(s, 2, 4, 200, 140, modeAC("7000", 50), fields{"161/TRN": 9})
	outbound(s, 2, 204, 400, 240, modeAC("7000", 50), fields{"161/TRN": 9})
	play(t, db, s)
	db.Expect(t, listed, strings.Join([]string{
		"BBBBB1|{TWIN1}|{1111}|88|{1/1}", "BBBBB1|{TWIN2}|{2222}|80|{1/1}",
		"CCCCC0|{STACK0}|{1000}|160|{1/1,1/2}", "CCCCC1|{STACK1}|{1000}|160|{1/1,1/2}",
		"|{}|{7000}|40|{1/2}", "|{}|{7000}|40|{1/2}",
	}, "\n"))
	db.Expect(t, `SELECT count(*) FROM flights WHERE lowest_level <> highest_level`, "0")
	db.Expect(t, `SELECT max(time) - min(time), round(max(abs(atan2d(longitude, latitude) - 10))) FROM flights, flight_path(id) WHERE callsign = 'TWIN1' AND latitude > 0 AND longitude > 0`, "00:06:35|0")
	db.Expect(t, `SELECT count(*) FROM flights, flight_path(id) WHERE callsign = 'TWIN1' AND longitude < 0`, "0")
}

func TestTwoFeedsOfOneRadarMakeOneFlight(t *testing.T) {
	t.Parallel()
	db, a, b := ts.NewArchive(t), newScene("network a"), newScene("network b")
	for _, s := range []*testrecords.Scene{a, b} {
		s.Run.Stream.KeepCopies = true
		outbound(s, 1, 0, 400, 90, modeAC("7000", 200))
		outbound(s, 1, 1, 400, 180, primary)
	}
	play(t, db, a, b)
	db.Expect(t, listed, "|{}|{7000}|160|{1/1}\n|{}|{}|160|{1/1}")
}

func TestSecondMidnightEndsWhatNeverLands(t *testing.T) {
	t.Parallel()
	db, s := ts.NewArchive(t), newScene("radar")
	for second := 0.0; second < 25*3600; second += 480 {
		s.Report(48, 1, second, modeS("EEEEE1", "", "7000", 600), fields{"040/RHO": 20 + second/480, "040/THETA": 72})
	}
	play(t, db, s)
	db.Expect(t, `SELECT id FROM flights ORDER BY 1`, "20240301-235000-EEEEE1\n20240303-000600-EEEEE1")
}

// A tracker may say neither how fast a target is, nor whether it is on the ground.
func TestTurnaroundIsSeenFromPositionsAlone(t *testing.T) {
	t.Parallel()
	db, s := ts.NewArchive(t), newScene("tracker")
	for second := 0.0; second < 2400; second += 4 {
		flown := min(second, 300) + max(0, second-2100)
		s.Report(62, 3, second, fields{"040": 1, "380/ADR": "DDDDD1", "105/LAT": 0, "105/LON": flown / 1200})
	}
	play(t, db, s)
	db.Expect(t, `SELECT to_char(first_seen AT TIME ZONE 'UTC', 'HH24:MI') FROM flights ORDER BY first_seen`, "23:50\n00:25")
}

func TestClutterMakesNoFlights(t *testing.T) {
	t.Parallel()
	db, s, random := ts.NewArchive(t), newScene("radar"), rand.New(rand.NewPCG(1, 2))
	for second := 0.0; second < 900; second += 5 {
		for range 30 { // rain
			azimuth := 180 + 90*random.Float64()
			s.Report(48, 1, second+azimuth/72, primary, fields{"040/RHO": 10 + 40*random.Float64(), "040/THETA": azimuth})
		}
		s.Report(48, 1, second, primary, fields{"040/RHO": 12 + 0.05*random.NormFloat64(), "040/THETA": 5, "161/TRN": 7})                                             // a wind farm
		s.Report(48, 1, second+1, modeS("FFFF01", "", "7777", 600), fields{"020/RAB": 1, "040/RHO": 5, "040/THETA": 72})                                              // the radar's own transponder
		s.Report(48, 1, second+4.5, modeAC(fmt.Sprintf("%04o", random.IntN(0o7000)), 100), fields{"020/TYP": 2, "040/RHO": 200 * random.Float64(), "040/THETA": 324}) // stray replies
	}
	outbound(s, 1, 0.5, 900, 36, primary)
	play(t, db, s)
	db.Expect(t, listed, "|{}|{}|180|{1/1}")
}

func TestTurnaroundEndsAFlightThatIsSeenThroughout(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		stands         float64
		landed         bool
		callsign, want string
	}{
		"with a new callsign": {2400, true, "OUT2", "{IN1}|00:35\n{OUT2}|00:44"},
		"with the same":       {2400, true, "IN1", "{IN1}|00:35\n{IN1}|00:44"},
		"a quick one":         {300, true, "OUT2", "{IN1}|00:00\n{OUT2}|00:09"},
		"a wait to depart":    {2400, false, "IN1", "{IN1}|00:44"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db, s := ts.NewArchive(t), newScene("airport")
			second, eastNM := 0.0, 0.0
			roll := func(lasts, knots float64, ground int, callsign string) {
				for end := second + lasts; second < end; second, eastNM = second+2, eastNM+knots/1800 {
					s.Report(20, 3, second, fields{"020/MS": 1, "020/GBS": ground, "220": "DDDDD1", "245/CHR": callsign, "041/LAT": 0, "041/LON": eastNM / 60, "202/VX": knots * 0.5144, "202/VY": 0})
					if ground == 1 {
						s.Report(10, 4, second+1, fields{"000": 1, "020/TYP": 3, "161/TRK": 5, "041/LAT": 0.0001, "041/LON": (eastNM + knots/3600) / 60})
					}
				}
			}
			if c.landed {
				roll(120, 140, 0, "IN1")
			} else {
				second = 120
			}
			roll(200, 15, 1, "IN1")
			roll(c.stands, 0, 1, "IN1")
			roll(400, 15, 1, c.callsign)
			roll(120, 160, 0, c.callsign)
			play(t, db, s)
			db.Expect(t, `SELECT callsigns, to_char(last_seen AT TIME ZONE 'UTC' + interval '5 s', 'HH24:MI') FROM flights ORDER BY first_seen`, c.want)
			db.Expect(t, `SELECT count(*) - (SELECT count(*) FROM members) FROM reports`, "0")
		})
	}
}

func TestIDsLast(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	first, last, between, earlier := newScene("first"), newScene("last"), newScene("between"), newScene("earlier")
	outbound(first, 2, 300, 500, 90, modeAC("1234", 200))
	outbound(last, 2, 1300, 1500, 90, modeAC("1234", 204)) // a squawk bridges a long hole only at one level
	outbound(between, 1, 451, 1350, 90.2, modeS("AAAAA1", "ONE1", "1234", 202))
	outbound(earlier, 2, 0, 300, 90, modeAC("1234", 200))
	play(t, db, first, last)
	ids := strings.Split(db.Query(t, `SELECT id FROM flights ORDER BY first_seen`), "\n")
	expect := func(flights, reports string) {
		t.Helper()
		db.Expect(t, `SELECT id FROM flights ORDER BY first_seen`, flights)
		db.Expect(t, fmt.Sprintf(`SELECT (SELECT count(*) FROM flight_reports('%s')), (SELECT reports FROM flight('%s'))`, ids[0], ids[1]), reports)
	}
	expect(ids[0]+"\n"+ids[1], "40|40")
	play(t, db, between, earlier)
	expect(ids[0], "320|320")
	ts.Radarchive(t, db, "rebuild")
	ts.Radarchive(t, db, "sensor set", "1/2", "--lat", 0.001, "--lon", 0)
	expect(ids[0], "320|320")

	// Each gets its own id back when what joined them is forgotten.
	db.Query(t, `UPDATE streams SET import = uid WHERE feed = 'between'`)
	ts.Radarchive(t, db, "forget", db.Query(t, `SELECT id FROM streams WHERE feed = 'between'`))
	expect(ids[0]+"\n"+ids[1], "100|40")
}

func TestOneAircraftIsReplayedAndExported(t *testing.T) {
	t.Parallel()
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		// An archive keeps the engine of its first data.
		ts.Radarchive(t, db, "import", "--timescaledb", timescaledb, ts.WriteFile(t, "first.pcap", testrecords.Pcap(testrecords.Sectors(5), testrecords.Links["IPv6"])))
		its, anonymous, others := newScene("its"), newScene("anonymous"), newScene("others")
		outbound(its, 1, 0, 400, 90, modeS("AAAAA1", "ONE1", "1234", 200))
		outbound(anonymous, 2, 402, 700, 90, modeAC("1234", 200))
		outbound(others, 1, 1, 2000, 200, modeS("AAAAA2", "TWO2", "1234", 100))
		outbound(others, 2, 1500, 2000, 20, modeAC("1234", 300))
		play(t, db, its, anonymous, others)
		bytesOf := func(scenes ...*testrecords.Scene) (all []byte) {
			for _, s := range scenes {
				for _, p := range s.Run.Packets {
					all = append(all, p.Data...)
				}
			}
			return all
		}
		const id = "20240301-235000-AAAAA1"
		ts.ExpectBytes(t, "the flight", ts.Replayed(t, db, "--flight", id), bytesOf(its, anonymous))
		for _, table := range []string{"reports", "plots"} {
			if got := ts.Radarchive(t, db, "export", "--flight", id, "--table", table, "--format", "csv", "--out", "-").Printed(); strings.Count(got, ",1234,") != 140 || strings.Contains(got, "others") {
				t.Errorf("export of %s should have the flight's 140 plots:\n%s", table, got)
			}
		}
		ts.Launch(t, "radarchive", "replay", "--db", db, "--flight", "NONE", "--out", "-").Finish(1).Logged(`no flight with the id "NONE"`)

		// A group that is read would be reported as damaged.
		db.Query(t, `UPDATE raw_groups SET data = '\x00' WHERE NOT sensors @> '{257}' OR first_time > '2024-03-01 23:59+00'`)
		ts.ExpectBytes(t, "the address", ts.Replayed(t, db, "--address", "AAAAA1"), bytesOf(its))
		ts.ExpectBytes(t, "the callsign", ts.Replayed(t, db, "--callsign", "one1"), bytesOf(its))
	})
}

func TestAircraftIsReplayedAfterItsRowsHaveExpired(t *testing.T) {
	t.Parallel()
	db, s := ts.NewArchive(t), newScene("radar")
	outbound(s, 1, 0, 900, 90, modeS("AAAAA1", "ONE1", "1234", 200))
	play(t, db, s)
	want := ts.Replayed(t, db)
	ts.Radarchive(t, db, "retention", "--reports", "30d", "--apply")
	db.Expect(t, `SELECT (SELECT count(*) FROM flights), (SELECT count(*) FROM legs), (SELECT count(*) FROM summaries), (SELECT count(*) FROM flight_ids)`, "0|0|0|0")
	ts.ExpectBytes(t, "the address", ts.Replayed(t, db, "--address", "AAAAA1"), want)
}

func TestChunksAreSizedToTheTraffic(t *testing.T) {
	t.Parallel()
	db, busy, quiet := ts.NewTimescaleDatabase(t), newScene("busy"), testrecords.NewScene("quiet", sceneStart.AddDate(0, 1, 0))
	for n := range 24_000 { // 800 a second
		busy.Report(48, 1, float64(n)/800, modeS(fmt.Sprintf("%06X", 1+n%3200), "", "1000", 100))
	}
	outbound(quiet, 1, 0, 500, 90)
	store(t, db, busy.Run)
	store(t, db, quiet.Run)
	db.Expect(t, `SELECT extract(epoch FROM range_end - range_start)::integer / 60 FROM timescaledb_information.chunks WHERE hypertable_name = 'plots' ORDER BY range_start`, "30\n1440")
}
