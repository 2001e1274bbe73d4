package flights_test

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/simulate"
	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// pieces returns recordings of half an hour around a midnight: one for each sensor and each of a few uneven stretches.
func pieces(t *testing.T, seed uint64, start time.Time) (paths []string) {
	t.Helper()
	o := simulate.Options{Seed: seed, Start: start, Aircraft: 30, Radars: 3, Duration: 30 * time.Minute, SharedSquawk: 0.3}
	if err := errors.Join(o.AddFlaws("1:no-mode-s,no-tracker,azimuth-bias=0.3,detection=0.8"), o.AddFlaws("2:no-mode-s")); err != nil {
		t.Fatal(err)
	}
	cut, names := map[string][]testrecords.Stamped{}, []string{}
	for traffic := simulate.New(o); ; {
		p, err := traffic.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		sic := int64(p.Feed[len(p.Feed)-1] - '0')
		name := fmt.Sprintf("radar%d-part%d.pcap", sic, (p.Time-start.UnixNano())/int64(time.Second)/(331+100*sic))
		if cut[name] == nil {
			names = append(names, name)
		}
		cut[name] = append(cut[name], testrecords.Stamped{Time: time.Unix(0, p.Time), Data: p.Data})
	}
	for _, name := range names {
		paths = append(paths, ts.WriteFile(t, name, testrecords.Pcap(cut[name], testrecords.Links["IPv6"])))
	}
	return paths
}

func TestFlightsAndSummariesDoNotDependOnHistory(t *testing.T) {
	t.Parallel()
	for seed := range uint64(seeds()) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
				ts.Radarchive(t, db, "migrate", "--timescaledb", timescaledb)
				liveThrough(t, db, seed)
			})
		})
	}
}

func liveThrough(t *testing.T, db ts.Database, seed uint64) {
	t.Helper()
	const ageDays = 10
	midnight, random := time.Now().UTC().Truncate(24*time.Hour).AddDate(0, 0, -ageDays), rand.New(rand.NewPCG(seed, 15))
	paths := pieces(t, seed, midnight.Add(-8*time.Minute))
	random.Shuffle(len(paths), func(i, j int) { paths[i], paths[j] = paths[j], paths[i] })
	run := func(args ...any) {
		ts.RunAfterKill(t, random, 500*time.Millisecond, "radarchive", append(args, "--db", db)...)
	}
	for len(paths) > 0 {
		ids := db.Query(t, `SELECT coalesce(array_agg(id), '{}')::text FROM flights`)
		removes := false
		switch random.IntN(10) {
		case 0:
			run("sensor", "set", fmt.Sprint("250/", 1+random.IntN(3)), "--lat", 40+random.Float64(), "--lon", 2)
		case 1:
			run("rebuild")
		case 2:
			if stream := db.Query(t, fmt.Sprintf(`SELECT id FROM streams ORDER BY md5(source || %d) LIMIT 1`, random.Int64())); stream != "" {
				ts.Radarchive(t, db, "forget", stream)
			}
			removes = true
		case 3:
			run("retention", "--reports", fmt.Sprint(ageDays, "d"), "--apply")
			ts.Radarchive(t, db, "retention", "--reports", "forever", "--apply") // or old recordings are refused
			removes = true
		default:
			run("import", paths[0])
			paths = paths[1:]
		}
		db.Expect(t, `SELECT count(*) FROM pending_summaries`, "0")
		if !removes {
			db.Expect(t, `SELECT id FROM unnest('`+ids+`'::text[]) id WHERE NOT EXISTS (SELECT FROM _flight_legs(id))`, "")
		}
	}
	expectBetween(t, db, "flights", 10, 200, `SELECT count(*) FROM flights`)
	testarchive.Members(t, db)
	between := func(from, to time.Duration) string {
		return strings.ReplaceAll(fmt.Sprintf("%q, %q", midnight.Add(from).Format(time.RFC3339Nano), midnight.Add(to).Format(time.RFC3339Nano)), `"`, `'`)
	}
	someTime := func() time.Duration { return time.Duration(random.IntN(600_000)) * time.Millisecond }
	testarchive.ExpectAfresh(t, db, between(-48*time.Hour, 48*time.Hour), between(-someTime(), someTime()), between(someTime(), 10*time.Minute+someTime()))
}
