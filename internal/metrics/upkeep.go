package metrics

import "github.com/prometheus/client_golang/prometheus"

var (
	upkeepPending  = gauge("upkeep_pending_tasks", "Tasks of upkeep that are due and not yet done.", "kind")
	upkeepSetAside = gauge("upkeep_set_aside_tasks", "Tasks of upkeep that keep failing.", "kind")
	upkeepFailures = counter("upkeep_failures_total", "Attempts at a task of upkeep that failed.", "kind")
	upkeepSeconds  = counter("upkeep_seconds_total", "Time spent on tasks of upkeep.", "kind")
)

// Upkeep measures one kind of pending work.
type Upkeep struct {
	Pending, SetAside prometheus.Gauge
	Failures, Seconds prometheus.Counter
}

// NewUpkeep starts the kind's series at 0.
func NewUpkeep(kind string) Upkeep {
	return Upkeep{
		Pending:  upkeepPending.WithLabelValues(kind),
		SetAside: upkeepSetAside.WithLabelValues(kind),
		Failures: upkeepFailures.WithLabelValues(kind),
		Seconds:  upkeepSeconds.WithLabelValues(kind),
	}
}
