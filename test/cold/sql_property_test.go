package cold

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// askBoth sends the even questions through psql, and the odd ones through psycopg. An error is ERROR and its code.
func askBoth(t *testing.T, db ts.Database, questions []question) []string {
	t.Helper()
	var script strings.Builder
	var odd []question
	for n, q := range questions {
		if n%2 == 1 {
			odd = append(odd, q)
			continue
		}
		var values []string
		for _, p := range q.Parameters {
			values = append(values, "'"+p.Text+"'")
		}
		arguments := strings.TrimSuffix("("+strings.Join(values, ", ")+")", "()")
		fmt.Fprintf(&script, "SET timezone = '%s';\nPREPARE q%d AS %s;\nEXECUTE q%[2]d%[4]s;\n", q.Zone, n, q.SQL, arguments)
		script.WriteString("\\if :ERROR\n\\echo ERROR :SQLSTATE\n\\endif\n")
	}
	list, err := json.Marshal(odd)
	check(t, err)
	byPsql := linesOf(t, []byte("SET plan_cache_mode = force_generic_plan;\n"+script.String()), psql(t), "-XAtq", db.String())
	byPsycopg := linesOf(t, list, ts.Python(t, "psycopg", "psycopg"), "testdata/ask_psycopg.py", db.String())
	if len(byPsql)+len(byPsycopg) != len(questions) {
		t.Fatalf("%d questions have these answers: %q %q", len(questions), byPsql, byPsycopg)
	}
	answers := make([]string, len(questions))
	for n := range answers {
		answers[n] = [][]string{byPsql, byPsycopg}[n%2][n/2]
	}
	return answers
}

func psql(t *testing.T) string {
	t.Helper()
	path, err := exec.LookPath("psql")
	if err != nil {
		ts.Missing(t, "install psql")
	}
	return path
}

func linesOf(t *testing.T, input []byte, program string, args ...string) []string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	var log bytes.Buffer
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &log
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, &log)
	}
	return strings.Split(strings.TrimSuffix(string(output), "\n"), "\n")
}

func generate(t *testing.T, db ts.Database, seed uint64, count int) (questions []question) {
	t.Helper()
	g := &generator{
		Rand:      rand.New(rand.NewPCG(seed, 0)),
		addresses: strings.Fields(db.Query(t, `SELECT DISTINCT address FROM flights ORDER BY 1`)),
		callsigns: strings.Fields(db.Query(t, `SELECT DISTINCT callsign FROM flights ORDER BY 1`)),
	}
	// The first and last rows of each tier are where a bound is most likely to be wrong.
	for text := range strings.FieldsSeq(db.Query(t, `
		SELECT (1e6 * extract(epoch FROM time))::bigint FROM (
			SELECT time FROM reports WHERE packet % 100 = 0
			UNION SELECT unnest(ARRAY[min(time), max(time)]) FROM plots GROUP BY time < '`+middle+`+00') t ORDER BY 1`)) {
		microseconds, err := strconv.ParseInt(text, 10, 64)
		check(t, err)
		g.times = append(g.times, time.UnixMicro(microseconds))
	}
	for range count {
		q, err := g.question()
		check(t, err)
		questions = append(questions, q)
	}
	return questions
}

// The right answer is PostgreSQL's own, from the plain tables that the archive had before.
func TestSQLGivesTheSameRowsHotOrCold(t *testing.T) {
	t.Parallel()
	seeds, _ := strconv.Atoi(os.Getenv("RADARCHIVE_TEST_COLD_SEEDS"))
	recording := simulated(t, "--aircraft", 8, "--duration", "6m")
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		ts.Radarchive(t, db, "import", "--timescaledb", timescaledb, recording)
		db.Query(t, usersViews)
		db.Query(t, `DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET jit = off', current_database()); END $$`)
		questions := generate(t, db, uint64(len(timescaledb)), 50*max(1, seeds))
		want := askBoth(t, db, questions)
		if joined := "\n" + strings.Join(want, "\n"); strings.Contains(joined, "ERROR") || 3*strings.Count(joined, "\n0 ") > len(want) {
			t.Fatalf("the hot answers prove little:%s", joined)
		}
		expect := func(when, refusal string) (refused int) {
			for n, got := range askBoth(t, db, questions) {
				if got == refusal {
					refused++
				} else if got != want[n] {
					t.Errorf("%s, %+v gives %q, not %q", when, questions[n], got, want[n])
				}
			}
			return refused
		}

		ts.Radarchive(t, db, "cold set", t.TempDir(), "--after", "off")
		ts.Radarchive(t, db, "cold move", "--to", middle)
		if refused := expect("half cold, with no server", "ERROR RA001"); refused == 0 || refused == len(questions) {
			t.Errorf("%d of %d are refused", refused, len(questions))
		}
		server := serveCold(t, db)
		expect("half cold", "")
		ts.Radarchive(t, db, "cold move")
		expectNoRows(t, db)
		expect("cold", "")
		server.Terminate()
		if expect("cold, with nobody serving", "ERROR 08001") == 0 {
			t.Error("none is refused")
		}
	})
}
