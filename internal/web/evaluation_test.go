package web_test

import (
	"context"
	"fmt"
	"math"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/web"
	ts "github.com/radarchive/radarchive/test/testservices"
)

const turnedRadar = "sensor=250/1&from=2025-06-01&to=2025-06-02"

func withTurnedRadar(t *testing.T) ts.Database {
	db, traffic := ts.NewArchive(t), filepath.Join(t.TempDir(), "traffic.pcap")
	ts.Run(t, "radarchive", "simulate", "--radars", 1, "--adsb", "--duration", "3m", "--flaws", "1:azimuth-bias=0.3", "--out", traffic)
	ts.Radarchive(t, db, "import", traffic)
	return db
}

func TestEvaluationIsTheCommands(t *testing.T) {
	t.Parallel()
	db := withTurnedRadar(t)
	s := serve(t, db, web.Options{NoToken: true})
	answer := get[struct {
		Bias     float64 `json:"azimuth_bias_deg"`
		Findings []struct{ Topic, Tone string }
	}](s, "evaluation?limits=eurocontrol-1997-bias&"+turnedRadar)
	expect(t, fmt.Sprint("a bias of ", answer.Bias), math.Abs(answer.Bias-0.3) < 0.01, true)
	expect(t, "the first finding", fmt.Sprint(answer.Findings[0]), "{Limits bad}")

	file := filepath.Join(t.TempDir(), "report.html")
	ts.Radarchive(t, db, "evaluate", "--sensor", "250/1", "--from", "2025-06-01", "--to", "2025-06-02", "--out", file)
	report, header := s.ask("GET /api/v1/evaluation.html?"+turnedRadar, http.StatusOK)
	ts.ExpectBytes(t, "the report", report, ts.ReadFile(t, file))
	policy := header.Get("Content-Security-Policy")
	expect(t, policy, strings.HasPrefix(policy, "default-src 'none';") && !strings.Contains(policy, "script-src"), true)
	s.ask("GET /api/v1/evaluation.html?"+turnedRadar, http.StatusForbidden, "Sec-Fetch-Site", "cross-site")
	s.ask("GET /api/v1/evaluation?sensor=250/1&"+day, http.StatusNotFound)
}

func TestEvaluationEndsWithItsRequestOrItsTime(t *testing.T) {
	t.Parallel()
	db := withTurnedRadar(t)
	s, hasty := serve(t, db, web.Options{NoToken: true, Timeout: time.Hour}), serve(t, db, web.Options{NoToken: true, Timeout: 100 * time.Millisecond})
	db.Begin(t, `LOCK reports`)
	const waiting = `SELECT count(*) > 0 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`
	for range 3 { // which is more than may run at once
		ctx, leave := context.WithCancel(t.Context())
		request, _ := http.NewRequestWithContext(ctx, http.MethodGet, s.url+"/api/v1/evaluation?"+turnedRadar, http.NoBody)
		go func() {
			if response, err := http.DefaultClient.Do(request); err == nil {
				response.Body.Close()
			}
		}()
		db.Await(t, waiting, "t")
		leave()
		db.Await(t, waiting, "f")
	}
	hasty.ask("GET /api/v1/evaluation.html?"+turnedRadar, http.StatusServiceUnavailable)
}

func TestTrendHasTheDaysAndThoseThatDepart(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	s := serve(t, db, web.Options{NoToken: true})
	db.Query(t, `
		INSERT INTO evaluations (day, sensor, category, sac, sic, sampled, reference, reports, compared, flights, unreferenced, expected, missed, rules, notes, azimuth_bias_deg, azimuth_bias_margin_deg)
		SELECT date '2024-03-01' + n, '1/' || sic, 48, 1, sic, false, 'adsb', 9, 9, 9, 0, 9, 0, '[]', '{}', n / 9 * 0.25, 0.001
		FROM generate_series(0, 9) n, generate_series(1, 2) sic`)
	trend, last := get[struct{ Days, Alerts table }](s, "trend?sensor=1/2"), time.Date(2024, 3, 10, 0, 0, 0, 0, time.UTC).UnixMilli()
	expect(t, "rows", fmt.Sprint(len(trend.Days.Rows), len(trend.Alerts.Rows)), "10 1")
	expect(t, "the last day", trend.Days.row(0, "day", "category", "azimuth_bias_deg", "range_bias_m"), fmt.Sprint(last, "|48|0.25|null"))
	expect(t, "its alert", trend.Alerts.row(0, "day", "measure", "value", "usual"), fmt.Sprint(last, "|azimuth_bias_deg|0.25|0"))
}
