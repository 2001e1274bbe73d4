package storage_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/pipeline"
	"github.com/radarchive/radarchive/internal/raw"
	"github.com/radarchive/radarchive/internal/replay"
	"github.com/radarchive/radarchive/internal/storage"
	ts "github.com/radarchive/radarchive/internal/testservices"
)

func TestLongSpanMissesNoPacket(t *testing.T) {
	const packets = 120
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		a, random := open(t, db, timescaledb), rand.New(rand.NewPCG(1, 2))
		runs := map[string]raw.Run{}
		for _, c := range []struct {
			feed         string
			step         time.Duration // of the clock, at every 40th packet
			batch, first int64         // the packets before first are stored last
		}{
			{"even", 0, 3, 0}, {"silent", 7 * time.Hour, 3, 0}, {"nudged", -5 * time.Minute, 1, 0},
			{"reset", -30 * time.Minute, 1, 0}, {"reset within a batch", -30 * time.Minute, packets, 0}, {"filled late", -40 * time.Minute, 3, 80},
		} {
			run := minutely(newYear, packets)
			run.Stream.Feed = c.feed
			for i := range run.Packets {
				run.Packets[i].Time += int64(i/40) * int64(c.step)
			}
			succeed(t, trickle(t.Context(), a, pipeline.Options{}, run.Slice(c.first, packets), c.batch))
			succeed(t, trickle(t.Context(), a, pipeline.Options{}, run.Slice(0, c.first), c.batch))
			runs[c.feed] = run
		}
		db.Expect(t, `SELECT feed FROM streams WHERE steady ORDER BY id`, "even\nsilent\nnudged")
		for range 40 {
			from := newYear.Add(time.Duration(random.Int64N(int64(130*time.Minute))) - 10*time.Minute).UnixNano()
			span := storage.Span{From: from, To: []int64{storage.AllTime.To, from + int64(25*time.Hour)}[random.IntN(2)]}
			for feed, run := range runs {
				m, err := replay.NewMerge(t.Context(), a, replay.Query{Span: span, Filter: filter.Filter{Feeds: []string{feed}}})
				succeed(t, err)
				expectTaken(t, m, -1, slices.DeleteFunc(slices.Clone(run.Packets), func(p raw.Packet) bool { return !span.Contains(p.Time) }))
			}
		}
	})
}
