//go:build unix

package faults

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/metrics"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// simulated returns a short recording from a time on.
func (r route) simulated(start string) string {
	path := filepath.Join(r.TempDir(), "traffic.pcap")
	ts.Run(r, "radarchive", "simulate", "--aircraft", 5, "--radars", 1, "--duration", "1m", "--start", start, "--out", path)
	return path
}

func (r route) importThreeDays() {
	r.radarchive(0, "import", "--timescaledb", "off",
		r.simulated("2025-06-01 12:00"), r.simulated("2025-06-02 12:00"), r.simulated("2025-06-03 12:00"))
}

// expectAlerts has Prometheus evaluate the shipped rules on ten minutes of what a service serves now.
// Each wanted alert is a set of labels.
func (s service) expectAlerts(t *testing.T, want ...string) {
	t.Helper()
	if _, err := exec.LookPath("promtool"); err != nil {
		ts.Missing(t, "install Prometheus's promtool")
	}
	served, err := metrics.Get(t.Context(), string(s), "/metrics")
	check(t, err)
	type object = map[string]any
	series, samples := []object{}, []object{}
	for line := range strings.Lines(served) {
		if strings.HasPrefix(line, "radarchive_") {
			space := strings.LastIndex(line, " ")
			series = append(series, object{"series": line[:space], "values": strings.TrimSpace(line[space:]) + "x10"})
		}
	}
	for _, labels := range want {
		samples = append(samples, object{"labels": labels, "value": 1})
	}
	const firing = `count by (alertname, kind, what) (ALERTS{alertstate="firing"})`
	cases, err := json.Marshal(object{
		"rule_files": []string{"alerts.yml"},
		"tests": []object{{
			"interval":         "1m",
			"input_series":     series,
			"promql_expr_test": []object{{"expr": firing, "eval_time": "10m", "exp_samples": samples}},
		}},
	})
	check(t, err)
	path := ts.WriteFile(t, "served.yml", cases)
	check(t, os.Symlink(filepath.Join(ts.Root(), "deploy", "alerts.yml"), filepath.Join(filepath.Dir(path), "alerts.yml")))
	if output, err := exec.CommandContext(t.Context(), "promtool", "test", "rules", path).CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, output)
	}
}

// expectSetAside checks all the places in which a task of 2025-06-02 must show, and that storing goes on beside it.
func (r route) expectSetAside(t *testing.T, archiver *ts.Program, monitor service, kind, cause string) {
	t.Helper()
	monitor.await(t, "upkeep set aside tasks", kind, 1)
	archiver.AwaitLog(fmt.Sprintf(`set aside" kind=%s task=2025-06-02 attempts=3`, kind)).Logged(cause)
	r.db.Expect(t, `SELECT kind, task, strpos(cause, '`+cause+`') > 0 FROM upkeep_failures WHERE set_aside`, kind+"|2025-06-02|t")
	if status := r.radarchive(0, "status").Printed(); !strings.Contains(status, kind+" 2025-06-02: set aside") || !strings.Contains(status, cause) {
		t.Errorf("status says:\n%s", status)
	}
	monitor.expectAlerts(t, `{alertname="RadarchiveUpkeepSetAside", kind="`+kind+`"}`)

	north := newRadar(t, "north")
	ingestor, receiving := r.listen(north)
	north.sendTo(t, receiving, 10, 4)
	monitor.await(t, "rows", "plots", 40)
	ingestor.Terminate()
	monitor.awaitReadiness(t, "ready")
	if strings.Contains(archiver.Log(), "the database is unavailable") {
		t.Error("the archiver takes the failure for an outage")
	}
}

func TestMoveThatFailsForGoodRaisesTheAlert(t *testing.T) {
	r, monitor, location := newRoute(t), newService(), t.TempDir()
	r.importThreeDays()
	ts.Radarchive(t, r.db, "cold set", location)
	obstacle := filepath.Join(location, "raw", "date=2025-06-02")
	check(t, os.MkdirAll(filepath.Dir(obstacle), 0o700))
	check(t, os.WriteFile(obstacle, nil, 0o600))

	archiver := r.archiver("--metrics", monitor)
	r.expectSetAside(t, archiver, monitor, "move", "not a directory")
	const hotDays = `SELECT DISTINCT time::date::text FROM hot_plots WHERE feed <> 'north'`
	r.db.Expect(t, hotDays, "2025-06-02")
	r.radarchive(1, "rebuild", "--pending").Logged("move 2025-06-02", obstacle)

	check(t, os.Remove(obstacle))
	r.radarchive(0, "rebuild", "--pending")
	r.db.Await(t, hotDays, "")
	monitor.await(t, "upkeep set aside tasks", "move", 0)
	monitor.expectAlerts(t)
	archiver.Terminate()
	r.radarchive(0, "verify")
}

// slowEvaluation has that of 2025-06-02 take a minute, and returns a route on which no statement may take so long.
func (r route) slowEvaluation(t *testing.T) route {
	r.db.Query(t, `
		CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM pg_sleep(60); RETURN NEW; END $$;
		CREATE TRIGGER dawdle BEFORE INSERT ON evaluations FOR EACH ROW WHEN (NEW.day = '2025-06-02') EXECUTE FUNCTION dawdle()`)
	r.db = changed(t, r.db, func(u *url.URL) { u.RawQuery += "&statement_timeout=2000" })
	return r
}

const evaluatedDays = `SELECT string_agg(DISTINCT to_char(day, 'DD'), ' ') FROM evaluations WHERE day < '2025-07-01'`

func TestEvaluationThatAlwaysTimesOutRaisesTheAlert(t *testing.T) {
	r, monitor := newRoute(t), newService()
	r.importThreeDays()
	r.db.Query(t, `WITH gone AS (DELETE FROM evaluations RETURNING day)
		INSERT INTO pending_evaluations SELECT DISTINCT day::timestamptz, 0 FROM gone`)

	archiver := r.slowEvaluation(t).archiver("--metrics", monitor)
	r.expectSetAside(t, archiver, monitor, "evaluate", "statement timeout")
	r.db.Expect(t, evaluatedDays, "01 03")
	r.db.Await(t, `SELECT count(*) > 0 FROM flights WHERE first_seen > now() - interval '1 hour'`, "t")

	r.db.Query(t, `DROP TRIGGER dawdle ON evaluations`)
	r.db.Query(t, `UPDATE _task_failures SET next_attempt = now()`) // as if its pause had passed
	r.db.Await(t, evaluatedDays, "01 02 03")
	monitor.await(t, "upkeep set aside tasks", "evaluate", 0)
	monitor.expectAlerts(t)
	archiver.Terminate()
}

func TestImportAnswersOnlyForItsOwnUpkeep(t *testing.T) {
	t.Parallel()
	r := route{TB: t, db: ts.NewDatabase(t)}
	r.radarchive(0, "migrate", "--timescaledb", "off")
	r.db.Query(t, `ALTER TABLE slices ADD CONSTRAINT refused CHECK (start < '2025-06-02 00:00+00' OR start >= '2025-06-03 00:00+00')`)
	r.radarchive(1, "import", r.simulated("2025-06-01 12:00"), r.simulated("2025-06-02 12:00"), r.simulated("2025-06-03 12:00")).
		Logged("summarize 2025-06-02", "refused")
	r.db.Expect(t, evaluatedDays, "01 03")

	r.radarchive(0, "import", r.simulated("2025-06-04 12:00")).Logged("failed earlier")
	r.radarchive(1, "import", r.simulated("2025-06-02 18:00")).Logged("summarize 2025-06-02")
	// One note for all time, as an upgrade makes, is worked off around the day too.
	r.db.Query(t, `TRUNCATE evaluations; INSERT INTO pending_summaries (slices) VALUES (span('1970-01-01 00:00+00', '2200-01-01 00:00+00'))`)
	r.radarchive(1, "rebuild", "--pending")
	r.db.Expect(t, evaluatedDays, "01 03 04")

	r.db.Query(t, `ALTER TABLE slices DROP CONSTRAINT refused`)
	r.radarchive(0, "rebuild", "--pending")
	r.db.Expect(t, evaluatedDays, "01 02 03 04")
	r.db.Expect(t, `TABLE upkeep_failures`, "")
}

const outdatedDays = `SELECT DISTINCT first_received::date::text FROM raw_groups g, derivation d WHERE g.generation < d.generation`

func TestMissingSegmentHoldsUpOnlyItsDay(t *testing.T) {
	t.Parallel()
	r, location := route{TB: t, db: ts.NewDatabase(t)}, t.TempDir()
	r.importThreeDays()
	ts.Radarchive(t, r.db, "cold set", location)
	ts.Radarchive(t, r.db, "cold move")
	segment := filepath.Join(location, r.db.Query(t, `SELECT path FROM cold_files WHERE content = 'raw' AND day = '2025-06-02 00:00+00'`))
	check(t, os.Rename(segment, segment+".away"))

	ts.Launch(t, "radarchive", "sensor", "set", "250/1", "--lat", 41, "--lon", 2, "--db", r.db).Finish(1).Logged(segment)
	r.db.Expect(t, outdatedDays, "2025-06-02")
	r.radarchive(0, "import", ts.WriteFile(t, "other.ast", newRadar(t, "north").block(1)), "--date", "2025-07-01")
	ts.Radarchive(t, r.db, "cold move")

	check(t, os.Rename(segment+".away", segment))
	r.radarchive(0, "rebuild", "--pending")
	r.db.Expect(t, outdatedDays, "")
	r.db.Expect(t, `TABLE upkeep_failures`, "")
	r.radarchive(0, "verify")
}

func TestRebuildGoesOnPastADayThatFails(t *testing.T) {
	t.Parallel()
	r := route{TB: t, db: ts.NewDatabase(t)}
	r.importThreeDays()
	r.db.Query(t, `
		CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE configuration_limit_exceeded; END $$;
		CREATE TRIGGER refuse BEFORE UPDATE ON raw_groups FOR EACH ROW WHEN (OLD.first_received::date = '2025-06-02') EXECUTE FUNCTION refuse()`)
	ts.Launch(t, "radarchive", "sensor", "set", "250/1", "--lat", 41, "--lon", 2, "--db", r.db).Finish(1).Logged("2025-06-02", "53400")
	r.db.Expect(t, outdatedDays, "2025-06-02")
}

func TestOutageOfS3IsNamedAndSetsNothingAside(t *testing.T) {
	r, monitor := newRoute(t), newService()
	r.radarchive(0, "import", "--timescaledb", "off", r.simulated("2025-06-01 12:00"))
	ts.Radarchive(t, r.db, "cold set", ts.SharedS3(t).NewLocation(t, false))
	away := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNotImplemented) }))
	defer away.Close()
	archiver := ts.Command(t, "archiver", "--brokers", r.brokers, "--topic", r.topic, "--partitions", 1, "--group", r.topic, "--db", r.db, "--metrics", monitor)
	archiver.Env = append(archiver.Env, "AWS_ENDPOINT_URL="+away.URL)
	archiver.Launch().AwaitLog("the cold tier is unavailable")
	monitor.awaitReadiness(t, "ready")
	monitor.expectAlerts(t, `{alertname="RadarchiveWaiting", what="the cold tier"}`)
	r.db.Expect(t, `SELECT DISTINCT attempts, set_aside FROM upkeep_failures`, "0|f")

	r.radarchive(0, "rebuild", "--pending")
	r.db.Expect(t, `SELECT count(*) FROM hot_plots`, "0")
}

func TestFailedMoveOfACommandStaysPending(t *testing.T) {
	t.Parallel()
	r, location := route{TB: t, db: ts.NewDatabase(t)}, t.TempDir()
	r.importThreeDays()
	ts.Radarchive(t, r.db, "cold set", location, "--after", "off")
	obstacle := filepath.Join(location, "raw", "date=2025-06-02")
	check(t, os.MkdirAll(filepath.Dir(obstacle), 0o700))
	check(t, os.WriteFile(obstacle, nil, 0o600))

	ts.Launch(t, "radarchive", "cold", "move", "--to", "2025-06-03", "--db", r.db).Finish(1).Logged(obstacle)
	r.radarchive(0, "import", r.simulated("2025-06-04 12:00")).Logged("failed earlier")
	r.radarchive(1, "rebuild", "--pending").Logged("move 2025-06-02", obstacle)

	check(t, os.Remove(obstacle))
	r.radarchive(0, "rebuild", "--pending")
	r.db.Expect(t, `SELECT string_agg(DISTINCT to_char(time, 'DD'), ' ') FROM hot_plots`, "03 04")
	r.db.Expect(t, `TABLE upkeep_failures`, "")
	r.radarchive(0, "verify")
}
