package storage_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/replay"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/ingest"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// secondly is minutely's packets, a second apart.
func secondly(seconds int) packet.Run {
	run := minutely(newYear, seconds)
	for i := range run.Packets {
		p := &run.Packets[i]
		p.Time = newYear.Add(time.Duration(i) * time.Second).UnixNano()
		ticks := p.Time / 1e9 % 86400 * 128
		p.Data[6], p.Data[7], p.Data[8] = byte(ticks>>16), byte(ticks>>8), byte(ticks)
	}
	return run
}

// trickle stores a run as a live feed does, in batches of a few packets.
func trickle(ctx context.Context, a *storage.Archive, o ingest.Options, run packet.Run, packets int64) error {
	w := a.Ingest.NewWriter(o)
	for first := run.First; first < run.End(); first += packets {
		if err := testarchive.Write(ctx, w, run.Slice(first, min(first+packets, run.End()))); err != nil {
			return err
		}
	}
	return nil
}

func join(t *testing.T, a *storage.Archive, all bool) {
	t.Helper()
	succeed(t, joinGroups(t.Context(), a, all))
}

// take reads so many packets, or all that there are now.
func take(ctx context.Context, m *replay.Merge, count int) (packets []packet.Packet, err error) {
	for len(packets) != count {
		p, err := m.Next(ctx)
		if errors.Is(err, io.EOF) || errors.Is(err, raw.ErrIdle) {
			break
		} else if err != nil {
			return nil, err
		}
		packets = append(packets, p.Packet)
	}
	return packets, nil
}

func samePackets(x, y []packet.Packet) bool {
	return slices.EqualFunc(x, y, func(p, q packet.Packet) bool { return p.Time == q.Time && bytes.Equal(p.Data, q.Data) })
}

func expectTaken(t *testing.T, m *replay.Merge, count int, want []packet.Packet) {
	t.Helper()
	got, err := take(t.Context(), m, count)
	if succeed(t, err); !samePackets(got, want) {
		t.Errorf("replayed %d packets that differ from the %d wanted", len(got), len(want))
	}
}

func newMerge(t *testing.T, a *storage.Archive, q replay.Query) *replay.Merge {
	t.Helper()
	q.Span = utc.AllTime
	m, err := replay.NewMerge(t.Context(), a, q)
	succeed(t, err)
	return m
}

const groupSizes = `SELECT string_agg(packets::text, ' ' ORDER BY stream_id, first_packet) FROM raw_groups`

func TestJoinMakesFullGroups(t *testing.T) {
	t.Parallel()
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		a, run := open(t, db, timescaledb), secondly(800)
		succeed(t, trickle(t.Context(), a, ingest.Options{}, run.Slice(0, 400), 20))
		succeed(t, trickle(t.Context(), a, ingest.Options{}, run.Slice(420, 800), 20))
		join(t, a, false)
		db.Expect(t, groupSizes, "300 100 300 20 20 20 20") // five minutes, a hole, and an end that may grow
		db.Query(t, `UPDATE streams SET stored_at = now() - interval '6 minutes'`)
		join(t, a, false)
		db.Expect(t, groupSizes, "300 100 300 80")
		succeed(t, storeRun(t.Context(), a, run))
		expectTaken(t, newMerge(t, a, replay.Query{}), -1, run.Packets)
		db.Expect(t, `SELECT count(*), count(DISTINCT packet), (SELECT count(*) FROM rejects) FROM plots`, "800|800|80")
		expectBalanced(t, db)
		expectVerified(t, a)
	})
}

func TestReplayGoesOnAcrossAJoin(t *testing.T) {
	t.Parallel()
	for name, q := range map[string]replay.Query{
		"whole": {Follow: true},
		"cut":   {Follow: true, Filter: filter.Filter{Sensors: []sensor.ID{0x0102}}},
	} {
		t.Run(name, func(t *testing.T) {
			a, run := open(t, ts.NewDatabase(t), "off"), secondly(200)
			for i := range run.Packets {
				run.Packets[i].Data = run.Packets[i].Data[:9]
			}
			succeed(t, trickle(t.Context(), a, ingest.Options{}, run.Slice(0, 100), 4))
			follower := newMerge(t, a, q)
			q.Follow = false
			plain := newMerge(t, a, q)
			expectTaken(t, follower, 10, run.Packets[:10])
			expectTaken(t, plain, 10, run.Packets[:10])
			succeed(t, trickle(t.Context(), a, ingest.Options{}, run.Slice(100, 200), 4))
			join(t, a, true)
			expectTaken(t, follower, -1, run.Packets[10:])
			expectTaken(t, plain, -1, run.Packets[10:100])
		})
	}
}

func TestJoinKeepsWhatRowsDependOn(t *testing.T) {
	t.Parallel()
	const rows = `SELECT count(*), md5(string_agg(p::text, '' ORDER BY stream_id, packet)) FROM plots p`
	db := ts.NewDatabase(t)
	a, run := open(t, db, "off"), secondly(120)
	run.Stream.KeepCopies = false
	rebuild := func() {
		before := db.Query(t, rows)
		succeed(t, rebuildAll(t.Context(), a))
		db.Expect(t, rows, before)
	}

	// The middle packets of the second feed are copies.
	succeed(t, trickle(t.Context(), a, ingest.Options{}, packet.Run{Stream: newStream(), Packets: run.Packets[25:75]}, 10))
	succeed(t, trickle(t.Context(), a, ingest.Options{}, run, 10))
	join(t, a, true)
	db.Expect(t, `SELECT packets, reports, context -> 'copies' FROM raw_groups ORDER BY stream_id`, "50|50|\n"+`120|70|{"1": [[25, 75]]}`)
	rebuild()

	// A CAT001 plot's short time is 200 s ahead. Alone it cannot be dated, but beside the CAT002 message that came later it could.
	db.Query(t, `TRUNCATE streams, raw_groups, plots, rejects`)
	at := time.Date(2024, 1, 1, 8, 0, 0, 0, time.UTC).UnixNano()
	plot, north := packet.Packet{Time: at, Data: ts.Hex(t, "01 0009 C2 1481 20 A400")}, packet.Packet{Time: at, Data: ts.Hex(t, "02 000A D0 1481 01 38A400")}
	succeed(t, trickle(t.Context(), a, ingest.Options{}, packet.Run{Stream: newStream(), Packets: []packet.Packet{plot, plot, north, plot}}, 1))
	db.Expect(t, `SELECT string_agg(time::time::text, ' ' ORDER BY packet) FROM plots`, "08:00:00 08:00:00 08:03:20")
	join(t, a, true)
	db.Expect(t, groupSizes, "2 2")
	rebuild()
}

func TestJoinLeavesUnsoundGroups(t *testing.T) {
	t.Parallel()
	db := ts.NewDatabase(t)
	a := open(t, db, "off")
	succeed(t, trickle(t.Context(), a, ingest.Options{}, secondly(80), 10))
	db.Query(t, `
		UPDATE raw_groups SET data = set_byte(data, 20, get_byte(data, 20) # 1) WHERE first_packet = 20;
		UPDATE raw_groups SET reports = 0, generation = 9223372036854775807 WHERE first_packet = 50`)
	join(t, a, true)
	db.Expect(t, groupSizes, "20 10 20 10 20")
}

func TestJoinBesideOtherWork(t *testing.T) {
	t.Parallel()
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		a, run := open(t, db, timescaledb), secondly(900)
		follower := newMerge(t, a, replay.Query{Follow: true})
		work, ctx := errgroup.WithContext(t.Context())
		stored := make(chan struct{})
		work.Go(func() error {
			defer close(stored)
			return trickle(ctx, a, ingest.Options{Patience: time.Minute}, run, 3)
		})
		var followed []packet.Packet
		for i, step := range []func() error{
			func() error { return joinGroups(ctx, a, true) },
			func() error { return joinGroups(ctx, a, true) },
			func() error {
				return rebuildAll(ctx, a)
			},
			func() error { return verifyAll(t, a) },
			func() error {
				packets, err := take(ctx, follower, 7)
				followed = append(followed, packets...)
				return err
			},
		} {
			work.Go(func() error {
				for pauses := rand.New(rand.NewPCG(uint64(i), 0)); ; {
					select {
					case <-stored:
						return nil
					case <-time.After(time.Duration(pauses.IntN(100)) * time.Millisecond):
					}
					if err := step(); err != nil {
						return err
					}
				}
			})
		}
		succeed(t, work.Wait())
		join(t, a, true)
		expectTaken(t, follower, -1, run.Packets[len(followed):])
		if !samePackets(followed, run.Packets[:len(followed)]) {
			t.Error("the packets that were followed meanwhile differ")
		}
		db.Expect(t, `SELECT count(*), count(DISTINCT packet), (SELECT count(*) < 300 FROM raw_groups) FROM plots`, "900|900|t")
		expectBalanced(t, db)
		expectVerified(t, a)
	})
}

// Each recording's first packets arrive as a live feed would bring them.
func TestJoinOfRealTraffic(t *testing.T) {
	t.Parallel()
	const rows = `
		SELECT md5(string_agg(row, '' ORDER BY row)) FROM (
			SELECT r::text FROM reports r UNION ALL SELECT a::text FROM adsb_reports a
			UNION ALL SELECT m::text FROM service_messages m UNION ALL SELECT r::text FROM rejects r) every (row)`
	for _, name := range []string{
		"barcelona-010.ast", "barcelona-020.ast", "barcelona-021-ed0.23.ast", "barcelona-021-ed2.1.ast", "barcelona-048.ast",
		"argentina-062.pcap", "cordoba-048.pcap", "croatia-048.pcap", "midnight-010.gps", "spain-001.gps", "tracker-062.ff",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			content := ts.ReadFile(t, ts.Recording(t, name))
			recording := ts.WriteFile(t, name, content[:min(len(content), 256<<10)]) // which has the packets that are taken
			source, db := ts.NewDatabase(t), ts.NewDatabase(t)
			ts.Run(t, "radarchive", "import", "--db", source, "--timescaledb", "off", "--date", "2023-05-02", recording)
			packets, err := take(t.Context(), newMerge(t, open(t, source, "off"), replay.Query{}), 300)
			succeed(t, err)
			a := open(t, db, "off")
			succeed(t, trickle(t.Context(), a, ingest.Options{}, packet.Run{Stream: newStream(), Packets: packets}, 3))
			succeed(t, testarchive.WorkOff(t.Context(), a))
			before := db.Query(t, rows)
			ts.Run(t, "radarchive", "compact", "--db", db).Logged("raw groups of live feeds into")
			db.Expect(t, `SELECT count(*) <= 2 FROM raw_groups`, "t")
			ts.Run(t, "radarchive", "rebuild", "--db", db)
			db.Expect(t, rows, before)
			expectTaken(t, newMerge(t, a, replay.Query{}), -1, packets)
		})
	}
}
