package upgrade

import (
	"errors"
	"io"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/simulate"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// flightOrder does not go by ids. An id comes from what was stored when its flight was first found.
const flightOrder = `first_seen, last_seen, reports, address, callsign, squawk, sensors, south, west, id`

// derivedFromFlights has the questions to which the backlog gives an upgraded archive new answers.
var derivedFromFlights = map[string]string{
	"flights":          `SELECT * FROM flights ORDER BY ` + flightOrder,
	"flights in range": `SELECT * FROM flights('-infinity', 'infinity') f ORDER BY f`,
	"paths":            `SELECT id, p.* FROM flights, flight_path(id) p ORDER BY ` + flightOrder + `, p`,
	"outliers":         `SELECT * FROM outliers('-infinity', 'infinity') ORDER BY stream_id, packet, record, field`,
	"close pairs": `SELECT * FROM close_pairs('-infinity', 'infinity', within_nm => 10, within_ft => 2000, lowest_level => 20) p
		ORDER BY p`,
}

// flightIDsIn returns, for each of an archive's flights, the id of its like in another.
func (a archive) flightIDsIn(other archive) map[string]string {
	a.Helper()
	const inOrder = `SELECT id FROM flights ORDER BY ` + flightOrder
	own, theirs, ids := strings.Fields(a.db.Query(a, inOrder)), strings.Fields(other.db.Query(a, inOrder)), map[string]string{}
	for n := range min(len(own), len(theirs)) {
		ids[own[n]] = theirs[n]
	}
	return ids
}

// upgradeTime lies within a slice, shortly after the two flights of the encounter have passed each other.
var upgradeTime = time.Date(2025, 6, 1, 12, 3, 10, 0, time.UTC)

// flawedTraffic writes what came before the upgrade and what came after.
func flawedTraffic(t *testing.T) (before, after string) {
	o := simulate.Options{
		Seed: 1, Start: upgradeTime.Add(-simulate.EncounterAt - 40*time.Second), Duration: simulate.EncounterAt + 2*time.Minute,
		Aircraft: 8, Radars: 2, ADSB: true, Encounter: true,
	}
	if err := errors.Join(
		o.AddFlaws("1:position-spikes=0.01,level-spikes=0.01,fixed-transponders=1"),
		o.AddFlaws("2:no-mode-s"),
		o.AddFlaws("adsb:stray-callsigns=0.005,no-quality=0.005,vehicles=1,obstacles=1"),
	); err != nil {
		t.Fatal(err)
	}
	parts := map[bool][]testrecords.Stamped{}
	for traffic := simulate.New(o); ; {
		p, err := traffic.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			t.Fatal(err)
		}
		at := time.Unix(0, p.Time)
		parts[at.Before(upgradeTime)] = append(parts[at.Before(upgradeTime)], testrecords.Stamped{Time: at, Data: p.Data})
	}
	link := testrecords.Links["IPv6"]
	return ts.WriteFile(t, "before.pcap", testrecords.Pcap(parts[true], link)),
		ts.WriteFile(t, "after.pcap", testrecords.Pcap(parts[false], link))
}

// unchangedByABacklog has the questions that keep the release's answers while it is pending, on cold days too.
var unchangedByABacklog = []string{
	`SELECT * FROM flights ORDER BY id`,
	allEvaluations,
	`SELECT * FROM sensor_hours(` + wholeDay + `) r ORDER BY r`,
	`SELECT * FROM coverage(` + wholeDay + `) r ORDER BY r`,
	`SELECT count(*) FROM emergencies(` + wholeDay + `)`,
	`SELECT count(*) FROM silences(` + wholeDay + `)`,
}

// usersViews are on the functions that have been replaced.
var usersViews = map[string]string{
	"my_pairs":   `close_pairs(` + wholeDay + `)`,
	"my_flights": `flights(` + wholeDay + `)`,
	"my_paths":   `(SELECT id AS flight FROM flights) f, flight_path(flight)`,
}

func TestBacklogMakesTheArchiveLikeAFreshOne(t *testing.T) {
	t.Parallel()
	before, after := flawedTraffic(t)
	_, today := versions(t, ts.SecondRelease)
	fresh := archive{today, ts.NewArchive(t), "auto"}
	fresh.importInOrder(before)
	fresh.importInOrder(after)
	want := fresh.query(slices.Collect(maps.Values(derivedFromFlights))...)
	fresh.db.Expect(t, `SELECT count(DISTINCT field) FROM outliers(`+wholeDay+`)`, "3")

	for _, c := range []struct{ tier, timescaledb string }{{"hot", "auto"}, {"hot", "off"}, {"cold", "auto"}, {"attached", "off"}} {
		t.Run(c.tier+" "+c.timescaledb, func(t *testing.T) {
			t.Parallel()
			old, today := versions(t, ts.SecondRelease)
			a, role, location := archive{old, ts.NewDatabase(t), c.timescaledb}, newRoleName(), t.TempDir()
			a.run("migrate")
			a.importInOrder(before)
			members := a.db.Query(t, `SELECT string_agg(format('(%L, %s, %s, %s)', id, stream_id, packet, record), ', ')
				FROM flights, flight_reports(id)`)
			viewColumns := a.createViews()
			if c.tier != "hot" {
				a.run("cold set", location)
				a.run("cold move")
			}
			released := a.query(unchangedByABacklog...)
			addReader := func() { a.run("reader", role, "--password-file", ts.WriteFile(t, "password", []byte("secret"))) }
			if c.tier == "attached" {
				a.version = today
				a = a.attachedToCopy(location)
				addReader()
			} else {
				addReader()
				a.version = today
				a.run("migrate")
			}
			reader := a
			reader.db = today.as(a.db, role)

			if a.db.Query(t, `SELECT isempty(pending_slices())`) == "f" {
				reader.query(unchangedByABacklog...).expect(t, "before the backlog", released)
			} else if c.tier != "attached" { // which works it off
				t.Error("the upgrade has left no backlog")
			}
			reader.run("evaluate --sensor 250/1 --category 48")
			reader.expectNoSilentNone(simulate.LevelCallsign)

			a.importInOrder(after)
			a.run("rebuild --pending")
			reader.query(slices.Collect(maps.Keys(want))...).expectBut(t, "after the backlog", want,
				allowed{flightIDs: a.flightIDsIn(fresh.in(t))})
			a.expectNone("these aircraft have one flight before the upgrade and one after",
				`SELECT address FROM flights WHERE address IS NOT NULL GROUP BY 1 HAVING count(*) > 1`)
			if c.tier != "attached" {
				a.expectViews(viewColumns)
			}

			if c.tier != "hot" {
				a.run("cold restore" + june)
			}
			// The mast and the fixed transponder are no flights any more.
			a.expectNone("these ids do not lead to the flight that has their reports", `
				WITH today AS MATERIALIZED (SELECT id AS flight, stream_id, packet, record FROM flights, flight_reports(id))
				SELECT id, array_agg(DISTINCT flight) FROM (VALUES `+members+`) released (id, stream_id, packet, record)
				LEFT JOIN today USING (stream_id, packet, record)
				GROUP BY 1 HAVING mode() WITHIN GROUP (ORDER BY flight) IS DISTINCT FROM (SELECT f.id FROM flight(released.id) f)`)
		})
	}
}

func (a archive) importInOrder(path string) {
	a.Helper()
	defer a.db.NumberStreamsInOrder(a)()
	a.run("import", path)
}

// createViews returns the columns of each.
func (a archive) createViews() map[string][]string {
	columns := map[string][]string{}
	for view, rows := range usersViews {
		a.db.Query(a, `CREATE VIEW `+view+` AS SELECT * FROM `+rows)
		columns[view] = a.columns(view)
	}
	return columns
}

// expectViews wants today's answers from them, under the columns that they were made with.
func (a archive) expectViews(columns map[string][]string) {
	a.Helper()
	for view, rows := range usersViews {
		asked := `SELECT * FROM (SELECT "` + strings.Join(columns[view], `", "`) + `" FROM ` + rows + `) r ORDER BY r`
		shown := `SELECT * FROM ` + view + ` r ORDER BY r`
		both := a.query(asked, shown)
		if both[shown] != both[asked] || strings.Count(both[shown], "\n") < 2 {
			a.Errorf("%s has\n%.500s\nwant\n%.500s", view, both[shown], both[asked])
		}
	}
}

// saysWhatIsMissing matches a warning or an error that names the way out.
var saysWhatIsMissing = regexp.MustCompile(`rebuild --pending|cold restore|"pending":true`)

// expectNoSilentNone asks about a flight that was in a close pair. Each answer must have it, or say why not.
func (a archive) expectNoSilentNone(callsign string) {
	a.Helper()
	id := a.db.Query(a, `SELECT id FROM find_flights('`+callsign+`')`)
	expect := func(question, answer, sign string) {
		a.Helper()
		if !strings.Contains(answer, sign) && !saysWhatIsMissing.MatchString(answer) {
			a.Errorf("%s has no %s, and does not say why: %.500s", question, sign, answer)
		}
	}
	command := func(sign, command string, args ...any) {
		a.Helper()
		p := a.start(command, args...)
		p.Wait()
		expect(strings.Join(p.Args[1:len(p.Args)-4], " "), p.Printed()+p.Log(), sign)
	}
	command(callsign, "sql", `SELECT callsign FROM flights(`+wholeDay+`)`)
	command(callsign, "sql", `SELECT callsign1, callsign2 FROM close_pairs(`+wholeDay+`)`)
	command(callsign, "sql", `SELECT DISTINCT callsign FROM positions_each_second(`+wholeDay+`)`)
	command("2025-06-01", "sql", `SELECT time FROM flight_path('`+id+`')`)
	command("position", "sql", `SELECT DISTINCT field FROM outliers(`+wholeDay+`)`)
	command(callsign, "flights")
	command("LineString", "export --lines --format geojson --out - --flight", id)
	command(callsign, "export --format csv --out - --flight", id)

	const day = "from=2025-06-01&to=2025-06-02"
	server := a.serve(a.db, "--no-token", "--timescaledb", a.timescaledb)
	for route, sign := range map[string]string{
		"pairs?" + day: callsign, "paths?" + day: id, "search?q=" + callsign: id, "encounter?flight=" + id: callsign,
	} {
		body, _ := a.request(http.MethodGet, server+"/api/v1/"+route, "", http.StatusOK)
		expect(route, body, sign)
	}
}
