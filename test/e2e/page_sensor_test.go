package e2e

import (
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestPageJudgesASensor(t *testing.T) {
	t.Parallel()
	b, db := newTab(t), ts.NewArchive(t)
	ts.Radarchive(t, db, "import", "--date", "2025-06-01", simulated(t, "--radars", 1, "--adsb", "--duration", "3m", "--flaws", "1:azimuth-bias=0.3"))
	db.Query(t, `INSERT INTO evaluations SELECT (jsonb_populate_record(e, jsonb_build_object('day', day - n, 'azimuth_bias_deg', 0))).*
		FROM evaluations e, generate_series(1, 5) n WHERE sensor = '250/1'`)
	url := served(t, db)
	b.open(url + "#sensor=250/1")
	b.await("#verdict", `turned clockwise by 0\.(29|30)`)
	b.await("#trend .alarm", `^2025-06-01: Azimuth bias was 0\.(29|30)\d°, and is usually 0\.000°`)
	b.element("#verdict [aria-label=Limits]").MustSelect("eurocontrol-1997-bias")
	b.await("#verdict .bad", "misses 1 of the 4 limits")
	b.element("#open-evaluation").MustClick()
	ts.Eventually(t, "the report is shown, with its style", func() bool {
		return b.MustEval(`() => {
			const missed = document.querySelector("#evaluation iframe").contentDocument?.querySelector(".result.bad");
			return Boolean(missed) && getComputedStyle(missed).fontWeight === "600";
		}`).Bool()
	})
	b.expectRequestsOnlyTo(url)
}
