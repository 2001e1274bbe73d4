package storage_test

import (
	"errors"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/raw"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/storage"
	ts "github.com/radarchive/radarchive/internal/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

func open(t *testing.T, db ts.Database, timescaledb string) *storage.Archive {
	t.Helper()
	a, err := storage.Open(t.Context(), storage.Options{Location: db.String(), Plain: timescaledb == "off"})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(a.Close)
	return a
}

// batchOf stores packets first up to end of a stream, each a sector message, a second apart.
func batchOf(t *testing.T, a *storage.Archive, s raw.Stream, first, end int64) *storage.Batch {
	t.Helper()
	known, err := a.Knowledge(t.Context())
	stream, registerErr := a.Register(t.Context(), s)
	if err := errors.Join(err, registerErr); err != nil {
		t.Fatal(err)
	}
	b, n := a.NewBatch(known.Generation), report.NewNormalizer(&catalog.Catalog{}, nil)
	for _, r := range b.Claim(stream, storage.Range{First: first, End: end}) {
		run := raw.Run{Stream: s, First: r.First}
		for i := r.First; i < r.End; i++ {
			at := time.Date(2024, 1, 1, 11, 0, int(i), 0, time.UTC)
			run.Packets = append(run.Packets, raw.Packet{Time: at.UnixNano(), Data: ts.Hex(t, "22000B F0 400B 02 500849 CE")})
		}
		b.AddGroup(stream, run, func() report.Context { return n.Normalize(n.NewFeed(s.Feed), run, len(run.Packets), b) })
	}
	return b
}

func commit(t *testing.T, a *storage.Archive, b *storage.Batch, want error) {
	t.Helper()
	if err := a.Commit(t.Context(), b, nil); !errors.Is(err, want) {
		t.Fatalf("commit gives %v, want %v", err, want)
	}
}

func newStream() raw.Stream { return raw.Stream{ID: raw.NewStreamID(), Feed: "north"} }

func TestPacketsAreHeldAsRanges(t *testing.T) {
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		a, s := open(t, db, timescaledb), newStream()
		commit(t, a, batchOf(t, a, s, 0, 3), nil)
		commit(t, a, batchOf(t, a, s, 7, 10), nil)
		db.Expect(t, `SELECT feed, start_time, end_time, packets, cause FROM gaps`, "north|2024-01-01 11:00:02+00|2024-01-01 11:00:07+00|4|missing packets")

		late, rival := batchOf(t, a, s, 0, 12), batchOf(t, a, s, 5, 6)
		commit(t, a, late, nil)
		commit(t, a, late, storage.ErrStale) // as after a lost reply
		commit(t, a, rival, storage.ErrStale)
		db.Expect(t, `SELECT count(*), count(DISTINCT packet), (SELECT count(*) FROM gaps), (SELECT sum(packets) FROM raw_groups) FROM service_messages`, "12|12|0|12")
	})
}

func TestOffsetsFenceTheWholeBatch(t *testing.T) {
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		a, partition := open(t, db, timescaledb), storage.Partition{Group: "g", Topic: "t", Number: 3}
		start, err := a.Position(t.Context(), partition)
		if err != nil {
			t.Fatal(err)
		}
		owner, ousted := batchOf(t, a, newStream(), 0, 2), batchOf(t, a, newStream(), 0, 5)
		owner.Move(storage.OffsetMove{Partition: partition, From: start, To: storage.Position{Next: 2}})
		ousted.Move(storage.OffsetMove{Partition: partition, From: start, To: storage.Position{Next: 5}})
		commit(t, a, owner, nil)
		commit(t, a, ousted, storage.ErrFenced)
		db.Expect(t, `SELECT count(*), (SELECT next_offset FROM kafka_offsets), (SELECT count(*) FROM raw_groups) FROM service_messages`, "2|2|1")
	})
}

func TestBatchFromBeforeASiteChangeIsStale(t *testing.T) {
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		a := open(t, db, timescaledb)
		b := batchOf(t, a, newStream(), 0, 1)
		if err := a.SetSites(t.Context(), sensor.Site{Sensor: 5, From: sensor.Always}); err != nil {
			t.Fatal(err)
		}
		commit(t, a, b, storage.ErrStale)
		db.Expect(t, `UPDATE sensors SET name = 'a name moves no plot'; SELECT sensor, from_time, to_time FROM pending_rebuilds`, "5|-infinity|infinity")
	})
}

func TestHypertables(t *testing.T) {
	db := ts.NewTimescaleDatabase(t)
	if engine := open(t, db, "auto").Engine; !strings.Contains(engine, "TimescaleDB") {
		t.Errorf("the engine is %q", engine)
	}
	db.Expect(t, `SELECT count(*) FROM timescaledb_information.hypertables`, strconv.Itoa(len(report.Tables)+1))
}

func TestProgramsCanMigrateAtOnce(t *testing.T) {
	db := ts.NewDatabase(t)
	var programs sync.WaitGroup
	for range 4 {
		programs.Go(func() {
			a, err := storage.Open(t.Context(), storage.Options{Location: db.String()})
			if err != nil {
				t.Error(err)
				return
			}
			a.Close()
		})
	}
	programs.Wait()
	db.Expect(t, `SELECT version, dirty FROM radarchive_migrations`, strconv.Itoa(storage.SchemaVersion())+"|f")
}

func TestSchemaProblemsSayWhatToDo(t *testing.T) {
	db := ts.NewDatabase(t)
	refused := func(want string) {
		t.Helper()
		if _, err := storage.Open(t.Context(), storage.Options{Location: db.String()}); err == nil || !strings.Contains(err.Error(), want) {
			t.Fatalf("error %v, want %q", err, want)
		}
	}
	db.Query(t, `CREATE TABLE plots (someone_elses int)`)
	refused(`failed and was rolled back: ERROR: relation "plots" already exists`)
	db.Query(t, `DROP TABLE plots`)
	open(t, db, "off")
	db.Query(t, `UPDATE radarchive_migrations SET dirty = true`)
	refused("was interrupted. Each is one transaction")
	db.Query(t, `UPDATE radarchive_migrations SET dirty = false, version = 999`)
	refused("schema version 999")
}

// A column that the schema has and no code fills would be NULL for ever.
func TestEveryColumnIsFilledAndExplained(t *testing.T) {
	db := ts.NewDatabase(t)
	open(t, db, "off")
	for _, table := range report.Tables {
		filled := "time,received_at,packet,stream_id,record,feed"
		for _, c := range table.Columns {
			filled += "," + c.String()
		}
		db.Expect(t, `SELECT attname FROM pg_attribute WHERE attrelid = '`+table.Name+`'::regclass AND attnum > 0
			AND (attname <> ALL ('{`+filled+`}') OR col_description(attrelid, attnum) IS NULL)`, "")
	}
}

func TestRangesBehaveAsASet(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var ranges storage.Ranges
		held := map[int64]bool{}
		for range 12 {
			first := random.Int64N(60)
			r, missing := storage.Range{First: first, End: first + 1 + random.Int64N(8)}, map[int64]bool{}
			for _, part := range ranges.Missing(r) {
				for n := part.First; n < part.End; n++ {
					missing[n] = true
				}
			}
			for n := range int64(70) {
				inside := n >= r.First && n < r.End
				if missing[n] != (inside && !held[n]) {
					t.Fatalf("%v less %v is wrong about %d", r, ranges, n)
				}
				held[n] = held[n] || inside
			}
			ranges.Add(r)
		}
	}
}
