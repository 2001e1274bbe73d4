package web_test

import (
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/web"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func (t table) column(columns ...string) string {
	var rows []string
	for i := range t.Rows {
		rows = append(rows, t.row(i, columns...))
	}
	return strings.Join(rows, "\n")
}

// The lists say what the SQL functions say, and go on saying it when those no longer can.
func TestListsOfEventsInBothTiers(t *testing.T) {
	t.Parallel()
	db, file := ts.NewArchive(t), filepath.Join(t.TempDir(), "traffic.pcap")
	ts.Run(t, "radarchive", "simulate", "--duration", "8m", "--radars", 2, "--aircraft", 120, "--encounter", "--flaws", "2:no-mode-s", "--out", file)
	ts.Radarchive(t, db, "import", file)
	const span, bounds = "?from=2025-06-01T12:01:10Z&to=2025-06-01T12:07:50Z", `'2025-06-01 12:01:10Z', '2025-06-01 12:07:50Z'`
	pairs := db.Query(t, `SELECT target1, target2 FROM close_pairs(`+bounds+`, 3, 900, 100) ORDER BY horizontal_nm, closest_time`)
	emergencies := db.Query(t, `SELECT target, meaning, reports FROM emergencies(`+bounds+`) ORDER BY first_seen, target`)
	idOf := func(callsign string) string { return db.Query(t, `SELECT id FROM find_flights('`+callsign+`')`) }
	level, climbing := idOf("SIM42"), idOf("DMO77")
	if !strings.Contains(pairs, "F0A042|F0A077") || !strings.Contains(emergencies, "track") {
		t.Fatalf("the traffic lacks what is to be listed:\n%s\n%s", pairs, emergencies)
	}

	s := serve(t, db, web.Options{NoToken: true})
	for _, tier := range []string{"the database", "the cold tier"} {
		listed := get[table](s, "pairs"+span+"&nm=3&ft=900&lowest_level=100")
		expect(t, "pairs in "+tier, listed.column("target1", "target2"), pairs)
		expect(t, "the encounter among them", strings.Contains(listed.column("flight1", "flight2"), level+"|"+climbing), true)
		declared := get[table](s, "emergencies"+span)
		expect(t, "emergencies in "+tier, declared.column("target", "meaning", "reports"), emergencies)
		expect(t, "an emergency with no flight", strings.Contains(declared.column("flight"), "null"), false)
		advisories := get[table](s, "advisories"+span).column("flight", "advisory", "threat_flight")
		for _, want := range []string{level + "|climb, corrective|" + climbing, climbing + "|descend, corrective|" + level} {
			expect(t, fmt.Sprintf("%s among %q", want, advisories), strings.Contains(advisories, want) && strings.Count(advisories, "\n") == 1, true)
		}
		expect(t, "the flight of a track", get[table](s, "flight?target=250/2%234094&kind=simulated&time=2025-06-01T12:05:00Z").column("flight"), level)
		ts.Radarchive(t, db, "cold set", filepath.Join(filepath.Dir(file), "cold"), "--after", "off")
		ts.Radarchive(t, db, "cold move")
	}

	for request, status := range map[string]int{
		"GET /api/v1/encounter?flight=" + level + "&flight=" + level: http.StatusBadRequest,
		"GET /api/v1/encounter?flight=x'--":                          http.StatusNotFound,
		"GET /api/v1/pairs" + span + "&nm=NaN":                       http.StatusBadRequest,
		"GET /api/v1/case" + span:                                    http.StatusNotFound,
		"POST /api/v1/case?from=2020-01-01&to=2020-01-02":            http.StatusNotFound,
		"POST /api/v1/case?from=2025-06-01&to=2025-06-03":            http.StatusBadRequest,
	} {
		s.ask(request, status)
	}
	s.ask("POST /api/v1/case"+span, http.StatusForbidden, "Origin", "http://127.0.0.1:1")
	db.Expect(t, `SELECT count(*) FROM holds`, "0")
}
