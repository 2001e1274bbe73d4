package cold

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fails runs a command that must exit with 1.
func fails(t *testing.T, db ts.Database, args ...any) *ts.Program {
	t.Helper()
	return ts.Launch(t, "radarchive", append(args, "--db", db)...).Finish(1)
}

var noon = time.Date(2025, 6, 1, 12, 0, 0, 0, time.UTC)

// traffic is ten simulated minutes from noon.
func traffic(t testing.TB) string { return simulated(t, "--aircraft", 20, "--duration", "10m") }

func simulated(t testing.TB, args ...any) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "traffic.pcap")
	ts.Run(t, "radarchive", append([]any{"simulate", "--radars", 2, "--adsb", "--flaws", "2:no-mode-s", "--out", path}, args...)...)
	return path
}

var withTraffic = ts.Template(func(tb testing.TB, db ts.Database) { ts.Radarchive(tb, db, "import", traffic(tb)) })

// filled returns an archive of the traffic, and its cold location, which is still empty.
func filled(t *testing.T) (db ts.Database, location string) {
	t.Helper()
	db, location = withTraffic(t), filepath.Join(t.TempDir(), "it's [cold]")
	ts.Radarchive(t, db, "cold set", location)
	return db, location
}

// answers is what the ways out give, by command.
type answers map[string]string

func (a answers) ask(t *testing.T, db ts.Database, command string, args ...any) {
	t.Helper()
	a[fmt.Sprint(command, args)] = ts.Radarchive(t, db, command, args...).Printed()
}

// everything is each packet with its time and feed, each row of some relations, and each flight.
func everything(t *testing.T, db ts.Database, relations ...string) answers {
	t.Helper()
	a := answers{}
	a.ask(t, db, "replay", "--format", "pcapng", "--out", "-")
	for _, name := range relations {
		a.ask(t, db, "export", "--table", name, "--format", "csv", "--out", "-")
	}
	a["flights"] = db.Query(t, `SELECT (to_jsonb(f) - 'id')::text FROM flights f ORDER BY 1`)
	a["hours"] = db.Query(t, `SELECT h::text FROM sensor_hours('-infinity', 'infinity') h ORDER BY 1`)
	return a
}

func (a answers) expect(t *testing.T, when string, want answers) {
	t.Helper()
	for question, answer := range want {
		testarchive.ExpectSame(t, when+", "+question, a[question], answer)
	}
}

func expectNoRows(t *testing.T, db ts.Database) {
	t.Helper()
	for _, table := range report.TableNames() {
		db.Expect(t, `SELECT count(*) FROM hot_`+table, "0")
	}
	db.Expect(t, `SELECT count(data) FROM raw_groups`, "0")
}

func filesOf(t *testing.T, folder string) (paths []string) {
	t.Helper()
	check(t, filepath.WalkDir(folder, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			paths = append(paths, path)
		}
		return err
	}))
	return paths
}
