package cold

import (
	"crypto/rand"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// recorded returns some seconds of one radar, from a time on.
func recorded(t *testing.T, name, start string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name+".pcap")
	ts.Run(t, "radarchive", "simulate", "--aircraft", 10, "--radars", 1, "--duration", "30s", "--start", start, "--out", path)
	return path
}

// plainArchive returns an archive of some recordings. Its dump needs no steps for TimescaleDB.
func plainArchive(t *testing.T, recordings ...any) ts.Database {
	t.Helper()
	db := ts.NewDatabase(t)
	ts.Radarchive(t, db, "import", append([]any{"--timescaledb", "off"}, recordings...)...)
	return db
}

// movedArchive is plainArchive with all its data in a cold tier.
func movedArchive(t *testing.T, recordings ...any) (db ts.Database, location string) {
	t.Helper()
	db, location = plainArchive(t, recordings...), t.TempDir()
	ts.Radarchive(t, db, "cold set", location)
	ts.Radarchive(t, db, "cold move")
	return db, location
}

// dumpAndRestore returns a database that pg_restore has made of a dump of another, as that is now.
func dumpAndRestore(t *testing.T, db ts.Database) ts.Database {
	t.Helper()
	if _, err := exec.LookPath("pg_dump"); err != nil {
		ts.Missing(t, "install PostgreSQL's client programs")
	}
	dump, restored := filepath.Join(t.TempDir(), "archive.dump"), ts.NewDatabase(t)
	for _, command := range [][]string{
		{"pg_dump", "--format=custom", "--file", dump, db.String()},
		{"pg_restore", "--exit-on-error", "--dbname", restored.String(), dump},
	} {
		output, err := exec.CommandContext(t.Context(), command[0], command[1:]...).CombinedOutput()
		if strings.Contains(string(output), "server version mismatch") {
			t.Skipf("%s is older than the server", command[0])
		}
		if err != nil {
			t.Fatalf("%s: %v: %s", command[0], err, output)
		}
	}
	return restored
}

// asWriter returns a database's URL for a new role that has only the rights which the manual gives a writer.
func asWriter(t *testing.T, db ts.Database) ts.Database {
	t.Helper()
	role := strings.ToLower("writer_" + rand.Text())
	db.Query(t, `CREATE ROLE `+role+` LOGIN PASSWORD '`+role+`';
		GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO `+role)
	address, err := url.Parse(db.String())
	check(t, err)
	address.User = url.UserPassword(role, role)
	return ts.Database(address.String())
}

func reclaim(t *testing.T, db ts.Database, location string) *ts.Program {
	t.Helper()
	return ts.Radarchive(t, db, "cold set", location, "--reclaim")
}

// contents is everything, but for the numbers of streams.
func contents(t *testing.T, db ts.Database) answers {
	t.Helper()
	a := everything(t, db)
	a["reports"] = withoutStreams(t, ts.Radarchive(t, db, "export", "--format", "csv", "--out", "-").Printed())
	a["counts"] = db.Query(t, `SELECT sum(reports), sum(rejects), sum(bytes) FROM streams`)
	return a
}

// expectWhole checks that an archive has some contents, and that the location has its files and no others.
func expectWhole(t *testing.T, db ts.Database, location string, want answers) {
	t.Helper()
	contents(t, db).expect(t, "after the recovery", want)
	ts.Radarchive(t, db, "verify")
	for _, path := range filesOf(t, location) {
		name := filepath.ToSlash(strings.TrimPrefix(path, location))[1:]
		if db.Query(t, `SELECT count(*) FROM cold_files WHERE path = '`+name+`'`) != "1" {
			t.Errorf("%s is no file of the archive", path)
		}
	}
}

func removeAll(t *testing.T, pattern ...string) (paths []string) {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(pattern...))
	if err != nil || len(paths) == 0 {
		t.Fatalf("nothing matches %s: %v", pattern, err)
	}
	for _, path := range paths {
		check(t, os.RemoveAll(path))
	}
	return paths
}

func TestHeldPacketsOutliveARestore(t *testing.T) {
	t.Parallel()
	held, other := recorded(t, "held", "2025-06-01 08:00"), recorded(t, "other", "2025-06-01 15:00")
	for name, deletion := range map[string][]any{
		"retention": {"retention", "--reports", "30d", "--raw", "30d", "--apply"},
		"forget":    {"forget", other},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db, location := movedArchive(t, held, other)
			ts.Radarchive(t, db, "hold add", "--from", "2025-06-01 07:00", "--to", "2025-06-01 09:00")
			restored := dumpAndRestore(t, db)
			ts.Run(t, "radarchive", append(deletion, "--db", db)...)
			ts.Radarchive(t, db, "cold move")
			want := contents(t, db)

			log := reclaim(t, restored, location)
			ts.ExpectBytes(t, "the held packets", ts.Replayed(t, restored), ts.Replayed(t, plainArchive(t, held)))
			log.Logged(name+" deleted", other, "2025-06-01 15:00")
			restored.Expect(t, `SELECT detail ->> 'deleted' LIKE '%other.pcap%' FROM audit_log WHERE action = 'cold reclaim'`, "t")
			ts.Radarchive(t, restored, "cold move")
			expectWhole(t, restored, location, want)
		})
	}
}

func TestRowsOutliveARestoreAfterANewSite(t *testing.T) {
	t.Parallel()
	db, location := movedArchive(t, recorded(t, "north", "2025-06-01 08:00"))
	restored := dumpAndRestore(t, db)
	ts.Radarchive(t, db, "sensor set", "250/1", "--lat", 41, "--lon", 3)
	want := contents(t, db)
	reclaim(t, restored, location)
	expectWhole(t, restored, location, want)
}

func TestBothSidesHaveGoneOn(t *testing.T) {
	t.Parallel()
	first, second := recorded(t, "first", "2025-06-01 08:00"), recorded(t, "second", "2025-06-01 09:00")
	third, fourth := recorded(t, "third", "2025-06-02 08:00"), recorded(t, "fourth", "2025-06-01 10:00")
	db, location := plainArchive(t, first), t.TempDir()
	beforeTheTier := dumpAndRestore(t, db)
	ts.Radarchive(t, db, "import", second, third)
	ts.Radarchive(t, db, "cold set", location, "--after", "1y")
	ts.Radarchive(t, db, "cold move")
	ts.Radarchive(t, db, "forget", first)
	// The two give these recordings different numbers.
	ts.Radarchive(t, beforeTheTier, "import", fourth, second)

	reclaim(t, asWriter(t, beforeTheTier), location).Logged("after 1 year", "forget deleted", first+"). The backup had them")
	want := contents(t, plainArchive(t, first, second, third, fourth))
	expectWhole(t, beforeTheTier, location, want)
	ts.Radarchive(t, beforeTheTier, "cold move")
	heir := ts.NewArchive(t)
	ts.Radarchive(t, heir, "cold attach", location)
	expectWhole(t, heir, location, want)
}

func TestRestoredDatabaseWaitsForTheReclaim(t *testing.T) {
	t.Parallel()
	evidence, later := recorded(t, "evidence", "2025-06-01 08:00"), recorded(t, "later", "2025-06-02 08:00")
	db, location := plainArchive(t, evidence), t.TempDir()
	ts.Radarchive(t, db, "cold set", location)
	restored := dumpAndRestore(t, db)
	ts.Radarchive(t, db, "hold add", "--from", "2025-06-01", "--to", "2025-06-03", "Occurrence 7")
	ts.Radarchive(t, db, "import", "--cold", later)
	want := contents(t, db)

	expire := []any{"retention", "--reports", "30d", "--raw", "30d", "--apply"}
	for _, command := range [][]any{
		expire, {"forget", evidence}, {"cold", "move"}, {"verify"}, {"flights"},
		{"replay", "--out", "-"}, {"export", "--format", "csv", "--out", "-"},
	} {
		fails(t, restored, command...).Logged("changes that the database lacks", "--reclaim")
	}
	reclaim(t, restored, location)
	ts.Run(t, "radarchive", append(expire, "--db", restored)...)
	restored.Expect(t, `SELECT reason, raw::text FROM holds, retention`, "Occurrence 7|30 days")
	expectWhole(t, restored, location, want)
}

func TestAttachTakesAllThereIs(t *testing.T) {
	t.Parallel()
	first, second := recorded(t, "first", "2025-06-01 08:00"), recorded(t, "second", "2025-06-02 08:00")
	db, intact := movedArchive(t, first, second)
	want := contents(t, db)
	for name, c := range map[string]struct {
		lost    []string
		packets bool
	}{
		"a day's catalogue":   {lost: []string{"catalogue/date=2025-06-01/*"}},
		"the whole catalogue": {lost: []string{"catalogue"}},
		"a segment":           {lost: []string{"raw/date=2025-06-01/*"}, packets: true},
		"both of a day":       {lost: []string{"catalogue/date=2025-06-01/*", "raw/date=2025-06-01/*"}, packets: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			heir, location := ts.NewDatabase(t), t.TempDir()
			check(t, os.CopyFS(location, os.DirFS(intact)))
			named := removeAll(t, location, c.lost[0])[0]
			for _, pattern := range c.lost[1:] {
				removeAll(t, location, pattern)
			}
			fails(t, heir, "cold", "attach", "--timescaledb", "off", location).Logged(named, "took over")
			if c.packets {
				ts.ExpectBytes(t, "the other day", ts.Replayed(t, heir, "--from", "2025-06-02"), ts.Replayed(t, db, "--from", "2025-06-02"))
			}
			ts.Radarchive(t, heir, "import", first)
			if name == "both of a day" {
				removeAll(t, location, "strays") // which has the last copy of that day's reports
			}
			expectWhole(t, heir, location, want)
		})
	}
}

func TestAttachKeepsRowsThatHaveNoPackets(t *testing.T) {
	t.Parallel()
	old, young := recorded(t, "old", "2025-06-01 08:00"), recorded(t, "young", time.Now().UTC().Format(time.DateOnly))
	db, location := movedArchive(t, old, "a="+young, "b="+young)
	ts.Radarchive(t, db, "retention", "--raw", "30d", "--apply")
	want := contents(t, db)
	removeAll(t, location, "catalogue/date=*")
	heir := ts.NewArchive(t)
	fails(t, heir, "cold", "attach", location).Logged("took over")
	got := contents(t, heir)
	// Either of the two feeds may now have the rows of their packets.
	for _, a := range []answers{want, got} {
		a["reports"] = strconv.Itoa(strings.Count(a["reports"], "\n"))
	}
	got.expect(t, "in the heir", want)
	ts.Radarchive(t, heir, "verify")
}

func TestSegmentsComeBackFromStrays(t *testing.T) {
	t.Parallel()
	first, second := recorded(t, "first", "2025-06-01 08:00"), recorded(t, "second", "2025-06-01 09:00")
	db, location := ts.NewDatabase(t), t.TempDir()
	release := func(db ts.Database, args ...any) {
		ts.SecondRelease.Build(t).Command(t, "radarchive", append(args, "--db", db)...).Launch().Finish(0)
	}
	release(db, "import", "--timescaledb", "off", first)
	release(db, "cold", "set", location)
	restored := dumpAndRestore(t, db)
	release(db, "import", "--cold", second)
	release(restored, "cold", "set", location, "--reclaim")
	want := contents(t, plainArchive(t, first, second))
	reclaim(t, restored, location)
	removeAll(t, location, "strays/tables")
	expectWhole(t, restored, location, want)
}

func TestKafkaMessagesThatAreReadAgainCountOnce(t *testing.T) {
	t.Parallel()
	scene := testrecords.NewScene("north", noon)
	for second := range 60 {
		scene.Report(21, 1, float64(second), testrecords.Fields{"080": "ABCDEF", "130/LAT": 40, "130/LON": 2})
	}
	// An archiver numbers the messages of other producers from 0, in a new stream each time that it starts.
	read := func(db ts.Database, id packet.StreamID, number int64, from, to int) {
		a := testarchive.Open(t, db, "auto")
		defer a.Close()
		stream := packet.Stream{ID: id, Feed: "north", Source: "kafka:radar/0"}
		check(t, testarchive.Store(t.Context(), a, packet.Run{Stream: stream, First: number, Packets: scene.Run.Packets[from:to]}))
		check(t, testarchive.WorkOff(t.Context(), a))
	}
	db, location, first, again := ts.NewArchive(t), t.TempDir(), packet.NewStreamID(), packet.NewStreamID()
	ts.Radarchive(t, db, "cold set", location)
	read(db, first, 0, 0, 10)
	standby := ts.CopyDatabase(t, db)
	read(db, first, 10, 10, 60)
	ts.Radarchive(t, db, "cold move")
	want := everything(t, db)

	read(standby, again, 0, 10, 30)
	reclaim(t, standby, location)
	everything(t, standby).expect(t, "after the reclaim", want)
	read(standby, again, 20, 30, 60)
	everything(t, standby).expect(t, "once all is read again", want)
	ts.Radarchive(t, standby, "verify").Logged("60 reports")
}
