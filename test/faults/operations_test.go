//go:build unix

package faults

import (
	"net/url"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/metrics"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestDumpAndRestore(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("pg_dump"); err != nil {
		ts.Missing(t, "install PostgreSQL's client programs")
	}
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		run := func(name string, args ...string) {
			output, err := exec.CommandContext(t.Context(), name, args...).CombinedOutput()
			if strings.Contains(string(output), "server version mismatch") {
				t.Skipf("%s is older than the server", name)
			} else if err != nil {
				t.Fatalf("%s: %v: %s", name, err, output)
			}
		}
		r, restored, north := route{TB: t, db: db}, route{TB: t, db: ts.NewDatabase(t)}, &radar{name: "north"}
		r.importPlots(north, "--timescaledb", timescaledb)
		r.radarchive(0, "compact")
		dump := filepath.Join(t.TempDir(), "archive.dump")
		run("pg_dump", "--format=custom", "--file", dump, db.String())
		if timescaledb != "off" {
			restored.db.Query(t, `CREATE EXTENSION timescaledb`)
			restored.db.Query(t, `SELECT timescaledb_pre_restore()`)
		}
		run("pg_restore", "--exit-on-error", "--dbname", restored.db.String(), dump)
		if timescaledb != "off" {
			restored.db.Query(t, `SELECT timescaledb_post_restore()`)
		}
		restored.expectExactly(north)
		restored.radarchive(0, "verify").Logged("10,000 reports")
		restored.importPlots(&radar{name: "north"})
		restored.expectExactly(north)
	})
}

func (s service) awaitReadiness(t testing.TB, want string) {
	t.Helper()
	ts.Eventually(t, "/readyz to say "+want, func() bool {
		body, err := metrics.Get(t.Context(), string(s), "/readyz")
		return strings.HasPrefix(body, want) && (err == nil) == (want == "ready")
	})
}

func TestMetricsAndReadiness(t *testing.T) {
	r, north, archiving := newRoute(t), newRadar(t, "north"), newService()
	var gate *proxy
	gated := r
	gated.db = changed(t, r.db, func(u *url.URL) {
		gate = newProxy(t, ts.FreePort(), u.Host, postgresFrames)
		u.Host = gate.address
	})
	// A sensor's departure is a metric only while there is one.
	r.db.Query(t, `
		INSERT INTO evaluations (day, sensor, category, sac, sic, sampled, reference, reports, compared, flights, unreferenced, expected, missed, detection_rate, rules, notes)
		SELECT date '2020-01-01' + n, '9/9', 48, 9, 9, false, 'adsb', 9000, 9000, 50, 0, 9000, 0, CASE n WHEN 3 THEN 0.5 ELSE 1 END, '[]', '{}' FROM generate_series(0, 3) n`)
	ingestor, receiving := r.listen(north, "--spool", t.TempDir(), "--spool-limit", "1MB")
	archiver := gated.archiver("--metrics", archiving)
	north.sendTo(t, receiving, 30, 4)
	_, err := north.conn.Write([]byte{48, 0, 6, 0xF0, 1, 2})
	check(t, err)
	receiving.await(t, "received bytes", "north", 30*(3+4*plotSize)+6)
	receiving.await(t, "published packets", "", 31)
	receiving.await(t, "spool limit bytes", "", 1e6)
	archiving.await(t, "stored packets", "", 31)
	archiving.await(t, "rows", "plots", 120)
	archiving.await(t, "rejects", "", 1)
	archiving.await(t, "lag messages", "0", 0)
	archiving.awaitReadiness(t, "ready")
	ts.Run(t, "ingestor", "--probe", "--metrics", receiving)
	ts.Eventually(t, "the feed to be silent for a second", func() bool { return receiving.measure(t, "feed silence seconds", "north") >= 1 })
	status := r.radarchive(0, "status", "--service", receiving, "--service", archiving).Printed()
	if !regexp.MustCompile(`(?s)received packets\W+north\W+31\b.*stored packets\W+31\b`).MatchString(status) {
		t.Errorf("status says:\n%s", status)
	}

	gate.refusing.Store(true)
	north.sendTo(t, receiving, 10, 4)
	archiving.awaitReadiness(t, "waiting for the database")
	ts.Eventually(t, "the lag to show", func() bool { return archiving.measure(t, "lag messages", "0") > 0 })
	ts.Launch(t, "archiver", "--probe", "--metrics", archiving).Finish(1)
	_, err = metrics.Get(t.Context(), string(archiving), "/healthz")
	check(t, err)
	expectNamesServed(t, receiving, archiving)
	gate.refusing.Store(false)
	archiving.await(t, "rows", "plots", 160)
	archiving.awaitReadiness(t, "ready")
	ingestor.Terminate()
	archiver.Terminate()
}

// expectNamesServed checks the metrics that the alert rules and the manual name.
func expectNamesServed(t *testing.T, services ...service) {
	var served string
	for _, s := range services {
		text, err := metrics.Get(t.Context(), string(s), "/metrics")
		check(t, err)
		served += text
	}
	for _, path := range []string{"deploy/alerts.yml", "docs/operations.md"} {
		names := regexp.MustCompile(`\bradarchive_[a-z_]+`).FindAllString(string(ts.ReadFile(t, filepath.Join(ts.Root(), path))), -1)
		if len(names) == 0 {
			t.Errorf("%s names no metric", path)
		}
		for _, name := range names {
			if !regexp.MustCompile(`(?m)^(# TYPE )?` + name + `[ {]`).MatchString(served) {
				t.Errorf("%s names %s, which no service has", path, name)
			}
		}
	}
}
