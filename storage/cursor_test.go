package storage_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/inventory"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/replay"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/ingest"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestLongSpanMissesNoPacket(t *testing.T) {
	t.Parallel()
	const packets = 120
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		a, random := open(t, db, timescaledb), rand.New(rand.NewPCG(1, 2))
		runs := map[string]packet.Run{}
		for _, c := range []struct {
			feed         string
			step         time.Duration // of the clock, at every 40th packet
			batch, first int64         // the packets before first are stored last
		}{
			{"even", 0, 3, 0}, {"silent", 7 * time.Hour, 3, 0}, {"nudged", -5 * time.Minute, 1, 0},
			{"reset", -30 * time.Minute, 1, 0}, {"reset within a batch", -30 * time.Minute, packets, 0}, {"filled late", -40 * time.Minute, 3, 80},
			{"silent for months", 90 * day, 3, 0}, {"reset by months", -90 * day, 3, 0},
		} {
			run := minutely(newYear, packets)
			run.Stream.Feed = c.feed
			for i := range run.Packets {
				run.Packets[i].Time += int64(i/40) * int64(c.step)
			}
			succeed(t, trickle(t.Context(), a, ingest.Options{}, run.Slice(c.first, packets), c.batch))
			succeed(t, trickle(t.Context(), a, ingest.Options{}, run.Slice(0, c.first), c.batch))
			runs[c.feed] = run
		}
		db.Expect(t, `SELECT feed FROM streams WHERE steady ORDER BY id`, "even\nsilent\nnudged\nsilent for months")
		for range 40 {
			from := newYear.Add(time.Duration(random.Int64N(int64(130*time.Minute))) - 10*time.Minute).UnixNano()
			span := utc.Span{From: from, To: []int64{utc.AllTime.To, from + int64(25*time.Hour)}[random.IntN(2)]}
			for feed, run := range runs {
				m, err := replay.NewMerge(t.Context(), a, replay.Query{Span: span, Filter: filter.Filter{Feeds: []string{feed}}})
				succeed(t, err)
				expectTaken(t, m, -1, slices.DeleteFunc(slices.Clone(run.Packets), func(p packet.Packet) bool { return !span.Contains(p.Time) }))
			}
		}
	})
}

func TestStreamOfMonthsComesBackInOrder(t *testing.T) {
	t.Parallel()
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		a, run := open(t, db, timescaledb), packet.Run{Stream: newStream()}
		// The clock goes to and fro, so that the next weeks hold later packets but not always the next one.
		for _, days := range []time.Duration{0, 1, 2, 3, 200, 4, 5, -90, 6, 27, 29, 60, 7, 8, 9, 100, 101, 10, 102, 11} {
			run.Packets = append(run.Packets, minutely(newYear.Add(days*day), 2).Packets...)
		}
		succeed(t, storeRun(t.Context(), a, run))
		expectTaken(t, newMerge(t, a, replay.Query{}), -1, run.Packets)
		expectVerified(t, a)
	})
}

func TestMissingPacketsAreGapsOfTheSpansThatTheyMayTouch(t *testing.T) {
	t.Parallel()
	a := open(t, ts.NewDatabase(t), "off")
	expect := func(from, to time.Duration, want int) {
		t.Helper()
		gaps, err := inventory.GapsOverlapping(t.Context(), a.DB, utc.Span{From: newYear.Add(from).UnixNano(), To: newYear.Add(to).UnixNano()}, nil)
		if err != nil || len(gaps) != want {
			t.Errorf("from %v to %v: %d gaps, want %d: %v", from, to, len(gaps), want, err)
		}
	}
	run := minutely(newYear, 60)
	succeed(t, storeRun(t.Context(), a, run.Slice(40, 60)))
	expect(-2*day, -day, 1) // nothing says when the stream began
	expect(day, 2*day, 0)
	succeed(t, storeRun(t.Context(), a, run.Slice(0, 20)))
	expect(-2*day, -day, 0)
	expect(25*time.Minute, 30*time.Minute, 1)
	expect(45*time.Minute, day, 0)
	succeed(t, storeRun(t.Context(), a, run.Slice(20, 40)))
	expect(-day, day, 0)
}
