package ingest

import (
	"time"

	"github.com/radarchive/radarchive/internal/metrics"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// observe counts a committed job.
func observe(j *job, took time.Duration) {
	s := &j.summary
	metrics.CommitTime.Observe(took.Seconds())
	metrics.Stored.Add(float64(s.Packets))
	metrics.Repeated.Add(float64(s.Repeated))
	metrics.Rejects.Add(float64(s.Rejects.Count))
	metrics.Gaps.Add(float64(s.Gaps.Count))
	for table, count := range s.Rows {
		metrics.Rows.WithLabelValues(table).Add(float64(count))
	}
	for _, d := range j.deliveries {
		if n := len(d.Run.Packets); n > 0 && d.Run.Stream.Import == (packet.StreamID{}) {
			metrics.Heard(textfmt.Printable(d.Run.Stream.Feed), d.Run.Packets[n-1].Time)
		}
	}
}
