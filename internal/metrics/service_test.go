package metrics_test

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/radarchive/radarchive/internal/metrics"
)

func TestReadiness(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		expect := func(needsAll bool, want string) {
			t.Helper()
			answer := httptest.NewRecorder()
			metrics.Handler(needsAll).ServeHTTP(answer, httptest.NewRequestWithContext(t.Context(), "GET", "/readyz", nil))
			if got := strings.TrimSpace(answer.Body.String()); got != want || (answer.Code == http.StatusOK) != (want == "ready") {
				t.Errorf("got %d %s, want %s", answer.Code, got, want)
			}
		}
		metrics.Started()
		expect(true, "ready")

		metrics.Unavailable("Kafka")
		expect(true, "waiting for Kafka")
		expect(false, "ready")
		metrics.Available("Kafka")
		expect(true, "ready")

		metrics.Unavailable("Kafka")
		time.Sleep(time.Minute) // without another attempt
		expect(true, "ready")

		metrics.Stalled("nothing is stored")
		expect(false, "stalled: nothing is stored")
		metrics.Stalled("")
		expect(false, "ready")
	})
}

func TestReadGivesOnlyOurMeasures(t *testing.T) {
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write([]byte(`# TYPE go_threads gauge
go_threads 9
# TYPE radarchive_dropped_packets_total counter
radarchive_dropped_packets_total{cause="spool full",feed="north"} 3
# TYPE radarchive_commit_seconds histogram
radarchive_commit_seconds_bucket{le="+Inf"} 4
radarchive_commit_seconds_sum 2
radarchive_commit_seconds_count 4
# TYPE radarchive_spool_bytes gauge
radarchive_spool_bytes 100
`))
	}))
	defer service.Close()
	got, err := metrics.Read(t.Context(), service.Listener.Addr().String())
	want := []metrics.Reading{
		{Name: "commit seconds", Of: "mean", Value: 0.5},
		{Name: "dropped packets", Of: "spool full north", Value: 3},
		{Name: "spool bytes", Value: 100},
	}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}
