package metrics

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

var (
	started atomic.Bool
	stall   atomic.Value // why, or ""
	stalled = gauge("stalled", "1 while there is work and none of it gets done.").WithLabelValues()
	// failing maps what is being retried to when it last failed. failingUpkeep is the same for what only upkeep needs.
	failing, failingUpkeep sync.Map
	unavailable            = prometheus.NewDesc("radarchive_unavailable", "1 for each thing that is being waited for.",
		[]string{"what"}, nil)
)

// FeedAt begins the name of a feed that is waited for.
const FeedAt = "the feed at "

// A failure that is not repeated for this long was given up, as when a partition is handed over.
const failureLifetime = 30 * time.Second

func init() {
	prometheus.MustRegister(prometheus.CollectorFunc(func(out chan<- prometheus.Metric) {
		all := append(outages(&failing), outages(&failingUpkeep)...)
		slices.Sort(all)
		for _, what := range slices.Compact(all) {
			out <- prometheus.MustNewConstMetric(unavailable, prometheus.GaugeValue, 1, what)
		}
	}))
}

// Started notes that the service has begun its work.
func Started() { started.Store(true) }

// Stalled notes why the service gets nothing done, or with "" that it does.
func Stalled(why string) {
	stall.Store(why)
	if why == "" {
		stalled.Set(0)
	} else {
		stalled.Set(1)
	}
}

// Unavailable notes a failed attempt to use something.
func Unavailable(what string) { failing.Store(what, time.Now()) }

// UnavailableToUpkeep is Unavailable for something that storing can do without. The service stays ready.
func UnavailableToUpkeep(what string) { failingUpkeep.Store(what, time.Now()) }

// Available notes that it works again.
func Available(what string) { failing.Delete(what) }

func outages(lastFailed *sync.Map) (names []string) {
	lastFailed.Range(func(what, at any) bool {
		if time.Since(at.(time.Time)) < failureLifetime {
			names = append(names, what.(string))
		}
		return true
	})
	return names
}

// Handler serves /metrics, /healthz and /readyz. A stall makes the service unready, and with needsAll so does any outage.
func Handler(needsAll bool) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.Handler())
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "alive") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		why, _ := stall.Load().(string)
		// A feed that is down is no fault of the service.
		waiting := slices.DeleteFunc(outages(&failing), func(what string) bool { return strings.HasPrefix(what, FeedAt) })
		switch {
		case why != "":
			http.Error(w, "stalled: "+why, http.StatusServiceUnavailable)
		case !started.Load():
			http.Error(w, "starting", http.StatusServiceUnavailable)
		case needsAll && len(waiting) > 0:
			http.Error(w, "waiting for "+waiting[0], http.StatusServiceUnavailable)
		default:
			fmt.Fprintln(w, "ready")
		}
	})
	return mux
}
