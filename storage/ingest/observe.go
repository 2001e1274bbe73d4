package ingest

import (
	"time"

	"github.com/radarchive/radarchive/internal/metrics"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// observe counts a committed batch.
func observe(pb *pendingBatch, took time.Duration) {
	s := &pb.stats
	metrics.CommitTime.Observe(took.Seconds())
	metrics.Stored.Add(float64(s.Packets))
	metrics.Repeated.Add(float64(s.Repeated))
	metrics.Rejects.Add(float64(s.Rejects.Count))
	metrics.Gaps.Add(float64(s.Gaps.Count))
	for table, count := range s.Rows {
		metrics.Rows.WithLabelValues(table).Add(float64(count))
	}
	for _, d := range pb.deliveries {
		if n := len(d.Run.Packets); n > 0 && d.Run.Stream.Import == (packet.StreamID{}) {
			metrics.Heard(textfmt.Printable(d.Run.Stream.Feed), d.Run.Packets[n-1].Time)
		}
	}
}
