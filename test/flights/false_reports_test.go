package flights_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// seeds is how many a property test tries.
func seeds() int {
	n, _ := strconv.Atoi(os.Getenv("RADARCHIVE_TEST_SEEDS"))
	return max(1, n)
}

// spoiled are the recordings that get false reports. With one seed, only a part of each is used.
var spoiled = []struct {
	name     string
	category uint8
	edition  string
	part     int
}{
	{"barcelona-048.ast", 48, "1.32", 12_000},      // Mode S
	{"saenz-pena-048.pcap", 48, "1.32", 4000},      // Mode A/C
	{"cordoba-048.pcap", 48, "1.32", 4000},         // Mode A/C, with no site
	{"barcelona-021-ed2.1.ast", 21, "2.1", 8000},   // ADS-B en route
	{"barcelona-021-ed0.23.ast", 21, "0.23", 7000}, // ADS-B at an airport
	{"barcelona-020.ast", 20, "1.11", 5000},
	{"argentina-062.pcap", 62, "1.21", 6000},
	{"tracker-062.ff", 62, "1.21", 6000},
}

// dayOf keeps the recordings apart, so that one archive can hold them all.
func dayOf(recording int) time.Time { return time.Date(2024, 1, 1+3*recording, 0, 0, 0, 0, time.UTC) }

// A false report may take the place of a true one, which is then lost. So the right answer is that of the recording
// as it is, that of the recording without those reports, or one between them.
func TestFalseReportsChangeNoAnswer(t *testing.T) {
	t.Parallel()
	var whole [][]record
	for i, s := range spoiled {
		if seeds() > 1 {
			s.part = math.MaxInt
		}
		edition := new(catalog.Catalog).Category(s.category).Edition(s.edition)
		whole = append(whole, readRecords(t, s.name, edition, dayOf(i), s.part))
	}
	asItIs := answersOf(t, imported(t, whole))
	for seed := range uint64(seeds()) {
		t.Run(fmt.Sprint("seed ", seed+1), func(t *testing.T) {
			t.Parallel()
			flawed, thinned := make([][]record, len(whole)), make([][]record, len(whole))
			for i, records := range whole {
				flawed[i], thinned[i] = falsify(rand.New(rand.NewPCG(seed, uint64(i))), records)
			}
			db := imported(t, flawed)
			got, without := answersOf(t, db), answersOf(t, imported(t, thinned))
			for i, s := range spoiled {
				t.Run(s.name, func(t *testing.T) {
					planted := plantedIn(t, flawed[i])
					expectAlike(t, got[i], asItIs[i], without[i], planted)
					expectNoneBelieved(t, db, i, planted)
				})
			}
		})
	}
}

var archiveWithSites = ts.Template(func(tb testing.TB, db ts.Database) {
	ts.Radarchive(tb, db, "migrate", "--timescaledb", "off")
	ts.Radarchive(tb, db, "sensor load", ts.Sites(tb))
	ts.Radarchive(tb, db, "sensor set", "0/107", "--lat", 41.29707658, "--lon", 2.07846292)
})

// imported finds the flights, and spares the work of evaluating the sensors.
func imported(t *testing.T, recordings [][]record) ts.Database {
	t.Helper()
	var runs []packet.Run
	for i, records := range recordings {
		run := packet.Run{Stream: packet.Stream{ID: packet.NewStreamID(), Feed: spoiled[i].name}}
		for _, r := range records {
			run.Packets = append(run.Packets, packet.Packet{Time: r.time.UnixNano(), Data: r.block})
		}
		runs = append(runs, run)
	}
	db := archiveWithSites(t)
	a := testarchive.Open(t, db, "off")
	err := testarchive.Store(t.Context(), a, runs...)
	if err == nil {
		err = a.WorkOff(t.Context(), jobs.Options{}, a.Summaries.Job())
	}
	if err != nil {
		t.Fatal(err)
	}
	db.Expect(t, `SELECT count(*) FROM rejects`, "0")
	db.Expect(t, `SELECT count(*) FROM pending_summaries`, "0")
	return db
}

// plantedIn returns the false reports by the numbers of their packets.
func plantedIn(t *testing.T, records []record) map[int]record {
	t.Helper()
	planted, counts := map[int]record{}, map[string]int{}
	for number, r := range records {
		if r.field != "" {
			planted[number] = r
			counts[r.field+" "+r.cause]++
		}
	}
	t.Logf("false among %d reports: %v", len(records), counts)
	if len(planted) < len(records)/200 {
		t.Errorf("%d false reports are too few to prove much", len(planted))
	}
	return planted
}

func (r record) String() string {
	return fmt.Sprintf("%s %s of %s at %s: %s, squawk %s, FL %g, %.2f NM east and %.2f north", r.field, r.cause, r.target,
		r.time.Format("15:04:05.000"), r.callsign, r.squawk, r.level, r.east, r.north)
}

// answer is a flight or a close pair.
type answer struct {
	// name has all that must be the very same.
	name string
	// codes are a flight's address and discrete squawk.
	codes    []string
	from, to float64
	figures  map[string]float64
}

func (a answer) String() string {
	clock := func(seconds float64) string { return time.Unix(int64(seconds), 0).UTC().Format(time.TimeOnly) }
	return fmt.Sprintf("%s from %s to %s", a.name, clock(a.from), clock(a.to))
}

const (
	// These are the path's error where it is least, in the air.
	errorNM, errorLevels = 0.05, 1
	// A second plot is at most half a scan from the true one, and is in its flight.
	errorS = 6
	pairNM = 5
)

var tolerances = map[string]float64{
	"first_seen": errorS, "last_detected": errorS, "lowest_level": errorLevels, "highest_level": errorLevels,
	"south": errorNM / nmPerDegree, "north": errorNM / nmPerDegree,
	"west": errorNM / nmPerDegree / eastScale, "east": errorNM / nmPerDegree / eastScale,
	"horizontal_nm": errorNM,
}

// answersOf returns those of each recording.
func answersOf(t *testing.T, db ts.Database) (answers [][]answer) {
	t.Helper()
	const sorted = `ARRAY(SELECT unnest(%s) ORDER BY 1)`
	flightName := fmt.Sprintf(`concat_ws(' ', 'flight', address, kind, airborne, `+sorted+`, `+sorted+`, emergencies)`,
		"callsigns", "squawks")
	const codes = `concat_ws(' ', address, CASE WHEN squawk !~ '00$' THEN squawk END)`
	const pairName = `'pair ' || (SELECT string_agg(coalesce(address, squawk, '?'), ' ' ORDER BY address, squawk)
		FROM flights WHERE id IN (flight1, flight2))`
	for i := range spoiled {
		flights := readAnswers(t, db, flightName, codes, "first_seen", "last_seen",
			`flights WHERE first_seen <@ tstzrange(`+daysOf(i)+`)`,
			"first_seen", "last_detected", "lowest_level", "highest_level", "south", "north", "west", "east")
		pairs := readAnswers(t, db, pairName, "NULL", "first_time", "last_time",
			fmt.Sprintf(`close_pairs(%s, %d, 2000, lowest_level => 5)`, daysOf(i), pairNM), "horizontal_nm")
		if len(flights) == 0 || len(pairs) == 0 && spoiled[i].name == "barcelona-048.ast" {
			t.Fatalf("%s has %d flights and %d pairs, which prove nothing", spoiled[i].name, len(flights), len(pairs))
		}
		answers = append(answers, append(flights, pairs...))
	}
	return answers
}

func daysOf(recording int) string {
	return fmt.Sprintf("'%s', '%s'", dayOf(recording).Format(time.DateOnly), dayOf(recording+1).Format(time.DateOnly))
}

func readAnswers(t *testing.T, db ts.Database, name, codes, from, to, source string, figures ...string) (answers []answer) {
	t.Helper()
	sql := `SELECT ` + name + `, ` + strings.Join(append([]string{codes, from, to}, figures...), ", ") + ` FROM ` + source
	for line := range strings.Lines(db.Query(t, sql)) {
		texts := strings.Split(strings.TrimSpace(line), "|")
		a := answer{name: texts[0], codes: strings.Fields(texts[1]), from: parseFigure(texts[2]), to: parseFigure(texts[3])}
		a.figures = map[string]float64{}
		for i, figure := range figures {
			a.figures[figure] = parseFigure(texts[4+i])
		}
		answers = append(answers, a)
	}
	return answers
}

// parseFigure gives a time in seconds, and NULL as NaN.
func parseFigure(text string) float64 {
	if moment, err := time.Parse("2006-01-02 15:04:05-07", text); err == nil {
		return float64(moment.Unix())
	}
	if number, err := strconv.ParseFloat(text, 64); err == nil {
		return number
	}
	return math.NaN()
}

// counterpart finds the answer that has the same name at about the same time and place, or returns -1.
func counterpart(a answer, among []answer) int {
	best, least := -1, math.Inf(1)
	for i, b := range among {
		if b.name != a.name || b.from > a.to+errorS || a.from > b.to+errorS {
			continue
		}
		difference := math.Abs(a.from-b.from) + math.Abs(a.to-b.to)
		if degrees := math.Abs(a.figures["south"] - b.figures["south"]); !math.IsNaN(degrees) {
			difference += degrees
		}
		if difference < least {
			best, least = i, difference
		}
	}
	return best
}

// withoutCodes finds a flight that is the same but for an address or a callsign, which only the lost reports had.
func withoutCodes(a answer, among []answer) int {
	return slices.IndexFunc(among, func(b answer) bool {
		return slices.ContainsFunc(a.codes, func(code string) bool { return slices.Contains(b.codes, code) }) &&
			b.from <= a.to && a.from <= b.to
	})
}

// isBorderline says that it is a pair which may as well be outside the limit.
func (a answer) isBorderline() bool { return a.figures["horizontal_nm"] > pairNM-errorNM }

func expectAlike(t *testing.T, got, asItIs, without []answer, planted map[int]record) {
	t.Helper()
	fail := func(a answer, format string, args ...any) {
		t.Helper()
		var suspects []string
		for _, r := range planted {
			isDuring := float64(r.time.Unix()) > a.from-60 && float64(r.time.Unix()) < a.to+60
			if isDuring && (strings.Contains(a.name, r.target) || r.squawk != "" && strings.Contains(a.name, r.squawk)) {
				suspects = append(suspects, "\n  with "+r.String())
			}
		}
		slices.Sort(suspects)
		t.Errorf("%v %s%s", a, fmt.Sprintf(format, args...), strings.Join(suspects, ""))
	}
	references := [][]answer{asItIs, without}
	matched := []map[int]bool{{}, {}}
	for _, a := range got {
		var bounds []answer
		isNew := true
		for n, reference := range references {
			if i := counterpart(a, reference); i >= 0 {
				bounds = append(bounds, reference[i])
				isNew = isNew && matched[n][i]
				matched[n][i] = true
			} else if i := withoutCodes(a, reference); i >= 0 {
				bounds = append(bounds, reference[i])
			}
		}
		if isNew && !a.isBorderline() {
			fail(a, "is new")
		} else if changes := a.changesFrom(bounds); !isNew && changes != nil {
			fail(a, "has %s", strings.Join(changes, "; "))
		}
	}
	for i, a := range asItIs {
		j := counterpart(a, without)
		if !matched[0][i] && j >= 0 && !matched[1][j] && !a.isBorderline() {
			fail(a, "is gone")
		}
	}
}

// changesFrom describes the figures that are neither near to one of the others' nor between them.
func (a answer) changesFrom(others []answer) (changes []string) {
	for figure, value := range a.figures {
		var bounds []float64
		var isAbove, isBelow, isAlike bool
		for _, other := range others {
			bound := other.figures[figure]
			bounds = append(bounds, bound)
			isAbove = isAbove || value >= bound-tolerances[figure]
			isBelow = isBelow || value <= bound+tolerances[figure]
			isAlike = isAlike || math.IsNaN(value) && math.IsNaN(bound)
		}
		if isBetween := isAbove && isBelow; !isBetween && !isAlike {
			changes = append(changes, fmt.Sprintf("%s %.10g instead of %.10g", figure, value, bounds))
		}
	}
	slices.Sort(changes)
	return changes
}

// expectNoneBelieved finds the false values that a flight has taken, although they are none of its extremes.
// One that is in no flight, or that the view of the reports doubts, need not be an outlier.
func expectNoneBelieved(t *testing.T, db ts.Database, recording int, planted map[int]record) {
	t.Helper()
	var values []string
	for number, r := range planted {
		values = append(values, fmt.Sprintf("(%d, '%s')", number, r.field))
	}
	believed := db.Query(t, `
		WITH unlisted AS MATERIALIZED (
			SELECT packet, field FROM (VALUES `+strings.Join(values, ", ")+`) planted (packet, field)
			EXCEPT SELECT packet, field FROM outliers(`+daysOf(recording)+`)),
		sound AS MATERIALIZED (
			SELECT packet, time, address, squawk FROM reports JOIN unlisted USING (packet)
			WHERE time BETWEEN `+strings.Replace(daysOf(recording), ",", " AND", 1)+`
			  AND NOT (field = 'position' AND position_doubtful) AND NOT (field = 'level' AND level_doubtful)),
		candidates AS MATERIALIZED (
			SELECT DISTINCT id FROM flights f JOIN sound s ON time BETWEEN first_seen AND last_seen
			WHERE coalesce(f.address = s.address, s.squawk = ANY (f.squawks), true))
		SELECT packet FROM candidates, flight_reports(id) WHERE packet IN (SELECT packet FROM sound) ORDER BY 1`)
	for line := range strings.FieldsSeq(believed) {
		number, _ := strconv.Atoi(line)
		t.Errorf("a flight has the %v, and it is no outlier", planted[number])
	}
}
