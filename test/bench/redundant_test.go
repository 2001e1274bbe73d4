//go:build linux

package bench

import (
	"bytes"
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/recording"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// twoFeeds is hours of the Barcelona radar on two feeds. Either may be the quicker, and each drops one packet in a hundred.
type twoFeeds struct {
	// together is a capture of both, and apart a capture of each.
	together, apart []any
	// plots is how many differ.
	plots int
}

// newTwoFeeds gives the second feed a SIC. With the radar's own, the feeds are redundant.
func newTwoFeeds(b *testing.B, sic byte) (f twoFeeds) {
	const count = 6
	var packets []packet.OnFeed
	random := rand.New(rand.NewPCG(1, 1))
	for rest := ts.ReadFile(b, hours(b, 0, count)[0].(string)); len(rest) > 0; rest = rest[codec.BlockLength(rest):] {
		first := rest[:codec.BlockLength(rest)]
		at := timeOfDayAt(first)
		second := slices.Clone(first)
		second[at-1] = sic
		ticks := int64(first[at])<<16 | int64(first[at+1])<<8 | int64(first[at+2])
		sent := start.Truncate(24*time.Hour).UnixNano() + ticks*int64(time.Second)/128
		dropping := random.IntN(100)
		for n, data := range [][]byte{first, second} {
			if n != dropping {
				p := packet.Packet{Time: sent + random.Int64N(1000)*int64(time.Microsecond), Data: data}
				packets = append(packets, packet.OnFeed{Packet: p, Feed: []string{"a", "b"}[n]})
			}
		}
		f.plots++
		if dropping > 1 && !bytes.Equal(first, second) {
			f.plots++
		}
	}
	slices.SortStableFunc(packets, func(x, y packet.OnFeed) int { return cmp.Compare(x.Time, y.Time) })
	f.together = []any{captureOf(b, packets, "a", "b")}
	f.apart = []any{"a=" + captureOf(b, packets, "a"), "b=" + captureOf(b, packets, "b")}
	return f
}

func captureOf(b *testing.B, packets []packet.OnFeed, feeds ...string) string {
	var content bytes.Buffer
	w, err := recording.NewWriter("pcapng", &content)
	for _, p := range packets {
		if err == nil && slices.Contains(feeds, p.Feed) {
			err = w.Write(p)
		}
	}
	if err := cmp.Or(err, w.Close()); err != nil {
		b.Fatal(err)
	}
	return ts.WriteFile(b, "feeds.pcapng", content.Bytes())
}

// BenchmarkRedundantFeeds gives the rate of two redundant feeds as a share of that of two separate ones.
func BenchmarkRedundantFeeds(b *testing.B) {
	build := ts.Today(b)
	separate, redundant := newTwoFeeds(b, 130), newTwoFeeds(b, 129)
	for _, task := range []struct {
		name    string
		seconds func(b *testing.B, db ts.Database, f twoFeeds) float64
	}{
		{"import of one capture", func(b *testing.B, db ts.Database, f twoFeeds) float64 {
			return importing(b, build, db, "off", f.together).seconds
		}},
		{"import of two captures", func(b *testing.B, db ts.Database, f twoFeeds) float64 {
			return importing(b, build, db, "off", f.apart).seconds
		}},
		{"Kafka", func(b *testing.B, db ts.Database, f twoFeeds) float64 {
			return throughKafka(b, build, db, "off", f.together, f.plots).seconds
		}},
	} {
		b.Run(task.name, func(b *testing.B) {
			before, now := byTurns(separate, redundant, 1, func(f twoFeeds) float64 {
				db := newArchive(b, build, "off")
				timed(b, build, "sensor", "set", "20/130", "--lat", 41.30070233, "--lon", 2.10205819, "--height", 27.257, "--db", db)
				defer db.Query(b, `TRUNCATE plots, raw_groups`)
				seconds := task.seconds(b, db, f)
				db.Expect(b, `SELECT count(*) FROM plots`, fmt.Sprint(f.plots))
				return seconds
			})
			share := 100 * slices.Min(before) / slices.Min(now)
			row("Two redundant feeds, "+task.name, "80% of the rate of two separate ones", share >= 80,
				"%.0f%%: %.2f s against %.2f s", share, slices.Min(now), slices.Min(before))
		})
	}
}
