package flights_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/web"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// falseReports is a flight of 80 scans with one false value of each field, and a split plot that has the time, address
// and track of the true one. Beside it are a coasting track and a transponder that never moves.
func falseReports() packet.Run {
	const climb = 0x30<<48 | 0xC2<<40
	flaws := map[float64]fields{
		100: {"240": "ZZZ9", "260": fmt.Sprintf("%014X", climb)},
		175: {"070/MODE3A": "7700"},
		250: {"040/THETA": 130},
		360: {"090/FL": 350, "260": fmt.Sprintf("%014X", climb)},
	}
	s, own := newScene("radar"), modeS("AAAAA1", "ONE1", "1234", 230)
	own["161/TRN"] = 1
	for second := 0.0; second < 400; second += 5 {
		outbound(s, 1, second, second+1, 90, own, flaws[second])
		if second == 320 {
			outbound(s, 1, second, second+1, 91.2, own)
		}
		outbound(s, 1, second, second+1, 200, fields{"020/TYP": 0, "161/TRN": 2})
	}
	for second := 400.0; second < 2400; second += 10 {
		s.Report(48, 1, second, modeS("AAAAA3", "7777TEST", "7777", 10), fields{"040/RHO": 9, "040/THETA": 300, "161/TRN": 3})
	}
	return s.Run
}

const (
	sceneRange = `'2024-03-01 23:50Z', '2024-03-02 01:00Z'`
	sceneQuery = "from=2024-03-01T23:50:00Z&to=2024-03-02T01:00:00Z"
	everywhere = `, -90, -180, 90, 180`
)

func TestOutliersAreDoubtfulEverywhere(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "sensor set", "1/1", "--lat", 0, "--lon", 0)
	store(t, db, falseReports())
	const id = "20240301-235000-AAAAA1"

	db.Expect(t, `SELECT count(*), count(*) FILTER (WHERE position_doubtful OR level_doubtful),
		count(DISTINCT callsign), count(DISTINCT squawk) FROM reports WHERE address = 'AAAAA1'`, "81|0|2|2")
	db.Expect(t, `SELECT round(azimuth_deg) FROM outliers(`+sceneRange+`) o JOIN report_details USING (stream_id, packet, record)
		WHERE field = 'position' ORDER BY o.time`, "130\n91\n90") // at 56 NM, the false level moves its plot by 0.17 NM
	for _, rows := range []string{
		`traffic(` + sceneRange + everywhere + `)`, `aircraft_path('AAAAA1', ` + sceneRange + `)`, `flight_reports('` + id + `')`,
	} {
		db.Expect(t, `SELECT count(*) FROM `+rows, "81")
		db.Expect(t, `SELECT time::time, callsign, squawk, flight_level, position_doubtful, level_doubtful FROM `+rows+`
			WHERE position_doubtful OR level_doubtful OR (callsign, squawk) IS DISTINCT FROM ('ONE1', '1234') ORDER BY 1`,
			"23:51:40||1234|230|f|f\n23:52:55|ONE1||230|f|f\n"+
				"23:54:10|ONE1|1234|230|t|f\n23:55:20|ONE1|1234|230|t|f\n23:56:00|ONE1|1234|350|t|t")
	}
	db.Expect(t, `SELECT count(*) FROM traffic(`+sceneRange+everywhere+`, lowest_level => 300)`, "0")
	db.Expect(t, `SELECT count(*) FROM traffic(`+sceneRange+everywhere+`, highest_level => 400)`, "80")
	db.Expect(t, `SELECT time::time, callsign, flight_level FROM acas_advisories(`+sceneRange+`)`, "23:51:40||230\n23:56:00|ONE1|")
	expectOutliersKnown(t, db, id)

	// Until the summaries are up to date, emergencies reads the rows, and outliers says what may be missing.
	const count = `SELECT count(*) FROM outliers(` + sceneRange + `)`
	if log := ts.Radarchive(t, db, "sql", count).Log(); log != "" {
		t.Errorf("with nothing pending, it says %q", log)
	}
	db.Query(t, `INSERT INTO pending_summaries (slices) VALUES (span(`+sceneRange+`))`)
	db.Expect(t, `SELECT reports, doubtful FROM emergencies(`+sceneRange+`)`, "1|1")
	ts.Radarchive(t, db, "sql", count).Logged("outliers may be missing")

	location := t.TempDir()
	ts.Radarchive(t, db, "rebuild", "--pending")
	ts.Radarchive(t, db, "cold set", location)
	ts.Radarchive(t, db, "cold move")
	db.Expect(t, `SELECT count(*) FROM hot_report_details`, "0")
	expectOutliersKnown(t, db, id)
	attached := ts.NewArchive(t)
	ts.Radarchive(t, attached, "cold attach", location)
	expectOutliersKnown(t, attached, id)
}

// expectOutliersKnown asks what needs no report in the database.
func expectOutliersKnown(t *testing.T, db ts.Database, id string) {
	t.Helper()
	db.Expect(t, `SELECT time::time, sac, sic, flight = '`+id+`', field, cause FROM outliers(`+sceneRange+`)`,
		"23:51:40|1|1|t|callsign|stray\n23:52:55|1|1|t|squawk|stray\n"+
			"23:54:10|1|1|t|position|lobe\n23:55:20|1|1|t|position|split\n23:56:00|1|1|t|level|jump\n"+
			"23:56:00|1|1|t|position|jump")
	db.Expect(t, `SELECT field FROM outliers('2024-03-01 23:51:40Z', '2024-03-01 23:52:55Z')`, "callsign")
	db.Expect(t, `SELECT count(*) FROM outliers('-infinity', 'infinity')`, "6")
	db.Expect(t, `SELECT callsign, reports, doubtful FROM emergencies(`+sceneRange+`)`, "ONE1|1|1")
	db.Expect(t, `SELECT emergencies FROM flight('`+id+`')`, "{}")
	db.Expect(t, `SELECT name FROM unnest('{ONE1, ZZZ9, 1234, 7700}'::text[]) name, find_flights(name)`, "ONE1\n1234")

	page := web.Handler(testarchive.Open(t, db, "auto"), web.Options{NoToken: true})
	var marked []string
	for _, r := range pageRows(t, page, "traffic?flight="+id) {
		if r["outliers"] == nil {
			continue
		}
		marked = append(marked, fmt.Sprintln(r["outliers"], r["callsign"], r["squawk"], r["emergency"],
			r["position_doubtful"], r["level_doubtful"]))
		var panel struct{ Outliers any }
		askPage(t, page, fmt.Sprintf("report?stream=%v&packet=%v&record=%v", r["stream_id"], r["packet"], r["record"]), &panel)
		testarchive.ExpectSame(t, "the report's panel", fmt.Sprint(panel.Outliers), fmt.Sprint(r["outliers"]))
	}
	testarchive.ExpectSame(t, "the map", strings.Join(marked, ""), `map[callsign:stray] <nil> 1234 false false false
map[squawk:stray] ONE1 <nil> false false false
map[position:lobe] ONE1 1234 false true false
map[position:split] ONE1 1234 false true false
map[level:jump position:jump] ONE1 1234 false true true
`)
	isMarked := func(r map[string]any) bool { return r["outliers"] != nil }
	if thinned := pageRows(t, page, "traffic?every=10&"+sceneQuery); slices.ContainsFunc(thinned, isMarked) {
		t.Error("thinning keeps an outlier in place of a sound report")
	}
	if kind := pageRows(t, page, "traffic?address=AAAAA3&"+sceneQuery)[0]["target_kind"]; kind != "fixed" {
		t.Errorf("the map shows a transponder that never moves as %v", kind)
	}
	for text, want := range map[string]int{"ONE1": 1, "ZZZ9": 0, "7700": 0} {
		if got := len(pageRows(t, page, "search?q="+text+"&"+sceneQuery)); got != want {
			t.Errorf("the search for %s finds %d, want %d", text, got, want)
		}
	}
}

func askPage(t *testing.T, page http.Handler, path string, answer any) {
	t.Helper()
	reply := httptest.NewRecorder()
	page.ServeHTTP(reply, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "http://127.0.0.1/api/v1/"+path, http.NoBody))
	if err := json.Unmarshal(reply.Body.Bytes(), answer); err != nil || reply.Code != http.StatusOK {
		t.Fatalf("%s: status %d, %v: %s", path, reply.Code, err, reply.Body)
	}
}

func pageRows(t *testing.T, page http.Handler, path string) (rows []map[string]any) {
	t.Helper()
	var table web.Table
	askPage(t, page, path, &table)
	for _, values := range table.Rows {
		row := map[string]any{}
		for n, column := range table.Columns {
			row[column] = values[n]
		}
		rows = append(rows, row)
	}
	return rows
}

// The packets of a file pass to the longer one that shares them, and so get another stream.
func TestOutliersFollowTheirPacketsToAnotherImport(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "sensor set", "1/1", "--lat", 0, "--lon", 0)
	var blocks [][]byte
	for _, p := range falseReports().Packets {
		blocks = append(blocks, p.Data)
	}
	first := ts.WriteFile(t, "first.ast", slices.Concat(blocks[:170]...))
	ts.Radarchive(t, db, "import", "--date", "2024-03-01", first)
	ts.Radarchive(t, db, "import", "--date", "2024-03-01", ts.WriteFile(t, "whole.ast", slices.Concat(blocks[:180]...)))
	ts.Radarchive(t, db, "forget", first)
	db.Expect(t, `SELECT time::time FROM aircraft_path('AAAAA1', `+sceneRange+`) WHERE position_doubtful OR level_doubtful`,
		"23:54:10\n23:55:20\n23:56:00")

	// So many outliers of other reports have the page read the range in parts.
	page := web.Handler(testarchive.Open(t, db, "auto"), web.Options{NoToken: true})
	whole := fmt.Sprint(pageRows(t, page, "traffic?"+sceneQuery))
	db.Query(t, `INSERT INTO _outliers (slice, tracklet, stream_id, category, address, level_cause, microseconds, packets, records)
		SELECT start, 0, -n, 48, '', 'jump', '{0}', '{0}', '{0}' FROM slices, generate_series(1, 3000) n`)
	testarchive.ExpectSame(t, "the map", fmt.Sprint(pageRows(t, page, "traffic?"+sceneQuery)), whole)
}

func TestSpoofedReferenceFailsNoRadar(t *testing.T) {
	t.Parallel()
	folder := ts.Recording(t, "../faults/flights")
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "sensor load", filepath.Join(folder, "sites.csv"))
	ts.Radarchive(t, db, "import", filepath.Join(folder, "spoofed-reference.pcap"))
	var result evaluation.Evaluation
	printed := ts.Radarchive(t, db, "evaluate", "--sensor", "99/6", "--output", "json").Printed()
	if err := json.Unmarshal([]byte(printed), &result); err != nil {
		t.Fatal(err)
	}
	// Against a second radar, which has noise of its own, it is 71 m.
	if p95 := *result.PositionP95M; *result.Reference != evaluation.ADSB || p95 < 50 || p95 > 80 {
		t.Errorf("against %s, 95%% are within %g m, want about 71 against ADS-B", *result.Reference, p95)
	}
	if notes := strings.Join(result.Notes, "\n"); !regexp.MustCompile(`SP0 .* left out from .*: spoofed`).MatchString(notes) {
		t.Errorf("no note names the spoofed stretch:\n%s", notes)
	}
}
