package e2e

import (
	"cmp"
	"fmt"
	"image"
	"image/png"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-rod/rod/lib/input"

	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// It runs alone, since the page plays by the clock.
func TestPageInvestigatesBarcelona(t *testing.T) {
	b, db := newTab(t), barcelonaArchive(t)
	url := served(t, db)
	b.open(url)
	b.await("#status", `^[1-9]\d targets in view · 44,085 records`)

	b.element("#search").MustInput("rot415").MustType(input.Enter)
	b.await("#aircraft", `(?s)^ROT415.*4A08EB · 25 reports from Barcelona.*FL 370.*4004`)
	b.await("#clock", "2023-05-02 08:00:00")

	// It is the recording's first plot.
	b.element("#open-report").MustClick()
	b.await("#report", `(?s)CAT048.*48\.65234375 NM.*261\.84814453125°.*4A08EB\s+4A 08 EB\s.*"ROT415 *"`)

	where := `async () => (await import("./targets.js")).picture.targets.find((t) => t.key === "4A08EB")?.x ?? -1`
	ts.Eventually(t, "ROT415 is on the map", func() bool { return b.MustEval(where).Num() > 0 })
	before := b.MustEval(where).Num()
	b.element("#speeds :nth-child(3)").MustClick()
	b.element("#play").MustClick()
	b.await("#clock", "08:00:[1-5]")
	b.element("#play").MustClick()
	if after := b.MustEval(where).Num(); after < 0 || after > before-10 {
		t.Errorf("ROT415 flies west, but went from x = %v to %v", before, after)
	}

	saved := b.Browser().MustWaitDownload()
	b.element("#save").MustClick()
	b.element("#as-raw").MustClick()
	minute := ts.Replayed(t, db, "--from", "2023-05-02 08:00", "--to", "2023-05-02 08:01")
	if ts.ExpectBytes(t, "the downloaded minute", saved(), minute); len(minute) < 10_000 {
		t.Errorf("the minute has only %d bytes", len(minute))
	}

	shown := b.text("#clock")
	ts.Eventually(t, "the URL holds the time", func() bool { return strings.Contains(b.MustInfo().URL, strings.Replace(shown, " ", "T", 1)) })
	b.open(b.MustInfo().URL)
	b.await("#clock", shown)
	b.await("#aircraft", "^ROT415")
	b.await("#report", `48\.65234375 NM`)

	b.element("#legend button").MustClick()
	b.await("#sensor", `(?s)^Barcelona.*44,085.*Scan period\s+(3\.9|4\.0)\d s`)
	b.expectRequestsOnlyTo(url)
}

func TestPageFollowsAnEmptyArchiveIntoLiveData(t *testing.T) {
	t.Parallel()
	b, db := newTab(t), ts.NewArchive(t)
	var tilesSent atomic.Int64
	tiles := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if png.Encode(w, image.NewGray(image.Rect(0, 0, 256, 256))) == nil {
			tilesSent.Add(1)
		}
	}))
	defer tiles.Close()
	url := served(t, db, "--tiles", tiles.URL+"/{z}/{x}/{y}.png")
	b.open(url)
	b.await("#empty", "radarchive import")

	address := udpAddress()
	ts.Launch(t, "radarchive", "import", "--db", db, address).AwaitLog("the archive is")
	ts.Launch(t, "radarchive", "simulate", "--out", address)
	b.await("#live[aria-pressed=true]", "Live")
	b.await("#status", `^[1-9]\d+ targets in view`)
	b.await("#empty", "^$")
	ts.Eventually(t, "tiles are fetched", func() bool { return tilesSent.Load() > 0 })
	b.expectRequestsOnlyTo(url, tiles.URL+"/")
}

func TestPageShowsARadarWithNoSiteAndKeepsTextAsText(t *testing.T) {
	t.Parallel()
	b, db := newTab(t), ts.NewArchive(t)
	// One plot of 1/2 at 08:00, 10 NM to the east, with address ABCDEF.
	file := ts.WriteFile(t, "plot.ast", ts.Hex(t, "30 0011 D180 0102 384000 0A00 4000 ABCDEF"))
	ts.Radarchive(t, db, "import", "--date", barcelonaDate, file)
	const markup = "<img src=x><b>bold"
	db.Query(t, `UPDATE plots SET callsign = '`+markup+`'; INSERT INTO pending_summaries (slices) VALUES (span('2023-05-02 08:00Z', '2023-05-02 08:05Z'))`)
	ts.Radarchive(t, db, "rebuild", "--pending")
	b.open(served(t, db) + "#time=2023-05-02T08:00:00Z")
	b.await("#credit", "1/2 in range and azimuth")
	b.await("#status", "^1 target in view")
	place := b.MustEval(`async () => {
		const [{camera, pixelsPerMile}, {picture}] = await Promise.all([import("./camera.js"), import("./targets.js")]);
		const view = camera(), [{x, y}] = picture.targets;
		return [x - view.width / 2, y - view.height / 2].map((pixels) => Math.abs(pixels / pixelsPerMile(view)).toFixed(2)) + "," + (x > view.width / 2);
	}`).Str()
	if place != "10.00,0.00,true" {
		t.Errorf("the plot is at %s, not 10 NM east of the middle", place)
	}
	b.element("#search").MustInput("abcdef")
	b.await("#results b", "^"+markup+"$")
	b.element("#results button").MustClick()
	b.await("#aircraft h2", "^"+markup+"$")
}

// BenchmarkPage stores as much simulated traffic as RADARCHIVE_TEST_SIZE says. It times the first
// view, from the start of navigation, and then counts frames while over 2,000 targets play.
func BenchmarkPage(b *testing.B) {
	// RADARCHIVE_TEST_ARCHIVE is the URL of an archive of such traffic that has been filled already.
	tab, db := newTab(b), ts.Database(os.Getenv("RADARCHIVE_TEST_ARCHIVE"))
	if db == "" {
		db = ts.NewDatabase(b)
		file := simulated(b, "--aircraft", 2700, "--size", cmp.Or(os.Getenv("RADARCHIVE_TEST_SIZE"), "30MB"))
		ts.Radarchive(b, db, "import", "--date", "2025-06-01", file)
	}
	url := served(b, db)
	var total, slowest float64
	for b.Loop() {
		tab.open(url)
		took := tab.MustEval(`() => new Promise((resolve) =>
			new PerformanceObserver((marks) => resolve(marks.getEntriesByName("first view")[0].startTime)).observe({type: "mark", buffered: true}))`).Num()
		total, slowest = total+took, max(slowest, took)
		tab.await("#key-title", "Paths flown")
	}
	b.ReportMetric(total/float64(b.N), "first-view-ms")
	b.ReportMetric(slowest, "slowest-view-ms")
	b.Log(db.Query(b, `SELECT count(*) FROM reports`), " reports")

	tab.element("#play").MustClick()
	for _, speed := range []struct{ button, times int }{{1, 1}, {4, 10}} {
		tab.element(fmt.Sprintf("#speeds :nth-child(%d)", speed.button)).MustClick()
		frames := tab.MustEval(`async () => {
			const [{picture}, {state}] = await Promise.all([import("./targets.js"), import("./state.js")]);
			const times = [await new Promise(requestAnimationFrame)], from = state.time;
			let targets = Infinity;
			while (times.at(-1) - times[0] < 5000) {
				times.push(await new Promise(requestAnimationFrame));
				targets = Math.min(targets, picture.targets.length);
			}
			const lasted = times.at(-1) - times[0];
			return {targets, rate: (times.length - 1) * 1000 / lasted, pace: (state.time - from) / lasted};
		}`)
		if targets := frames.Get("targets").Int(); targets < 2000 {
			b.Fatalf("only %d targets were on the screen", targets)
		}
		b.ReportMetric(frames.Get("rate").Num(), fmt.Sprintf("frames/s-at-%dx", speed.times))
		b.Logf("%d targets or more, played at %.1f times", frames.Get("targets").Int(), frames.Get("pace").Num())
	}
}

func TestPageMarksWhatIsNotPlainTraffic(t *testing.T) {
	t.Parallel()
	b, db := newTab(t), ts.NewDatabase(t)
	s := testrecords.NewScene("radar", time.Date(2024, 3, 1, 10, 0, 0, 0, time.UTC))
	for second := 0.0; second < 40; second += 4 {
		for i, marks := range []testrecords.Fields{{"020/SIM": 1}, {"020/RAB": 1}, {"020/TYP": 0}, {"170/GHO": 1}, {"090/V": 1}} {
			s.Report(48, 1, second, testrecords.Fields{"020/TYP": 5, "040/RHO": 20 + second/8, "040/THETA": 70 * i, "090/FL": 100, "220": fmt.Sprint("AAAAA", i)}, marks)
		}
	}
	if err := testarchive.Store(t.Context(), testarchive.Open(t, db, "off"), s.Run); err != nil {
		t.Fatal(err)
	}
	ts.Radarchive(t, db, "sensor set", "1/1", "--lat", 41, "--lon", 2)
	b.open(served(t, db) + "#time=2024-03-01T10:00:30Z&target=AAAAA1")
	b.await("#legend", `(?s)Simulated.*Fixed or test target.*Extrapolated.*Doubtful position.*Doubtful level`)
	b.await("#aircraft", "10 fixed")
}
