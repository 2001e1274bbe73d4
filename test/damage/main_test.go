package damage

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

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

// starts are those of the recordings. The two of the middle day share its files.
var starts = []string{"2025-06-01T12:00:00Z", "2025-06-02T09:00:00Z", "2025-06-02T15:00:00Z", "2025-06-03T12:00:00Z"}

const middleDay = "2025-06-02"

func simulate(t testing.TB, path, start string, args ...any) string {
	t.Helper()
	traffic := []any{"simulate", "--aircraft", 4, "--radars", 1, "--adsb", "--duration", "1m", "--start", start}
	ts.Run(t, "radarchive", append(append(traffic, "--out", path), args...)...)
	return path
}

// archive has the recordings, all in its cold tier.
type archive struct {
	ts.Database
	t      *testing.T
	folder string
}

// What the first archive had in its folder, and what it gave before anything was moved.
var (
	firstFolder   = fstest.MapFS{}
	wantedPackets string
	wantedReports string
)

var newDatabase = ts.Template(func(t testing.TB, db ts.Database) {
	folder := t.TempDir()
	check(t, os.Mkdir(filepath.Join(folder, "recordings"), 0o700))
	for n, start := range starts {
		simulate(t, recordingIn(folder, n), start, "--seed", n+1)
	}
	ts.Radarchive(t, db, "import", filepath.Join(folder, "recordings"))
	wantedPackets = packets(t, db)
	wantedReports = reports(t, db)
	ts.Radarchive(t, db, "cold set", filepath.Join(folder, "cold"))
	ts.Radarchive(t, db, "cold move")
	for _, name := range filesIn(t, folder) {
		firstFolder[name] = &fstest.MapFile{Data: ts.ReadFile(t, filepath.Join(folder, name))}
	}
})

func newArchive(t *testing.T) *archive {
	t.Helper()
	a := &archive{Database: newDatabase(t), t: t, folder: t.TempDir()}
	check(t, os.CopyFS(a.folder, firstFolder))
	a.Query(t, `UPDATE cold_tier SET location = '`+a.location()+`'`)
	return a
}

func recordingIn(folder string, n int) string {
	return filepath.Join(folder, "recordings", fmt.Sprintf("recording%d.pcap", n))
}

func (a *archive) recording(n int) string { return recordingIn(a.folder, n) }
func (a *archive) location() string       { return filepath.Join(a.folder, "cold") }

// file returns the middle day's only file in a folder of the location.
func (a *archive) file(folder string) string {
	a.t.Helper()
	found, err := filepath.Glob(filepath.Join(a.location(), folder, "date="+middleDay, "*"))
	if err != nil || len(found) != 1 {
		a.t.Fatalf("%s has %s: %v", folder, found, err)
	}
	return found[0]
}

func (a *archive) run(status int, command string, args ...any) *ts.Program {
	a.t.Helper()
	var words []any
	for word := range strings.FieldsSeq(command) {
		words = append(words, word)
	}
	return ts.Launch(a.t, "radarchive", append(append(words, "--db", a.Database), args...)...).Finish(status)
}

func (a *archive) moveRadar(status int) *ts.Program {
	a.t.Helper()
	return a.run(status, "sensor set", a.radar(), "--lat", 48, "--lon", 11, "--height", 500)
}

func (a *archive) radar() string {
	return a.Query(a.t, `SELECT min(sensor) FROM evaluations WHERE category = 48`)
}

// expectWhole is for an archive that should again be as it was made.
func (a *archive) expectWhole() {
	a.t.Helper()
	a.run(0, "verify")
	testarchive.ExpectSame(a.t, "the packets", packets(a.t, a.Database), wantedPackets)
	testarchive.ExpectSame(a.t, "the reports", reports(a.t, a.Database), wantedReports)
	a.expectSettled()
}

// expectSettled checks that all is in the cold tier, and that no upkeep has been left failing.
func (a *archive) expectSettled() {
	a.t.Helper()
	a.Expect(a.t, `SELECT (SELECT count(data) FROM raw_groups), (SELECT count(*) FROM hot_report_details)`, "0|0")
	a.Expect(a.t, `SELECT coalesce(string_agg(cause, '; '), '') FROM upkeep_failures`, "")
}

func packets(t testing.TB, db ts.Database) string {
	t.Helper()
	return string(ts.Replayed(t, db, "--format", "pcapng"))
}

func reports(t testing.TB, db ts.Database) string {
	t.Helper()
	return ts.Radarchive(t, db, "export", "--out", "-").Printed()
}

// withoutDay leaves out the lines of an export that are of a day.
func withoutDay(csv, day string) string {
	var kept strings.Builder
	for line := range strings.Lines(csv) {
		if !strings.Contains(line, day) {
			kept.WriteString(line)
		}
	}
	return kept.String()
}

func filesIn(t testing.TB, folder string) (names []string) {
	t.Helper()
	check(t, fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, name)
		}
		return err
	}))
	return names
}

func expectPrinted(t *testing.T, p *ts.Program, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(p.Printed(), text) {
			t.Errorf("%s does not print %q:\n%s", p.Args[1], text, p.Printed())
		}
	}
}
