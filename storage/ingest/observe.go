package ingest

import (
	"slices"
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
		if d.Run.Stream.Import != (packet.StreamID{}) {
			continue
		}
		for _, p := range slices.Backward(d.Run.Packets) {
			if p.Kind != packet.Gap {
				metrics.Heard(textfmt.Printable(d.Run.Stream.Feed), p.Time)
				break
			}
		}
	}
}
