package assessment_test

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/html"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/geo"
)

func written(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var text strings.Builder
	if err := write(&text); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func expectInOrder(t *testing.T, text string, parts ...string) {
	t.Helper()
	text = strings.Join(strings.Fields(text), " ")
	for _, part := range parts {
		_, after, found := strings.Cut(text, part)
		if !found {
			t.Fatalf("%q is not in %.3000s", part, text)
		}
		text = after
	}
}

func TestVerdictInWords(t *testing.T) {
	e := evaluation.Evaluation{Sensor: "1/2", Category: 48, Notes: []string{"This traffic cannot tell time_bias_s from my_feed."}}
	e.DetectionRate, e.Expected, e.SquawkPresent, e.SquawkRight = new(0.96996), 25_000, new(1.0), new(0.99996)
	e.AzimuthBiasDeg, e.AzimuthBiasMarginDeg = new(-0.104), new(0.01)
	e.RangeBiasM, e.RangeBiasMarginM, e.RangeGainMPerNM, e.RangeGainMarginMPerNM = new(12.0), new(15.0), new(0.5), new(0.1)
	e.Rules = []evaluation.Rule{
		{Number: 1, Rule: "Kept", Checked: 9}, {Number: 2, Rule: "Unchecked"},
		{Number: 3, Rule: "Advised", Checked: 9, Broken: 8}, {Number: 4, Rule: "Needed", Required: true, Checked: 9, Broken: 1, Examples: []evaluation.Example{
			{Feed: "Joe's feed", ReceivedAt: time.Date(2024, 3, 1, 11, 0, 59, 999_500_000, time.FixedZone("", 3600))},
		}},
	}
	v := reach(t, e, evaluation.Request{}, "detection_rate: 97%\nazimuth_bias_deg: 0.1\ntime_bias_s: 0.1\nrange_bias_m: 100")
	expectInOrder(t, written(t, v.WriteTable),
		"misses 2 of the 4 limits of ours.yaml: detection and azimuth bias. It is not judged on time bias.",
		"anticlockwise by 0.104 ± 0.010°", "336 m at 100 NM", "stretch by 0.50 ± 0.10 m/NM", "None found in range.", "Not measured in time.",
		"100.0% present, 99.996% right", "breaks 2 of the 3 rules", "Another 1 could not be checked", "cannot tell time bias from my_feed",
		"at least 97% 96.996% missed", "within ±0.1° -0.104 ± 0.010° missed, within the margin", "– not judged", "+12.0 ± 15.0 m met",
		"Needed", `--feed 'Joe'\''s feed' --from 2024-03-01T10:00:59.999Z --to 2024-03-01T10:01:00.000Z`, "Advised")
	expectInOrder(t, written(t, v.WriteReport), "<h2>Verdict", "misses 2", "<h3>Broken", "Needed", "Advised", "<h3>Kept", "Kept", "so not passed", "Unchecked", "<h2>Method")
}

func TestNothingMeasured(t *testing.T) {
	v := reach(t, evaluation.Evaluation{}, evaluation.Request{}, "eurocontrol-1997-ssr")
	expectInOrder(t, written(t, v.WriteReport), "The sensor is not judged", "No rule was checked")
	expectInOrder(t, written(t, v.WriteJSON), `"detection_rate": null`, `"by_range": []`, `"by_azimuth": []`, `"by_level": []`,
		`"worst_flights": []`, `"least_seen_flights": []`, `"rules": []`, `"met": null`, `"notes": []`)
}

func patch(south, west, side float64, seen, missed int64) evaluation.Patch {
	return evaluation.Patch{Corners: [4][2]float64{{south, west}, {south + side, west}, {south + side, west + side}, {south, west + side}}, Seen: seen, Missed: missed}
}

func TestUsersTextStaysText(t *testing.T) {
	const text = "</title></pre>\"'><script>alert(1)</script><img src=x>\x1b[2J"
	area, err := geo.ReadArea(writeFile(t, "area.geojson", `{"type":"Polygon","coordinates":[[[0,0],[1,0],[1,1]]]}`))
	if err != nil {
		t.Fatal(err)
	}
	area.Name = text
	e := evaluation.Evaluation{
		Site: &evaluation.Site{Name: text}, Notes: []string{text}, Map: []evaluation.Patch{patch(0, 0, 1, 1, 1)},
		ByRange:      []evaluation.Band{{To: 5, PositionMedianM: new(0.0), DetectionRate: new(1.0)}},
		WorstFlights: []evaluation.Flight{{ID: text, Callsign: text, Squawk: text}},
		Rules:        []evaluation.Rule{{Checked: 1, Broken: 1, Note: text, Examples: []evaluation.Example{{Feed: text, Found: text}}}},
	}
	e.DetectionRate = new(0.5)
	v := reach(t, e, evaluation.Request{Area: area}, fmt.Sprintf("title: %q\nflights: 1", text))
	report := written(t, v.WriteReport)
	if strings.Contains(report+written(t, v.WriteTable), "\x1b") || regexp.MustCompile(`NaN|Inf\b|ZgotmplZ|url\(|@import`).MatchString(report) {
		t.Error("there is a control character, a value that is no number, or a style that loads something")
	}
	document, err := html.Parse(strings.NewReader(report))
	if err != nil {
		t.Fatal(err)
	}
	for node := range document.Descendants() {
		if node.Type == html.ElementNode && (node.Data == "script" || regexp.MustCompile(` (src|href|on\w+) `).MatchString(fmt.Sprint(node.Attr))) {
			t.Errorf("the report has the element %s %v", node.Data, node.Attr)
		}
	}
	expectInOrder(t, report, "<h1>&lt;/title&gt;", `class="border"`)
}

// On the equator, a minute of longitude is 1.002 NM.
func TestMapIsToScaleAcross180Degrees(t *testing.T) {
	e := evaluation.Evaluation{Site: &evaluation.Site{Longitude: 180}, Map: []evaluation.Patch{patch(-1, 179, 1, 97, 3), patch(0, -180, 1, 69, 31), patch(40, 100, 1, 0, 0)}}
	report := written(t, reach(t, e, evaluation.Request{}, "").WriteReport)
	find := func(pattern string) (n []float64) {
		for _, text := range regexp.MustCompile(pattern).FindStringSubmatch(report)[1:] {
			n = append(n, 0)
			if _, err := fmt.Sscan(text, &n[len(n)-1]); err != nil {
				t.Fatal(err)
			}
		}
		return n
	}
	site, bar := find(`translate\((\S+) (\S+)\)`), find(`v6h([\d.]+)v-6[^<]*<text[^>]*>(\d+) NM`)
	lost := find(`class="lost" d="M\S+ \S+ (\S+),(\S+) `) // its corner to the north-east
	east, north := (lost[0]-site[0])*bar[1]/bar[0], (site[1]-lost[1])*bar[1]/bar[0]
	if math.Abs(east-60.1) > 0.3 || math.Abs(north-59.7) > 0.3 || !strings.Contains(report, `class="seen" d=`) || strings.Contains(report, `class="outside" d=`) {
		t.Errorf("1° north and 1° east is drawn %.1f NM north and %.1f NM east, or a patch has the wrong shade", north, east)
	}
}

func TestAnAirportGetsACloserMap(t *testing.T) {
	e := evaluation.Evaluation{Map: []evaluation.Patch{patch(41.5, 2.5, 0.01, 5, 0)}}
	for n := range 100 {
		e.Map = append(e.Map, patch(41+0.001*float64(n/10), 2+0.001*float64(n%10), 0.001, 100, 0))
	}
	expectInOrder(t, written(t, reach(t, e, evaluation.Request{}, "").WriteReport), `class="map"`, " NM</text>", `class="map"`, " m</text>")
}
