package ingest

import (
	"slices"

	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/raw"
)

// clockReader reads the reports' own times, without making rows.
type clockReader struct {
	decoder *edition.Decoder
	walker  edition.Walker
}

func (c *clockReader) timeOfDay(data []byte) (t int64, timed bool) {
	c.walker.Walk(c.decoder, []packet.Packet{{Data: data}}, func(o *edition.Outcome) {
		for i := 0; o.Block != nil && i < len(o.Block.Records) && !timed; i++ {
			if v, ok := o.Block.Records[i].TimeOfDay(); ok {
				t = report.Nanoseconds(v) % utc.Day
				timed = true
			}
		}
	})
	return t, timed
}

func (c *clockReader) isTimed(data []byte) bool {
	_, timed := c.timeOfDay(data)
	return timed
}

// earliest returns about the earliest time of receipt that another file could have estimated for one of a run's packets.
func (c *clockReader) earliest(run packet.Run) int64 {
	earliest := run.Packets[0].Time
	sample := func(p packet.Packet) {
		if t, timed := c.timeOfDay(p.Data); timed {
			t = utc.Nearest(p.Time, t, utc.Day)
			if t >= p.Time-raw.MaxLag {
				earliest = min(earliest, t)
			}
		}
	}
	if run.Stream.Origin.Estimated {
		for some := range slices.Chunk(run.Packets, 128) {
			sample(some[len(some)-1])
		}
		sample(run.Packets[0])
	}
	return earliest
}
