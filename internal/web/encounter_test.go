package web_test

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"io/fs"
	"math"
	"net/http"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/encounter"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/internal/web"
	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// realArchive has the Barcelona hour, and the Spanish advisories with no site.
var realArchive = ts.Template(func(t testing.TB, db ts.Database) {
	ts.Radarchive(t, db, "sensor set", "20/129", "--lat", 41.30070233, "--lon", 2.10205819, "--height", 27.257)
	ts.Radarchive(t, db, "import", "--date", "2023-05-02", ts.Recording(t, "barcelona-048.ast"))
	ts.Radarchive(t, db, "import", "--date", "2019-06-01", ts.Recording(t, "spain-acas-048.gps"))
})

// millis is a time in an answer.
type millis int64

func (m millis) String() string             { return time.UnixMilli(int64(m)).UTC().Format(time.RFC3339Nano) }
func (m millis) instant() encounter.Instant { return encounter.Instant(m) * 1e6 }
func (m millis) clock() string              { return m.String()[11:19] }

type finding struct {
	Topic, Text string
	Time        *millis
}

type encounterAnswer struct {
	Flights          []struct{ ID, Name string }
	From, To, Moment millis
	Samples          []sample
	Findings         []finding
	Remarks          []string
	Nearby           []neighbour
}

type sample struct {
	Time millis
	NM   float64 `json:"horizontal_nm"`
}

type neighbour struct {
	Name string
	NM   float64 `json:"horizontal_nm"`
}

func (e encounterAnswer) words() (text string) {
	for _, f := range e.Findings {
		text += f.Text + "\n"
	}
	return text + strings.Join(e.Remarks, "\n")
}

// line is a row of any list of events.
type line struct {
	Flight, Flight1, Flight2, Target1, Target2, Callsign1, Callsign2, Name, Advisory string
	From, To                                                                         millis
	Closest                                                                          millis  `json:"closest_time"`
	NM                                                                               float64 `json:"horizontal_nm"`
	Ft                                                                               float64 `json:"vertical_ft"`
	OnGround                                                                         bool    `json:"on_ground"`
}

func (s site) list(path string) (lines []line, remarks string) {
	s.t.Helper()
	answer := get[struct {
		table
		Remarks []string
	}](s, path)
	lines = make([]line, len(answer.Rows))
	for n, row := range answer.Rows {
		byName := map[string]any{}
		for at, name := range answer.Columns {
			byName[name] = row[at]
		}
		text, err := json.Marshal(byName)
		s.check(err)
		s.check(json.Unmarshal(text, &lines[n]))
	}
	return lines, strings.Join(answer.Remarks, "\n")
}

func (s site) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s site) expectWords(what, text string, patterns ...string) {
	s.t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(text) {
			s.t.Errorf("%s does not match %q:\n%s", what, pattern, text)
		}
	}
}

var clockTime = regexp.MustCompile(`\d\d:\d\d:\d\d`)

// encounter checks that the heading, the charts and the findings are of one range, which must not pass midnight.
func (s site) encounter(query string) encounterAnswer {
	s.t.Helper()
	e := get[encounterAnswer](s, "encounter?"+query)
	if first, last := e.Samples[0].Time, e.Samples[len(e.Samples)-1].Time; first != e.From || last != e.To-1000 {
		s.t.Errorf("%s: the range is %v to %v, and the charts are %v to %v", query, e.From, e.To, first, last)
	}
	for _, at := range clockTime.FindAllString(e.words(), -1) {
		if at < e.From.clock() || at > e.To.clock() {
			s.t.Errorf("%s: the range is %v to %v, and the findings are:\n%s", query, e.From, e.To, e.words())
		}
	}
	return e
}

// caseOf makes the case of an encounter as the page does.
func (s site) caseOf(e encounterAnswer, limits string) []byte {
	s.t.Helper()
	query := url.Values{"from": {e.From.String()}, "to": {e.To.String()}}
	for _, f := range e.Flights {
		query.Add("flight", f.ID)
	}
	content, _ := s.ask("POST /api/v1/case?"+query.Encode()+limits, http.StatusOK)
	return content
}

func (s site) fileOf(zipped []byte, name string) string {
	s.t.Helper()
	files, err := zip.NewReader(bytes.NewReader(zipped), int64(len(zipped)))
	s.check(err)
	content, err := fs.ReadFile(files, name)
	s.check(err)
	return string(content)
}

// expectCase checks that a case says all that an encounter does and no more, and holds its range.
func (s site) expectCase(db ts.Database, zipped []byte, e encounterAnswer) {
	s.t.Helper()
	_, section, _ := strings.Cut(s.fileOf(zipped, "report.html"), `<section class="encounter">`)
	section, _, _ = strings.Cut(section, "</section>")
	var said []string
	for _, match := range regexp.MustCompile(`<(?:dd|li)>([^<]*)`).FindAllStringSubmatch(section, -1) {
		said = append(said, html.UnescapeString(match[1]))
	}
	expect(s.t, "the case's report", strings.Join(said, "\n"), strings.TrimSpace(e.words()))
	db.Expect(s.t, fmt.Sprintf(`SELECT count(*) > 0 FROM holds WHERE from_time = '%v' AND to_time = '%v'`, e.From, e.To), "t")
}

// expectLine checks that an encounter tells of a close pair with that line's times and figures.
func (s site) expectLine(l line, findings []finding, withinNM, withinFt float64) {
	s.t.Helper()
	at := slices.IndexFunc(findings, func(f finding) bool {
		return f.Time != nil && *f.Time == l.Closest && strings.Contains(f.Text, "The nearest in that time")
	})
	if at < 0 {
		s.t.Errorf("%+v is not among %+v", l, findings)
		return
	}

	var nm, ft float64
	_, figures, _ := strings.Cut(strings.ReplaceAll(findings[at].Text, ",", ""), "The nearest in that time was ")
	_, err := fmt.Sscanf(figures, "%f NM and %f ft at "+l.Closest.clock(), &nm, &ft)
	if err != nil || math.Abs(nm-l.NM) > 0.01 || math.Abs(ft-l.Ft) > 1 || nm >= withinNM || ft >= withinFt {
		s.t.Errorf("the line is %+v, and the encounter says: %s", l, findings[at].Text)
	}
}

// find gives the line of two flights, by their names, that was closest at a time of day which begins so.
func (s site) find(lines []line, a, b, clock string) line {
	s.t.Helper()
	for _, l := range lines {
		if (l.names() == a+" "+b || l.names() == b+" "+a) && strings.HasPrefix(l.Closest.clock(), clock) {
			return l
		}
	}
	s.t.Fatalf("%s and %s are not listed at %s", a, b, clock)
	return line{}
}

func (l line) names() string {
	return cmp.Or(l.Callsign1, l.Target1) + " " + cmp.Or(l.Callsign2, l.Target2)
}

func (l line) flights() string { return "flight=" + l.Flight1 + "&flight=" + l.Flight2 }

// open does what a click on a line does.
func (s site) open(l line, limits string) encounterAnswer {
	s.t.Helper()
	e := s.encounter(fmt.Sprintf("%s&time=%v%s", l.flights(), l.Closest, limits))
	expect(s.t, "the names", e.Flights[0].Name+" "+e.Flights[1].Name, l.names())
	expect(s.t, "the moment", e.Moment, l.Closest)
	if e.From > l.From || e.To <= l.To {
		s.t.Errorf("%+v opens from %v to %v", l, e.From, e.To)
	}
	return e
}

// expectEveryPairAgrees holds each row of close_pairs against the page's list and against the findings that the page
// and a case both show. It returns the list of those in the air.
func (s site) expectEveryPairAgrees(db ts.Database, from, to string) []line {
	s.t.Helper()
	ctx, a := s.t.Context(), testarchive.Open(s.t, db, "auto")
	rows, _ := a.DB.Query(ctx, `
		SELECT flight1, flight2, target1, target2, coalesce(callsign1, ''), coalesce(callsign2, ''),
		       first_time, last_time, closest_time, horizontal_nm, vertical_ft, on_ground
		FROM close_pairs($1, $2) LEFT JOIN (
			SELECT flight1, flight2, closest_time, on_ground FROM _close_pairs($1, $2, 5, 1000, NULL, true)
		) more USING (flight1, flight2, closest_time) ORDER BY horizontal_nm, closest_time`, from, to)
	all, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (l line, err error) {
		var first, last, closest time.Time
		err = row.Scan(&l.Flight1, &l.Flight2, &l.Target1, &l.Target2, &l.Callsign1, &l.Callsign2,
			&first, &last, &closest, &l.NM, &l.Ft, &l.OnGround)
		l.From, l.To, l.Closest = millis(first.UnixMilli()), millis(last.UnixMilli()), millis(closest.UnixMilli())
		return l, err
	})
	s.check(err)
	span := "pairs?from=" + from + "&to=" + to
	listed, _ := s.list(span + "&ground=1")
	expect(s.t, "the length of the list", len(listed), min(len(all), 500))
	for _, l := range listed {
		if !slices.Contains(all, l) {
			s.t.Errorf("close_pairs has no %+v", l)
		}
	}

	inAir, _ := s.list(span)
	loaded := map[string]*encounter.Flight{}
	load := func(id string) *encounter.Flight {
		if loaded[id] == nil {
			found, err := encounter.Find(ctx, a.DB, id)
			s.check(err)
			s.check(found[0].Load(ctx, a, found[0].Seen()))
			loaded[id] = found[0]
		}
		return loaded[id]
	}
	for _, l := range all {
		s.expectMeasured(l, true, load(l.Flight1), load(l.Flight2))
	}
	for _, l := range inAir {
		s.expectMeasured(l, false, load(l.Flight1), load(l.Flight2))
	}
	s.t.Logf("%d rows agree, and %d in the air", len(all), len(inAir))
	return inAir
}

// expectMeasured holds a stored close pair against what its encounter measures from the reports, and says.
func (s site) expectMeasured(l line, withGround bool, a, b *encounter.Flight) {
	s.t.Helper()
	row := encounter.ClosePair{
		From: l.From.instant(), To: l.To.instant(), ClosestTime: l.Closest.instant(),
		HorizontalNM: l.NM, VerticalFt: l.Ft, OnGround: l.OnGround,
	}
	rows := encounter.ClosePairs{WithGround: []encounter.ClosePair{row}}
	if !l.OnGround {
		rows.InAir = rows.WithGround
	}
	span := utc.Span{From: int64(row.From), To: int64(row.To) + 1}
	e := encounter.New(span, encounter.UsualLimits, encounter.Listed{Within: rows}, a, b)
	var findings []finding
	text, err := json.Marshal(e.Findings)
	s.check(cmp.Or(err, json.Unmarshal(text, &findings)))
	s.expectLine(l, findings, 5, 1000)
	expect(s.t, "the names", a.Name+" "+b.Name, l.names())

	const errorNM, errorFt = 0.003, 1
	at := encounter.New(utc.Span{From: int64(row.ClosestTime), To: int64(row.ClosestTime) + 1}, encounter.UsualLimits,
		encounter.Listed{Within: rows}, a, b)
	isAsListed := func(w encounter.SensorView) bool {
		return w.Used && (w.HorizontalNM == nil || math.Abs(*w.HorizontalNM-l.NM) < errorNM) &&
			(w.VerticalFt == nil || l.OnGround || math.Abs(*w.VerticalFt-l.Ft) < errorFt)
	}
	if !slices.ContainsFunc(at.Sensors, isAsListed) {
		text, _ := json.Marshal(at.Sensors)
		s.t.Errorf("%+v, but the sensors then say %s", l, text)
	}
	for _, one := range e.Samples {
		counts := one.HorizontalNM != nil && one.VerticalFt != nil && (withGround || !one.OnGround)
		if counts && *one.VerticalFt < 1000 && *one.HorizontalNM < l.NM-errorNM {
			s.t.Errorf("%+v, but the reports give %v NM at %s", l, *one.HorizontalNM, one.Time.Clock())
		}
	}
}

func TestEachPairOfBarcelonaHasOneAnswer(t *testing.T) {
	t.Parallel()
	db := realArchive(t)
	s := serve(t, db, web.Options{NoToken: true})
	inAir := s.expectEveryPairAgrees(db, "2023-05-02", "2023-05-03")
	// Each takes some queries, so only the closest of every eight goes through the server.
	for some := range slices.Chunk(inAir, 8) {
		s.expectLine(some[0], s.open(some[0], "").Findings, 5, 1000)
	}
	withGround, _ := s.list("pairs?from=2023-05-02T08:10:00Z&to=2023-05-02T08:20:00Z&ground=1")
	onGround := s.find(withGround, "VLG7QD", "EIN56P", "08:14:")
	s.expectLine(onGround, s.open(onGround, "&ground=1").Findings, 5, 1000)

	// These two were close several times, and each line opens its own time.
	second := s.find(inAir, "VLG7QD", "EIN56P", "08:10:")
	e := s.open(second, "")
	s.expectWords("the second time", e.words(), "Outside this range they were under")
	expect(t, "the times that it tells of", strings.Count(e.words(), "The nearest in that time"), 1)
	s.expectCase(db, s.caseOf(e, ""), e)

	// They were on neighbouring levels, of which one wandered.
	e = s.open(s.find(inAir, "DAH1231", "WMT142", "08:38:"), "")
	s.expectWords("a pair at the limit", e.words(), `The nearest in that time was \S+ NM and 9\d\d ft`, "a reported level can wander")

	// The limits of the list go on into the encounter and the case. Plain interpolation of the plots gives the figures.
	const limits = "&nm=3&ft=2000&lowest_level=0"
	wider, _ := s.list("pairs?" + day + limits)
	for figure, l := range map[string]line{
		"2.78": s.find(wider, "RYR87QD", "BAW473", ""), "2.94": s.find(wider, "TRA35B", "ELY394", ""),
	} {
		e := s.open(l, limits)
		s.expectLine(l, e.Findings, 3, 2000)
		s.expectWords(l.names(), e.words(), "Under 3 NM and 2,000 ft at once from FL 0 up.* was "+figure+" NM")
		s.expectCase(db, s.caseOf(e, limits), e)
		out := filepath.Join(t.TempDir(), "case.zip")
		ts.Radarchive(t, db, "case", "--from", e.From, "--to", e.To, "--flight", l.Flight1, "--flight", l.Flight2,
			"--within-nm", 3, "--within-ft", 2000, "--lowest-level", 0, "--out", out)
		s.expectCase(db, ts.ReadFile(t, out), e)
	}

	e = s.encounter("time=2023-05-02T08:21:46Z&flight=" + db.Query(t, `SELECT id FROM find_flights('BAW473')`))
	expect(t, "the time of who was near", e.Moment.clock(), "08:21:46")
	isSorted := slices.IsSortedFunc(e.Nearby, func(a, b neighbour) int { return cmp.Compare(a.NM, b.NM) })
	if !isSorted || !slices.ContainsFunc(e.Nearby, func(n neighbour) bool { return n.Name == "RYR87QD" }) {
		t.Errorf("near BAW473 were %v", e.Nearby)
	}
}

func TestEachPairOfTheDemoHasOneAnswer(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	ts.Run(t, "radarchive", "demo", "--db", db)
	s := serve(t, db, web.Options{NoToken: true})
	inAir := s.expectEveryPairAgrees(db, "2025-06-02", "2025-06-03")

	// Positions from different sensors would give 2.14 NM at 12:04:11, when each that sees both gives 2.59 to 2.70.
	crossing := s.find(inAir, "TST213", "TST241", "12:04:")
	passing := s.open(crossing, "")
	s.expectLine(crossing, passing.Findings, 5, 1000)
	at := slices.IndexFunc(passing.Samples, func(one sample) bool { return one.Time.clock() == "12:04:11" })
	if nm := passing.Samples[at].NM; nm < 2.585 || nm > 2.705 {
		t.Errorf("they are %v NM apart at 12:04:11", nm)
	}

	l := s.find(inAir, "SIM42", "DMO77", "")
	e := s.open(l, "")
	s.expectLine(l, e.Findings, 5, 1000)
	s.expectCase(db, s.caseOf(e, ""), e)
}

func TestTheAdvisoriesOverSpain(t *testing.T) {
	t.Parallel()
	db := realArchive(t)
	s := serve(t, db, web.Options{NoToken: true})
	advisories, _ := s.list("advisories?from=2019-06-01&to=2019-06-02")
	expect(t, "the advisories", fmt.Sprint(len(advisories), advisories[0].Name, ": ", advisories[0].Advisory, "; ", advisories[1].Advisory),
		"2343085: climb, corrective, increased rate; limit descent, corrective")

	pairs, remarks := s.list("pairs?from=2019-06-01T09:00:00Z&to=2019-06-01T09:40:00Z")
	s.expectWords("the list's remarks", remarks, "^Radar 20/4 has no site")
	l := s.find(pairs, "343085", "3430D8", "09:")
	s.expectLine(l, s.open(l, "").Findings, 5, 1000)

	// As from the search, with no range and no time.
	e := s.encounter(l.flights())
	s.expectWords("the whole encounter", e.words(), `Under 5 NM.*was 0\.3\d NM`, "08:37:18, 343085: limit descent", "09:33:11, 3430D8",
		"343085 does not name its threat", "reported at 08:37:43. The sensors then had 3430D8")
	zipped := s.caseOf(e, "")
	s.expectCase(db, zipped, e)
	packets := ts.Replayed(t, db, "--from", e.From, "--to", e.To)
	ts.ExpectBytes(t, "the case's packets", []byte(s.fileOf(zipped, "packets.ast")), packets)

	// The range can be changed, and the findings follow.
	e = s.encounter(l.flights() + "&from=2019-06-01T09:31:00Z&to=2019-06-01T09:37:00Z")
	expect(t, "the range", e.From.clock()+" "+e.To.clock(), "09:31:00 09:37:00")
	s.expectWords("a part of it", e.words(), "Outside this range they were under", "343085 has reports of an advisory outside")

	db.Query(t, `INSERT INTO pending_summaries (slices) VALUES (span('2019-06-01', '2019-06-02'))`)
	for _, name := range []string{"pairs", "emergencies", "advisories"} {
		_, remarks := s.list(name + "?from=2019-06-01&to=2019-06-02")
		s.expectWords("the pending "+name, remarks, "has yet to be worked out")
	}
	e = s.encounter(l.flights())
	s.expectWords("a pending encounter", e.words(), `0\.3\d NM`, "not up to date")
	expect(t, "it denies what was not searched", strings.Contains(e.words(), "Not under"), false)
}

// madeScene has an aircraft with no address that squawks 7700 for a while, and one that passes 0.6 NM from it and
// 12,000 ft below, with one false level and one false position. The recorder's clock is an hour ahead.
func madeScene(t *testing.T) ts.Database {
	scene := testrecords.NewScene("radar", time.Date(2024, 3, 1, 10, 0, 0, 0, time.UTC))
	scene.Delay = 3600
	for second := 0.0; second < 240; second += 4 {
		plot := func(east, north, level float64, squawk string) testrecords.Fields {
			return testrecords.Fields{
				"020/TYP": 2, "040/RHO": math.Hypot(east, north), "040/THETA": geo.Bearing(east, north),
				"090/FL": level, "070/MODE3A": squawk,
			}
		}
		squawk, level, north := "1234", 230.0, 60.6
		if second >= 100 && second <= 140 {
			squawk = "7700"
		}
		if second == 120 {
			level = 350
		}
		if second == 60 {
			north += 5
		}
		scene.Report(48, 1, second, plot((second-120)/8, 60, 350, squawk), testrecords.Fields{"161/TRN": 1})
		scene.Report(48, 1, second+0.1, plot((120-second)/8, north, level, "4321"), testrecords.Fields{"161/TRN": 2, "220": "ABCDEF"})
	}
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "sensor set", "1/1", "--lat", 41, "--lon", 2)
	a := testarchive.Open(t, db, "auto")
	if err := errors.Join(testarchive.Store(t.Context(), a, scene.Run), testarchive.WorkOff(t.Context(), a)); err != nil {
		t.Fatal(err)
	}
	return db
}

func TestAnEmergencyAndOutliersFromTheListToTheCase(t *testing.T) {
	t.Parallel()
	db := madeScene(t)
	s := serve(t, db, web.Options{NoToken: true})
	declared, _ := s.list("emergencies?from=2024-03-01&to=2024-03-02")
	e := s.encounter(fmt.Sprintf("flight=%s&time=%v", declared[0].Flight, declared[0].From))
	expect(t, "the name in the list", declared[0].Name, e.Flights[0].Name)
	expect(t, "the moment", e.Moment.clock(), "10:01:40")
	s.expectWords("the emergency", e.words(), "^10:01:40 to 10:02:20, 1/1 track 1: emergency, squawk 7700, in 11 reports")

	e = s.encounter("flight=" + declared[0].Flight + "&flight=" + db.Query(t, `SELECT id FROM find_flights('ABCDEF')`))
	s.expectWords("the encounter", e.words(), "NM and 12,000 ft", "At least 1,000 ft apart", `as outliers: \d position.* and 1 level`)
	zipped := s.caseOf(e, "")
	s.expectCase(db, zipped, e)
	report := s.fileOf(zipped, "report.html")
	s.expectWords("the report", report, `(?s)Doubtful values of ABCDEF.*10:01:00<td>1/1<td>position.*10:02:00<td>1/1<td>level`)
	plan, charts, _ := strings.Cut(report, `<svg class="chart"`)
	expect(t, "a cross on the plan", strings.Contains(plan, `class="outlier`), true)
	expect(t, "the crosses on the charts", strings.Count(charts, `class="outlier`), 1)
	s.expectWords("case.json", s.fileOf(zipped, "case.json"), `"by": "report-time"`, `"packets": 120,`)

	// SQL cannot search what is both cold and pending, as after an upgrade.
	ts.Radarchive(t, db, "cold set", t.TempDir(), "--after", "off")
	ts.Radarchive(t, db, "cold move")
	db.Query(t, `INSERT INTO pending_summaries (slices) VALUES (span('2024-03-01', '2024-03-02'))`)
	_, remarks := s.list("pairs?from=2024-03-01&to=2024-03-02")
	s.expectWords("the list's remarks", remarks, "has yet to be worked out")
	e = s.encounter("flight=" + e.Flights[0].ID + "&flight=" + e.Flights[1].ID)
	s.expectWords("the pending encounter", e.words(), "NM and 12,000 ft", "not up to date")
}
