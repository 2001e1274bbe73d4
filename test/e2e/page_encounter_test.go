package e2e

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/go-rod/rod/lib/input"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// reload opens the page's own URL afresh, once that has some text.
func (b *tab) reload(text string) {
	b.t.Helper()
	ts.Eventually(b.t, "the URL holds "+text, func() bool { return strings.Contains(b.MustInfo().URL, text) })
	b.open(b.MustInfo().URL)
}

func (b *tab) click(selector, pattern string) {
	b.t.Helper()
	b.Timeout(30*time.Second).MustElementR(selector, pattern).MustClick()
}

func TestPageGoesFromTwoCallsignsToACase(t *testing.T) {
	t.Parallel()
	b, db, key := newTab(t), barcelonaArchive(t), newSigningKey(t)
	// Ten years earlier, so that the page opens nowhere near.
	ts.Radarchive(t, db, "import", "--date", "2013-05-02", simulated(t, "--start", "2013-05-02 12:00", "--duration", "1m", "--aircraft", 3))
	url := served(t, db, "--case-key", key.private)

	investigate := func() (found string, saved []byte) {
		b.open(url + "#time=2013-05-02T12:00:30Z")
		b.await("#status", "in view")
		b.element("#search").MustInput("BAW473").MustType(input.Enter)
		b.await("#aircraft", "^BAW473")
		b.element("#search").MustSelectAllText().MustInput("RYR87QD")
		b.click(".pairing button", "Its encounter with BAW473")
		b.await("#encounter", `(?s)^BAW473 and RYR87QD.*rests on radar 20/129.*No other sensor saw both`)
		download := b.Browser().MustWaitDownload()
		b.element("#make-case").MustClick()
		saved = download()
		b.await("#case-outcome", `is signed\. Hold 1 keeps its range`)
		return b.text("#closest"), saved
	}
	found, saved := investigate()
	seconds, nm, ft := closestInBarcelona(t, 0x407844, 0x4D2449)
	var gotNM, gotFt, hour, minute, second float64
	if _, err := fmt.Sscanf(strings.ReplaceAll(found, ",", ""), "Closest %f NM and %f ft at %2f:%2f:%2f", &gotNM, &gotFt, &hour, &minute, &second); err != nil ||
		math.Abs(gotNM-nm) > 0.01 || math.Abs(gotFt-ft) > 10 || math.Abs(hour*3600+minute*60+second+0.5-seconds) > 1 {
		t.Errorf("the plots give %.3f NM and %.0f ft at second %.1f of the day, and the page says (%v): %s", nm, ft, seconds, err, found)
	}
	b.reload("other=")
	b.await("#closest", regexp.QuoteMeta(found))
	hot := expectTrueCase(t, db, saved, key)
	if report := string(hot["report.html"]); !strings.Contains(report, fmt.Sprintf("%.2f NM and", gotNM)) {
		t.Errorf("the case's report lacks the closest point of %.2f NM", gotNM)
	}
	// The report needs nothing but itself.
	reader := newTab(t)
	reader.open("file://" + ts.WriteFile(t, "report.html", hot["report.html"]))
	reader.await("body", `(?s)BAW473 and RYR87QD.*Horizontal separation.*41\.30070233.*1\.32`)
	reader.expectRequestsOnlyTo("file:///")

	listed := func() string {
		b.element("#show-events").MustClick()
		b.await("#events", `BAW473 and RYR87QD|RYR87QD and BAW473`)
		return b.text("#events .entries")
	}
	pairs := listed()
	ts.Radarchive(t, db, "cold set", t.TempDir(), "--after", "off")
	ts.Radarchive(t, db, "cold move")
	db.Expect(t, `SELECT count(*) FROM hot_plots`, "0")
	foundCold, saved := investigate()
	cold := expectTrueCase(t, db, saved, key)
	for name, content := range hot {
		if strings.HasSuffix(name, ".csv") || strings.HasPrefix(name, "packets.") {
			ts.ExpectBytes(t, name+" from the cold tier", cold[name], content)
		}
	}
	if pairsCold := listed(); foundCold != found || pairsCold != pairs {
		t.Errorf("from the cold tier the page says\n%s\n%s\nand before it said\n%s\n%s", foundCold, pairsCold, found, pairs)
	}
	b.click("#events .entries button", `BAW473 and RYR87QD|RYR87QD and BAW473`)
	b.await("#closest", "Under 5 NM and 1,000 ft at once")

	// Of a pair that was close twice, each line opens its own time, and with the list's limits.
	b.open(url + "#events=pairs&nm=4.5&from=2023-05-02T08:00:00Z&to=2023-05-02T08:30:00Z")
	b.click("#events .entries button", `VLG7QD and EIN56P\s*2023-05-02 08:10:`)
	b.await("#closest .chosen", `Under 4.5 NM and 1,000 ft.* at 08:10:`)
	b.await("#clock", "2023-05-02 08:10:")
	b.element("#encounter .limits input").MustSelectAllText().MustInput("2023-05-02 08:03")
	b.await("#closest", `(?s)Under 4.5 NM.* at 08:10:.*Under 4.5 NM.* at 08:05:`)
	db.Expect(t, `SELECT who, action, count(*) FROM audit_log WHERE via = 'page' GROUP BY 1, 2 ORDER BY 2`, "(shared token)|case|2\n(shared token)|hold add|1")
}

func TestPageListsTheAdvisoryOverSpain(t *testing.T) {
	t.Parallel()
	file, b, db := ts.Recording(t, "spain-acas-048.gps"), newTab(t), ts.NewArchive(t)
	ts.Radarchive(t, db, "import", "--date", "2020-01-01", file)
	b.open(served(t, db))
	b.await("#status", "in view")
	b.element("#show-events").MustClick()
	b.element("#list-advisories").MustClick()
	b.click("#events .entries button", `343085[^]*climb, corrective`)
	b.await("#encounter", `(?s)^343085.*08:37:18, 343085: limit descent.*08:37:43, 343085: climb, corrective, increased rate.*has ended`)
	b.await("#clock", "2020-01-01 08:37:18")
	b.await("#encounter", "(?i)Who was near at 08:37:18")
	// The radar has no site, and still gives a separation.
	b.click("#encounter .entries button", "3430D8")
	b.await("#encounter", `(?s)^343085 and 3430D8.*\d NM and.*The site of radar 20/4 is not known`)
	b.element("#close").MustClick()
	b.await("#events", "343085")
}

func TestPageShowsTheAircraftOfAnEmergency(t *testing.T) {
	t.Parallel()
	b, db := newTab(t), ts.NewArchive(t)
	ts.Radarchive(t, db, "import", "--date", "2016-05-10", ts.Recording(t, "barcelona-021-ed0.23.ast"))
	b.open(served(t, db) + "#events=emergencies")
	b.click("#events .entries button", "ETH501")
	b.await("#closest", "22:22:56 to 22:23:09, ETH501: emergency")
	b.await("#clock", "2016-05-10 22:22:56")
	const isOnMap = `async () => (await import("./targets.js")).picture.targets.some((t) => t.key === "04004B" && t.chosen)`
	ts.Eventually(t, "the aircraft is on the map", func() bool { return b.MustEval(isOnMap).Bool() })
}

func TestPageMeasuresAndOverlays(t *testing.T) {
	t.Parallel()
	b, db := newTab(t), ts.NewArchive(t)
	ts.Radarchive(t, db, "import", "--date", "2025-06-01", simulated(t, "--duration", "9m", "--aircraft", 0, "--encounter"))
	url := served(t, db)
	title := func(selector string) string { return b.element(selector).MustProperty("title").Str() }

	// Geoscience Australia's worked example is 54,972.271 m on 306° 52′ 05″.
	b.open(url + "#ruler=-37.951033/144.424868/-37.652821/143.926496")
	b.await("#status", "in view")
	if got := title("#ruler"); got != "29.68 NM, 306.9°" {
		t.Errorf("the ruler reads %q", got)
	}
	// At zoom 8 the equator's 21,639 NM take 65,536 pixels.
	b.open(url + "#lat=0&lon=0&zoom=8")
	b.await("#status", "in view")
	b.element("#ruler").MustClick()
	middle := b.element("#targets").MustShape().OnePointInside()
	b.Mouse.MustMoveTo(middle.X, middle.Y).MustClick("left").MustMoveTo(middle.X-300, middle.Y).MustClick("left")
	b.reload("ruler=")
	if b.await("#status", "in view"); title("#ruler") != "99.05 NM, 270.0°" {
		t.Errorf("the ruler reads %q", title("#ruler"))
	}

	const name = `<img src=x onerror=alert(1)>`
	b.element("#overlay-file").MustSetFiles(ts.WriteFile(t, "utm.geojson", []byte(`{"type":"FeatureCollection","features":[{"type":"Feature","geometry":{"type":"Point","coordinates":[423000,4572000]}}]}`)))
	b.await("#notice", `utm.geojson: features\[0\].geometry.coordinates is not a longitude`)
	b.element("#overlay-file").MustSetFiles(ts.WriteFile(t, "sector.geojson", []byte("\uFEFF"+
		`{"type":"Feature","properties":{"NAME":"`+name+`"},"geometry":{"type":"Polygon","coordinates":[[[1,41],[2,41],[2,42],[1,41]]]}}`)))
	b.MustEvalOnNewDocument(`{ const fill = CanvasRenderingContext2D.prototype.fillText; window.written = new Set();
		CanvasRenderingContext2D.prototype.fillText = function (...all) { written.add(all[0]); fill.apply(this, all); } }`)
	b.reload("overlay=")
	ts.Eventually(t, "the overlay's name is drawn as text", func() bool { return b.MustEval(`(name) => window.written.has(name)`, name).Bool() })

	// A click and a Shift-click on the map make an encounter.
	b.open(url + "#time=2025-06-01T12:05:00Z")
	for n, address := range []string{"F0A042", "F0A077"} {
		where := `async (key) => { const t = (await import("./targets.js")).picture.targets.find((t) => t.key === key); return t && [t.x, t.y + map.getBoundingClientRect().top] }`
		if n == 1 {
			b.await("#aircraft", "^SIM42")
			b.element("#fit").MustClick()
			b.MustWaitStable()
			if err := b.Keyboard.Press(input.ShiftLeft); err != nil {
				t.Fatal(err)
			}
		}
		ts.Eventually(t, address+" is on the map", func() bool { return !b.MustEval(where, address).Nil() })
		at := b.MustEval(where, address).Arr()
		b.Mouse.MustMoveTo(at[0].Num(), at[1].Num()).MustClick("left")
	}
	b.await("#encounter", `(?s)^SIM42 and DMO77.*DMO77: descend, corrective, against SIM42`)
	b.expectRequestsOnlyTo(url)
}
