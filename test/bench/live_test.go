//go:build linux

package bench

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/ingest"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// BenchmarkLive stores one radar as an archiver would, four batches to a second of traffic, but without the waits.
// The first hour pays for the room of the groups that await joining, so the figure is what two more hours add.
func BenchmarkLive(b *testing.B) {
	for _, engine := range engines {
		b.Run(engine[1], func(b *testing.B) {
			db := newArchive(b, ts.Today(b), engine[0])
			a := testarchive.Open(b, db, "off")
			w, arriving := a.Ingest.NewWriter(ingest.Options{}), packet.NewCollector(packet.Stream{ID: packet.NewStreamID(), Feed: "barcelona"})
			var sizes []float64
			var err error
			for hour := range 3 {
				packets := arrivals(b, hour)
				for i, began, joined := 0, packets[0].Time, packets[0].Time; i < len(packets) && err == nil; i++ {
					if arriving.Add(packets[i]); i+1 < len(packets) && packets[i+1].Time-began < int64(250*time.Millisecond) {
						continue
					}
					if err, began = testarchive.Write(b.Context(), w, arriving.Take()), packets[min(i+1, len(packets)-1)].Time; err == nil && began-joined > raw.MaxGroupSpan {
						_, err = a.Ingest.Join(b.Context(), false)
						joined = began
						db.Query(b, `VACUUM raw_groups`) // as autovacuum would within a minute
					}
				}
				if err != nil {
					b.Fatal(err)
				}
				if _, err = a.Schema.Compact(b.Context(), utc.AllTime); hour != 1 {
					sizes = append(sizes, diskBytes(b, db))
				}
			}
			row("Disk per plot of a live feed, "+engine[1], "", true, "%.1f bytes", (sizes[1]-sizes[0])/(2*plotsAnHour))
		})
	}
}

// arrivals is an hour's packets, received after their latest report by up to 5 ms, in nanoseconds as a socket gives them.
func arrivals(b *testing.B, hour int) (packets []packet.Packet) {
	edition, delays := new(catalog.Catalog).Category(48).Latest(), rand.New(rand.NewPCG(1, uint64(hour)))
	var decoded codec.Block
	var now int64
	for rest := ts.ReadFile(b, hours(b, hour, 1)[0].(string)); len(rest) > 0; rest = rest[codec.BlockLength(rest):] {
		block := rest[:codec.BlockLength(rest)]
		if err := decoded.Decode(edition, block); err != nil {
			b.Fatal(err)
		}
		timeOfDay, _ := decoded.Records[0].TimeOfDay()
		now = max(now, utc.Midnight(start.UnixNano())+report.Nanoseconds(timeOfDay)) + delays.Int64N(int64(5*time.Millisecond))
		packets = append(packets, packet.Packet{Time: now, Data: block})
	}
	return packets
}
