package damage

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestDayOfALostSegmentIsSetAsideUntilItsRecordingsHealIt(t *testing.T) {
	t.Parallel()
	a, sound := newArchive(t), newArchive(t)
	a.run(0, "hold add", "--from", middleDay, "--to", "2025-06-03")
	segment := a.file("raw")
	check(t, os.Remove(segment))
	a.moveRadar(1).Logged(segment)
	later := simulate(t, filepath.Join(t.TempDir(), "later.pcap"), "2025-06-05T12:00:00Z")
	a.run(0, "import", later)
	a.run(0, "cold move")
	expectPrinted(t, a.run(0, "status"), "set aside", "packets of "+middleDay, "import their recording again")

	sound.moveRadar(0)
	sound.run(0, "import", later)
	otherDays := slices.Concat(ts.Replayed(t, sound.Database, "--to", middleDay), ts.Replayed(t, sound.Database, "--from", "2025-06-03"))
	replay := a.run(1, "replay", "--out", "-").Logged(segment, "import their recording again")
	ts.ExpectBytes(t, "the other days", []byte(replay.Printed()), otherDays)
	a.run(1, "rebuild").Logged(segment)
	got, want := reports(t, a.Database), reports(t, sound.Database)
	testarchive.ExpectSame(t, "the other days' reports", withoutDay(got, middleDay), withoutDay(want, middleDay))
	if strings.Count(got, middleDay) != strings.Count(want, middleDay) {
		t.Error("the day has lost reports")
	}
	expectPrinted(t, a.run(1, "evaluate", "--sensor", a.radar()).Logged(segment), a.radar())
	a.run(1, "case", "--from", middleDay, "--to", "2025-06-03", "--out", filepath.Join(t.TempDir(), "case.zip")).Logged(segment)
	a.run(1, "cold restore", "--from", "2025-06-01", "--to", "2025-06-04").Logged(segment)
	a.Expect(t, `SELECT count(DISTINCT first_received::date) FROM raw_groups WHERE data IS NOT NULL`, "2")

	a.run(0, "import", a.recording(1)).Logged("healed")
	a.run(1, "verify")
	a.run(0, "import", a.recording(2)).Logged("healed")
	a.run(0, "verify")
	testarchive.ExpectSame(t, "the healed packets", packets(t, a.Database), packets(t, sound.Database))
	testarchive.ExpectSame(t, "the healed reports", reports(t, a.Database), want)
	a.run(0, "cold move")
	a.expectSettled()
}

func TestSegmentThatIsPutBackCountsAgain(t *testing.T) {
	t.Parallel()
	a := newArchive(t)
	segment, backup := a.file("raw"), filepath.Join(t.TempDir(), "backup")
	check(t, os.Rename(segment, backup))
	a.run(1, "rebuild", "--pending").Logged(segment)
	check(t, os.Rename(backup, segment))
	a.run(0, "rebuild", "--pending")
	a.expectWhole()
}

func TestLostReportsAreNamedAndComeBackFromTheRawBytes(t *testing.T) {
	t.Parallel()
	a := newArchive(t)
	plots := a.file("tables/plots")
	check(t, os.Remove(plots))
	out := filepath.Join(t.TempDir(), "out.csv")
	a.run(1, "export", "--out", out).Logged(plots, "radarchive rebuild --from "+middleDay)
	testarchive.ExpectSame(t, "the other days", withoutDay(string(ts.ReadFile(t, out)), middleDay), withoutDay(wantedReports, middleDay))
	expectPrinted(t, a.run(1, "export", "--lines", "--category", 48, "--format", "kml", "--out", "-").Logged(plots), "2025-06-03", "</kml>")
	expectPrinted(t, a.run(0, "export", "--lines", "--format", "kml", "--out", "-"), middleDay, "</kml>")
	expectPrinted(t, a.run(1, "evaluate", "--sensor", a.radar(), "--output", "json").Logged(plots), "2025-06-03", "left out")
	expectPrinted(t, a.run(0, "cold"), "missing 1 file", filepath.Base(plots))
	a.run(0, "rebuild", "--pending")
	a.expectWhole()

	// A change of site meets a damaged file of other rows, and sees to that too.
	check(t, os.Truncate(a.file("tables/adsb_reports"), 100))
	a.moveRadar(0)
	a.run(0, "verify")
	a.expectSettled()
}

func TestForgetAndRetentionDeleteLostFiles(t *testing.T) {
	t.Parallel()
	a := newArchive(t)
	check(t, os.Remove(a.file("tables/plots")))
	a.run(0, "forget", "recording1.pcap")
	a.run(0, "verify")
	check(t, os.Remove(a.file("tables/plots")))
	check(t, os.Remove(a.file("raw")))
	a.run(0, "retention", "--reports", "30d", "--raw", "30d", "--apply")
	a.Expect(t, `SELECT (SELECT count(*) FROM cold_files WHERE day IS NOT NULL), sum(abs(reports)) FROM streams`, "0|0")
}

func TestDamagedGroupInTheDatabaseIsHealed(t *testing.T) {
	t.Parallel()
	a := newArchive(t)
	later := simulate(t, filepath.Join(t.TempDir(), "later.pcap"), "2025-06-05T12:00:00Z")
	a.run(0, "import", later)
	wantPackets, wantReports := packets(t, a.Database), reports(t, a.Database)
	a.Query(t, `UPDATE raw_groups SET data = set_byte(data, 30, get_byte(data, 30) # 1) WHERE data IS NOT NULL`)
	a.run(1, "verify")
	a.run(0, "import", later)
	a.run(0, "verify")
	testarchive.ExpectSame(t, "the packets", packets(t, a.Database), wantPackets)
	testarchive.ExpectSame(t, "the reports", reports(t, a.Database), wantReports)
}

func TestWholeDaysAreHealedOneAfterTheOther(t *testing.T) {
	t.Parallel()
	a := newArchive(t)
	for _, name := range filesIn(t, a.location()) {
		if strings.Contains(name, "date=") && !strings.Contains(name, middleDay) {
			check(t, os.Remove(filepath.Join(a.location(), name)))
		}
	}
	a.run(1, "rebuild", "--pending")
	a.run(0, "import", a.recording(0))
	a.run(0, "import", a.recording(3))
	a.expectWhole()
}

// The longer file is another stream, and so long that its batches end in the middle of lost groups.
func TestFileThatHasGrownHealsItsBeginning(t *testing.T) {
	t.Parallel()
	db, location := ts.NewArchive(t), t.TempDir()
	path := filepath.Join(t.TempDir(), "grows.pcap")
	ts.Run(t, "radarchive", "simulate", "--aircraft", 80, "--radars", 2, "--adsb", "--duration", "3m", "--out", path)
	whole := ts.ReadFile(t, path)
	check(t, os.WriteFile(path, whole[:len(whole)*9/10], 0o600))
	ts.Radarchive(t, db, "cold set", location)
	ts.Radarchive(t, db, "import", "--cold", path)
	check(t, os.RemoveAll(filepath.Join(location, "raw")))
	check(t, os.WriteFile(path, whole, 0o600))
	ts.Radarchive(t, db, "import", path).Logged("healed")
	ts.Radarchive(t, db, "verify")
	records := ts.Run(t, "radarchive", "decode", path).Printed()
	db.Expect(t, `SELECT sum(reports) FROM raw_groups`, strconv.Itoa(strings.Count(records, "\n")))
}

func TestUnmountedLocationIsNamedAndIsNoLoss(t *testing.T) {
	t.Parallel()
	a := newArchive(t)
	elsewhere := filepath.Join(t.TempDir(), "disk")
	check(t, os.Rename(a.location(), elsewhere))
	expectPrinted(t, a.run(0, "status"), "is its disk mounted")
	check(t, os.Mkdir(a.location(), 0o700))
	expectPrinted(t, a.run(0, "cold"), "is its disk mounted")
	for _, command := range []string{"replay --out -", "export --out -", "verify", "rebuild", "cold move"} {
		a.run(1, command).Logged("is its disk mounted")
	}
	a.run(1, "cold set", a.location()).Logged("is its disk mounted")
	a.run(0, "import", a.recording(0)).Logged("is its disk mounted")
	a.Expect(t, `SELECT count(data) FROM raw_groups`, "0")
	check(t, os.Remove(a.location())) // which fails unless it is still empty
	check(t, os.Rename(elsewhere, a.location()))
	a.run(0, "cold move")
	a.expectWhole()

	// One that has no data yet is not begun anew either.
	db, location := ts.NewArchive(t), t.TempDir()
	ts.Radarchive(t, db, "cold set", location)
	check(t, os.RemoveAll(filepath.Join(location, "catalogue")))
	ts.Launch(t, "radarchive", "cold", "set", location, "--db", db).Finish(1).Logged("is its disk mounted")
}
