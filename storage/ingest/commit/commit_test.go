package commit_test

import (
	"errors"
	"testing"
	"time"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

type store struct {
	*storage.Archive
	*commit.Committer
}

func open(t *testing.T, db ts.Database, timescaledb string) store {
	t.Helper()
	a := testarchive.Open(t, db, timescaledb)
	c, err := commit.New(t.Context(), a.DB, a.Schema, cold.New(a.DB))
	if err != nil {
		t.Fatal(err)
	}
	return store{a, c}
}

func newStream() packet.Stream { return packet.Stream{ID: packet.NewStreamID(), Feed: "north"} }

// batchOf stores packets first up to end of a stream, each a sector message, a second apart.
func batchOf(t *testing.T, a store, s packet.Stream, first, end int64) *commit.Batch {
	t.Helper()
	known, err := a.Metadata.Read(t.Context())
	stream, registerErr := a.Register(t.Context(), s)
	if err := errors.Join(err, registerErr); err != nil {
		t.Fatal(err)
	}
	b, n := a.NewBatch(known.Generation), report.NewNormalizer(&catalog.Catalog{}, nil)
	for _, r := range b.Claim(stream, packet.Range{First: first, End: end}) {
		run := packet.Run{Stream: s, First: r.First}
		for i := r.First; i < r.End; i++ {
			at := time.Date(2024, 1, 1, 11, 0, int(i), 0, time.UTC)
			run.Packets = append(run.Packets, packet.Packet{Time: at.UnixNano(), Data: ts.Hex(t, "22000B F0 400B 02 500849 CE")})
		}
		b.AddGroup(stream, run, func() report.Context { return n.Normalize(n.NewFeed(s.Feed), run, len(run.Packets), b) })
	}
	return b
}

func expectCommit(t *testing.T, a store, b *commit.Batch, want error) {
	t.Helper()
	if err := a.Commit(t.Context(), b, nil); !errors.Is(err, want) {
		t.Fatalf("commit gives %v, want %v", err, want)
	}
}

func TestPacketsAreHeldAsRanges(t *testing.T) {
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		a, s := open(t, db, timescaledb), newStream()
		expectCommit(t, a, batchOf(t, a, s, 0, 3), nil)
		expectCommit(t, a, batchOf(t, a, s, 7, 10), nil)
		db.Expect(t, `SELECT feed, start_time, end_time, packets, cause FROM gaps`, "north|2024-01-01 11:00:02+00|2024-01-01 11:00:07+00|4|missing packets")

		late, rival := batchOf(t, a, s, 0, 12), batchOf(t, a, s, 5, 6)
		expectCommit(t, a, late, nil)
		expectCommit(t, a, late, database.ErrStale) // as after a lost reply
		expectCommit(t, a, rival, database.ErrStale)
		db.Expect(t, `SELECT count(*), count(DISTINCT packet), (SELECT count(*) FROM gaps), (SELECT sum(packets) FROM raw_groups) FROM service_messages`, "12|12|0|12")
	})
}

func TestOffsetsFenceTheWholeBatch(t *testing.T) {
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		a, partition := open(t, db, timescaledb), commit.Partition{Group: "g", Topic: "t", Number: 3}
		start, err := a.Ingest.Position(t.Context(), partition)
		if err != nil {
			t.Fatal(err)
		}
		owner, ousted := batchOf(t, a, newStream(), 0, 2), batchOf(t, a, newStream(), 0, 5)
		owner.Move(commit.OffsetMove{Partition: partition, From: start, To: commit.Position{Next: 2}})
		ousted.Move(commit.OffsetMove{Partition: partition, From: start, To: commit.Position{Next: 5}})
		expectCommit(t, a, owner, nil)
		expectCommit(t, a, ousted, commit.ErrFenced)
		db.Expect(t, `SELECT count(*), (SELECT next_offset FROM kafka_offsets), (SELECT count(*) FROM raw_groups) FROM service_messages`, "2|2|1")
	})
}

func TestBatchFromBeforeASiteChangeIsStale(t *testing.T) {
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		a := open(t, db, timescaledb)
		b := batchOf(t, a, newStream(), 0, 1)
		if err := a.Metadata.SetSites(t.Context(), sensor.Site{Sensor: 5, From: sensor.Always}); err != nil {
			t.Fatal(err)
		}
		expectCommit(t, a, b, database.ErrStale)
		db.Expect(t, `UPDATE sensors SET name = 'a name moves no plot'; SELECT sensor, from_time, to_time FROM pending_rebuilds`, "5|-infinity|infinity")
	})
}
