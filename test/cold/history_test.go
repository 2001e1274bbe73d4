package cold

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/simulate"
	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// pieces returns recordings around a midnight: for each sensor, a few stretches that overlap.
func pieces(t *testing.T, seed uint64, start time.Time, aircraft int) (paths []string) {
	t.Helper()
	o := simulate.Options{Seed: seed, Start: start, Aircraft: aircraft, Radars: 2, Duration: 20 * time.Minute}
	check(t, o.AddFlaws("2:no-mode-s"))
	feeds := map[string][]testrecords.Stamped{}
	for traffic := simulate.New(o); ; {
		p, err := traffic.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		check(t, err)
		feeds[p.Feed] = append(feeds[p.Feed], testrecords.Stamped{Time: time.Unix(0, p.Time), Data: p.Data})
	}
	for _, feed := range slices.Sorted(maps.Keys(feeds)) {
		for part, packets := 0, feeds[feed]; part < 4; part++ {
			some := packets[max(0, part*len(packets)/4-200) : (part+1)*len(packets)/4]
			paths = append(paths, ts.WriteFile(t, fmt.Sprintf("radar%s-%d.pcap", feed[len(feed)-1:], part), testrecords.Pcap(some, testrecords.Links["IPv6"])))
		}
	}
	return paths
}

func TestColdTierChangesNoAnswer(t *testing.T) {
	t.Parallel()
	seeds, _ := strconv.Atoi(cmp.Or(os.Getenv("RADARCHIVE_TEST_COLD_SEEDS"), "1"))
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
				ts.Radarchive(t, db, "migrate", "--timescaledb", timescaledb)
				liveThrough(t, db, seed)
			})
		})
	}
}

// liveThrough does the same things to an archive with a cold tier and to one without.
func liveThrough(t *testing.T, db ts.Database, seed uint64) {
	t.Helper()
	const ageDays = 10
	midnight, random := time.Now().UTC().Truncate(24*time.Hour).AddDate(0, 0, -ageDays), rand.New(rand.NewPCG(seed, 16))
	paths, twin, folder := pieces(t, seed, midnight.Add(-8*time.Minute), 15), ts.NewArchive(t), t.TempDir()
	random.Shuffle(len(paths), func(i, j int) { paths[i], paths[j] = paths[j], paths[i] })
	someTime := func(from, to int) string {
		return midnight.Add(time.Duration(from*60_000+random.IntN((to-from)*60_000)) * time.Millisecond).Format(time.RFC3339Nano)
	}
	run := func(args ...any) {
		t.Log(args...)
		ts.RunAfterKill(t, random, 700*time.Millisecond, "radarchive", append(args, "--db", db)...)
	}
	both := func(args ...any) {
		run(args...)
		ts.Run(t, "radarchive", append(args, "--db", twin)...)
	}
	once := func(command string, args ...any) {
		t.Log(command, args)
		if status := ts.Launch(t, "radarchive", append(append([]any{command}, args...), "--db", twin)...).Wait(); status == 0 {
			ts.Radarchive(t, db, command, args...)
		}
	}
	ts.Radarchive(t, db, "cold set", folder)
	var imported []string
	for len(paths) > 0 {
		switch random.IntN(14) {
		case 0:
			both("sensor", "set", fmt.Sprint("250/", 1+random.IntN(2)), "--lat", 40+random.Float64(), "--lon", 2)
		case 1:
			both("rebuild", "--from", someTime(-8, 0), "--to", someTime(0, 12))
		case 2:
			if len(imported) > 0 {
				once("forget", imported[random.IntN(len(imported))])
			}
		case 3:
			both("retention", []string{"--reports", "--raw"}[random.IntN(2)], fmt.Sprint(ageDays, "d"), "--apply")
			both("retention", "--reports", "forever", "--raw", "forever", "--apply") // or old recordings are refused
		case 4:
			once("hold", "add", "--from", someTime(-3, -2), "--to", someTime(-2, -1))
		case 5:
			run("cold", "restore", "--from", someTime(-8, 2), "--to", someTime(2, 12))
		case 6, 7:
			run("cold", "move", "--to", someTime(-8, 20))
		case 8:
			run("compact")
		case 9, 10:
			run("import", "--cold", paths[0])
			ts.Radarchive(t, twin, "import", paths[0])
			imported, paths = append(imported, paths[0]), paths[1:]
		default:
			both("import", paths[0])
			imported, paths = append(imported, paths[0]), paths[1:]
		}
	}
	compare := func(db ts.Database, when string) {
		t.Helper()
		all := [2]answers{}
		for n, db := range []ts.Database{db, twin} {
			all[n] = everything(t, db)
			all[n]["reports"] = withoutStreams(t, ts.Radarchive(t, db, "export", "--format", "csv", "--out", "-").Printed())
			all[n]["counts"] = db.Query(t, `SELECT sum(reports), sum(bytes), (SELECT count(*) FROM holds), (SELECT count(*) FROM sensors) FROM streams`)
		}
		all[0].expect(t, when, all[1])
		ts.Radarchive(t, db, "verify")
	}
	compare(db, "in both tiers")
	run("cold", "move")
	expectNoRows(t, db)
	const counts = `SELECT count(*), count(latitude), (SELECT count(*) FROM flights) FROM reports`
	inDuckDB := duckDB(t, db, counts, byFlight("reports"))
	db.Expect(t, `SELECT count(*) FROM cold_files`, strconv.Itoa(len(filesOf(t, folder))))
	heir := ts.NewDatabase(t)
	ts.Radarchive(t, heir, "cold attach", folder)
	compare(heir, "after the attach")
	restoreAll(t, heir)
	testarchive.ExpectSame(t, "DuckDB's answers", inDuckDB, twin.Query(t, counts)+"\n"+reportsByFlight(t, heir))
}

// withoutStreams leaves out the streams' numbers, which an import that was killed may use up, and so the order within one moment.
func withoutStreams(t *testing.T, export string) string {
	rows, err := csv.NewReader(strings.NewReader(export)).ReadAll()
	check(t, err)
	place, lines := slices.Index(rows[0], "stream_id"), []string{}
	for _, row := range rows {
		lines = append(lines, strings.Join(slices.Delete(row, place, place+1), ","))
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}
