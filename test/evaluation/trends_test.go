package evaluation_test

import (
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func simulatedDay(t *testing.T, day int, flags ...any) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), fmt.Sprint(day, ".pcap"))
	ts.Run(t, "radarchive", append([]any{"simulate", "--out", path, "--seed", day, "--start", fmt.Sprintf("2025-06-%02d 10:00", day),
		"--aircraft", 30, "--radars", 3, "--adsb", "--duration", "4m"}, flags...)...)
	return path
}

func TestMonthRaisesItsAlertsAndNoOthers(t *testing.T) {
	t.Parallel()
	db, flaws := ts.NewArchive(t), map[int][]any{12: {"--flaws", "3:detection=0.85"}, 30: {"--flaws", "2:azimuth-bias=0.1"}}
	var month []any
	for day := 1; day <= 30; day++ {
		// A bias that stays as it is raises nothing.
		month = append(month, simulatedDay(t, day, append([]any{"--flaws", "1:azimuth-bias=0.3,range-bias=100"}, flaws[day]...)...))
	}
	ts.Radarchive(t, db, "import", month...)
	db.Expect(t, `SELECT count(*), count(DISTINCT day), count(azimuth_bias_deg) FROM evaluations`, "120|30|90")
	db.Expect(t, `SELECT day::text, sensor, measure, round((value - usual)::numeric, 1) FROM evaluation_alerts ORDER BY 1`,
		"2025-06-12|250/3|detection_rate|-0.1\n2025-06-30|250/2|azimuth_bias_deg|0.1")

	monitor := ts.Loopback(ts.FreePort())
	live := ts.Launch(t, "archiver", "--brokers", ts.SharedKafka(t).Address, "--topic", "month", "--db", db, "--metrics", monitor)
	var series []string
	ts.Eventually(t, "the metric", func() bool {
		request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+monitor+"/metrics", nil)
		if response, err := http.DefaultClient.Do(request); err == nil {
			text, _ := io.ReadAll(response.Body)
			_ = response.Body.Close()
			series = strings.Split(string(text), "\nradarchive_sensor_departure")[1:]
		}
		return len(series) > 0
	})
	if live.Terminate(); len(series) != 1 || !strings.HasPrefix(series[0], `{category="48",day="2025-06-30",measure="azimuth_bias_deg",sensor="250/2"} 0.`) {
		t.Errorf("the series are %.200q", series)
	}
}

func TestEvaluationsOutliveTheDatabaseAndFollowChanges(t *testing.T) {
	t.Parallel()
	db, heir, folder := ts.NewArchive(t), ts.NewArchive(t), filepath.Join(t.TempDir(), "cold")
	ts.Radarchive(t, db, "import", simulatedDay(t, 1), simulatedDay(t, 2))
	const all = `SELECT to_jsonb(e)::text FROM evaluations e ORDER BY day, sensor`
	before, hot := db.Query(t, all), judged(t, db, "250/1", 0, "")
	ts.Radarchive(t, db, "cold set", folder)
	ts.Radarchive(t, db, "cold move")
	db.Expect(t, `SELECT count(*), (SELECT count(*) FROM hot_plots) FROM evaluations`, "8|0")
	if cold := judged(t, db, "250/1", 0, ""); cold.Compared != hot.Compared || *cold.AzimuthBiasDeg != *hot.AzimuthBiasDeg || len(cold.Rules) != len(hot.Rules) {
		t.Errorf("from the cold tier it is %+v, and before it was %+v", cold, hot)
	}
	ts.Radarchive(t, heir, "cold attach", folder)
	testarchive.ExpectSame(t, "the evaluations", heir.Query(t, all), before)

	site := strings.Split(heir.Query(t, `SELECT latitude + 0.005, longitude, height_m FROM sensors WHERE sic = 1`), "|")
	ts.Radarchive(t, heir, "sensor set", "250/1", "--lat", site[0], "--lon", site[1], "--height", site[2])
	heir.Expect(t, `SELECT sensor, count(*) FROM evaluations WHERE likely_site IS NOT NULL GROUP BY 1`, "250/1|2")
	ts.Radarchive(t, heir, "forget", heir.Query(t, `SELECT min(id) FROM streams WHERE first_received > '2025-06-02 00:00+00'`))
	heir.Expect(t, `SELECT DISTINCT day::text, (SELECT count(*) FROM pending_evaluations) FROM evaluations`, "2025-06-01|0")
}

func TestBusyDayIsJudgedOnASample(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	simulateInto(t, db, "--aircraft", 40, "--radars", 1, "--adsb", "--start", "2025-06-01 12:50", "--duration", "20m", "--flaws", "1:azimuth-bias=0.2")
	db.Query(t, `UPDATE summaries SET reports = reports * 100; INSERT INTO pending_evaluations VALUES ('2025-06-01 00:00+00', 0)`)
	ts.Radarchive(t, db, "rebuild", "--pending")
	// Two slices of eight.
	db.Expect(t, `SELECT sampled, round(8.0 * reports / (SELECT count(*) FROM adsb_reports)) FROM evaluations WHERE category = 21`, "t|2")
	db.Expect(t, `SELECT round(azimuth_bias_deg::numeric, 2), round(detection_rate::numeric, 1) FROM evaluations WHERE category = 48`, "0.20|1.0")
}
