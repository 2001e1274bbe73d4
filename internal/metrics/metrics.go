// Package metrics is what the services tell Prometheus. docs/operations.md lists the names.
package metrics

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

func counter(name, help string, labels ...string) *prometheus.CounterVec {
	return promauto.NewCounterVec(prometheus.CounterOpts{Namespace: "radarchive", Name: name, Help: help}, labels)
}

func gauge(name, help string, labels ...string) *prometheus.GaugeVec {
	return promauto.NewGaugeVec(prometheus.GaugeOpts{Namespace: "radarchive", Name: name, Help: help}, labels)
}

// Of receiving and publishing.
var (
	received      = counter("received_packets_total", "Packets received from a live feed.", "feed")
	receivedBytes = counter("received_bytes_total", "Bytes received from a live feed.", "feed")
	Dropped       = counter("dropped_packets_total", "Packets lost before they reached Kafka or the archive.",
		"feed", "cause")
	SpoolBytes = gauge("spool_bytes", "Bytes in the spool that Kafka or the archive has yet to take.").WithLabelValues()
	SpoolLimit = gauge("spool_limit_bytes", "What the spool may hold; 0 without one.").WithLabelValues()
	Published  = counter("published_packets_total", "Packets that all Kafka replicas have acknowledged.").WithLabelValues()
)

// Of storing.
var (
	Stored     = counter("stored_packets_total", "Packets committed to the archive.").WithLabelValues()
	Repeated   = counter("repeated_packets_total", "Packets passed over because the archive held them.").WithLabelValues()
	Rows       = counter("rows_total", "Rows committed.", "table")
	Rejects    = counter("rejects_total", "Blocks that did not decode.").WithLabelValues()
	Gaps       = counter("gaps_total", "Losses put on record.").WithLabelValues()
	Lag        = gauge("lag_messages", "Kafka messages known of and not yet stored.", "partition")
	CommitTime = promauto.NewHistogram(prometheus.HistogramOpts{
		Namespace: "radarchive", Name: "commit_seconds", Help: "How long a batch takes to commit.",
		Buckets: prometheus.ExponentialBuckets(0.004, 2, 13),
	})
)

var (
	lastHeard sync.Map // feed name to *atomic.Int64
	silence   = prometheus.NewDesc("radarchive_feed_silence_seconds",
		"Time since the last packet of a live feed was received.", []string{"feed"}, nil)
)

var (
	departures atomic.Pointer[[]Departure]
	departure  = prometheus.NewDesc("radarchive_sensor_departure",
		"How far a sensor's measure on one of its last two days is from what is usual for it, if that is an alert.",
		[]string{"sensor", "category", "measure", "day"}, nil)
)

// Departure is a sample of that metric.
type Departure struct {
	Labels []string
	By     float64
}

// SetDepartures replaces them all at once, so that a scrape never finds an alert missing for a moment.
func SetDepartures(all []Departure) { departures.Store(&all) }

func init() {
	SetDepartures(nil)
	prometheus.MustRegister(prometheus.CollectorFunc(func(out chan<- prometheus.Metric) {
		lastHeard.Range(func(feed, at any) bool {
			seconds := time.Since(time.Unix(0, at.(*atomic.Int64).Load())).Seconds()
			out <- prometheus.MustNewConstMetric(silence, prometheus.GaugeValue, seconds, feed.(string))
			return true
		})
		for _, d := range *departures.Load() {
			out <- prometheus.MustNewConstMetric(departure, prometheus.GaugeValue, d.By, d.Labels...)
		}
	}))
}

// receiving is set in a program that has live feeds of its own.
var receiving atomic.Bool

// Heard notes the latest time of receipt of a live feed whose packets have been stored. A program with feeds of its own
// reports only those, since its spool may have packets of a feed that has been given up.
func Heard(feed string, at int64) {
	if !receiving.Load() {
		hear(feed, at)
	}
}

func hear(feed string, at int64) *atomic.Int64 {
	stored, _ := lastHeard.LoadOrStore(feed, new(atomic.Int64))
	heard := stored.(*atomic.Int64)
	heard.Store(max(at, heard.Load()))
	return heard
}

// Feed counts one live feed without a look-up for each packet.
type Feed struct {
	packets, bytes, dropped prometheus.Counter
	heard                   *atomic.Int64
}

// NewFeed starts the feed's silence now, so that one that never speaks is noticed.
func NewFeed(name string) Feed {
	receiving.Store(true)
	return Feed{
		received.WithLabelValues(name), receivedBytes.WithLabelValues(name), Dropped.WithLabelValues(name, "kernel drops"),
		hear(name, time.Now().UnixNano()),
	}
}

// Add counts a packet, which has no bytes if it only brings news of drops.
func (f Feed) Add(bytes int, dropped, at int64) {
	if dropped > 0 {
		f.dropped.Add(float64(dropped))
	}
	if bytes > 0 {
		f.packets.Inc()
		f.bytes.Add(float64(bytes))
		f.heard.Store(at)
	}
}
