package evaluation_test

import (
	"encoding/json"
	"fmt"
	"html"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// commandResult is the JSON as a script would read it.
type commandResult struct {
	Compared int
	Limits   []struct {
		Measure string
		Value   *float64
		Met     *bool
	}
}

func runEvaluate(t *testing.T, status int, db any, args ...any) *ts.Program {
	t.Helper()
	return ts.Launch(t, "radarchive", append([]any{"evaluate", "--db", db}, args...)...).Finish(status)
}

func runEvaluateJSON(t *testing.T, status int, db any, args ...any) (result commandResult) {
	t.Helper()
	if err := json.Unmarshal([]byte(runEvaluate(t, status, db, append(args, "--output", "json")...).Printed()), &result); err != nil {
		t.Fatal(err)
	}
	return result
}

// The radar is turned anticlockwise by 0.3°, and has no other bias.
func TestCommandHoldsARadarAgainstLimits(t *testing.T) {
	db, traffic := ts.NewArchive(t), filepath.Join(t.TempDir(), "traffic.pcap")
	ts.Run(t, "radarchive", "simulate", "--radars", 1, "--adsb", "--aircraft", 100, "--duration", "5m", "--flaws", "1:azimuth-bias=-0.3", "--out", traffic)
	ts.Radarchive(t, db, "import", traffic)
	limits := func(text string) string { return ts.WriteFile(t, "limits.yaml", []byte(text)) }

	t.Run("met", func(t *testing.T) {
		printed := runEvaluate(t, 0, db, "--sensor", "250/1", "--limits", limits("azimuth_bias_deg: 0.32\ndetection_rate: 95%")).Printed()
		if !regexp.MustCompile(`(?s)meets the 2 limits.*anticlockwise by 0\.(29|30)`).MatchString(printed) {
			t.Error(printed)
		}
	})
	t.Run("missed, with all output written", func(t *testing.T) {
		report := filepath.Join(t.TempDir(), "report.html")
		got := runEvaluateJSON(t, 3, db, "--sensor", "250/1", "--limits", limits("azimuth_bias_deg: 0.28\nposition_within_5000_m: 99%"), "--out", report).Limits
		if len(got) != 2 || *got[0].Met || *got[0].Value > -0.28 || !*got[1].Met {
			t.Errorf("got %+v", got)
		}
		if text := string(ts.ReadFile(t, report)); !strings.Contains(text, "misses 1 of the 2 limits") || !strings.Contains(text, "</html>") {
			t.Error("the report is not whole")
		}
	})
	t.Run("missed, with nobody reading", func(t *testing.T) {
		reader, writer, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		defer writer.Close()
		reader.Close()
		p := ts.Command(t, "radarchive", "evaluate", "--db", db, "--sensor", "250/1", "--limits", "eurocontrol-1997-bias")
		p.Stdout = writer
		p.Launch().Finish(3)
	})
	t.Run("not judged", func(t *testing.T) {
		args := []any{"--sensor", "250/1", "--reference", "tracks", "--limits", "eurocontrol-1997-ssr"}
		if got := runEvaluateJSON(t, 3, db, args...).Limits[0]; got.Met != nil || got.Value != nil {
			t.Errorf("got %+v", got)
		}
		runEvaluate(t, 3, db, args...).Logged("5 not judged")
	})
	t.Run("an area and all that is outside it make the whole", func(t *testing.T) {
		compared := func(rings string) int {
			area := ts.WriteFile(t, "area.geojson", []byte(`{"type":"Polygon","coordinates":[`+rings+`]}`))
			return runEvaluateJSON(t, 0, db, "--sensor", "250/1", "--area", area).Compared
		}
		const near, far = "[[1,40],[3,40],[3,42],[1,42],[1,40]]", "[[-30,20],[30,20],[30,60],[-30,60],[-30,20]]"
		inside, outside, whole := compared(near), compared(far+","+near), runEvaluateJSON(t, 0, db, "--sensor", "250/1").Compared
		if inside == 0 || outside == 0 || inside+outside != whole {
			t.Errorf("%d inside and %d outside, of %d", inside, outside, whole)
		}
	})
	t.Run("a role that only reads", func(t *testing.T) {
		role := ts.Name()
		ts.Radarchive(t, db, "reader", role, "--password-file", ts.WriteFile(t, "password", []byte("secret")))
		asReader, err := url.Parse(db.String())
		if err != nil {
			t.Fatal(err)
		}
		asReader.User = url.UserPassword(role, "secret")
		if runEvaluateJSON(t, 0, asReader, "--sensor", "250/1").Compared == 0 {
			t.Error("nothing was compared")
		}
	})
	t.Run("an edition that there is not", func(t *testing.T) {
		runEvaluate(t, 2, db, "--sensor", "250/1", "--edition", "9.9").Logged("1.25")
	})
	t.Run("no reports", func(t *testing.T) {
		report := filepath.Join(t.TempDir(), "report.html")
		runEvaluate(t, 1, db, "--sensor", "9/9", "--limits", "ed-116", "--out", report).Logged("9/9")
		if left, _ := os.ReadDir(filepath.Dir(report)); len(left) > 0 {
			t.Errorf("it left %v", left)
		}
	})
}

func TestCommandRefusesBadInputBeforeAnyWork(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "archive")
	runEvaluate(t, 2, folder).Logged("sensor")
	for want, args := range map[string][]any{
		"not a sensor":          {"--sensor", "20"},
		"from 1 to 255":         {"--category", 0},
		"not a reference":       {"--reference", "gps"},
		"--from is after --to":  {"--from", "2024-01-02", "--to", "2024-01-01"},
		"such as 4.8s":          {"--update-interval", "0s"},
		"choose from table":     {"--output", "csv"},
		"ends in .html":         {"--out", "json"},
		"cannot write":          {"--out", filepath.Join(folder, "report.html")},
		"ed-117a-apron":         {"--limits", "ed-117"},
		`no file or set ""`:     {"--limits", ""},
		"limits.yaml:2: ":       {"--limits", ts.WriteFile(t, "limits.yaml", []byte("flights: 3\ndetection_rate: 97"))},
		"area.geojson: ring 1:": {"--area", ts.WriteFile(t, "area.geojson", []byte(`{"type":"Polygon","coordinates":[[[1,2]]]}`))},
	} {
		runEvaluate(t, 2, folder, append([]any{"--sensor", "20/129"}, args...)...).Logged(want)
	}
	if _, err := os.Stat(folder); err == nil {
		t.Error("an archive was made")
	}
}

// Each CAT048 record must have I048/020, and the one of BADBAD does not.
func TestReportsCommandLeadsToTheBrokenRecord(t *testing.T) {
	db, s := ts.NewArchive(t), testrecords.NewScene("Joe's $feed", time.Date(2024, 3, 1, 10, 0, 0, 0, time.UTC))
	s.Delay = 0.0123456
	for n := range 9 {
		plot := testrecords.Fields{"020/TYP": 5, "040/RHO": 20, "040/THETA": 10 * n, "220": fmt.Sprint("AAAAA", n)}
		if n == 4 {
			delete(plot, "020/TYP")
			plot["220"] = "BADBAD"
		}
		s.Report(48, 1, float64(n)/8, plot)
	}
	if err := testarchive.Store(t.Context(), testarchive.Open(t, db, "auto"), s.Run); err != nil {
		t.Fatal(err)
	}
	ts.Radarchive(t, db, "rebuild", "--pending")
	report := filepath.Join(t.TempDir(), "report.html")
	runEvaluate(t, 0, db, "--sensor", "1/1", "--out", report)
	found := regexp.MustCompile(`(?is)packet 4,.*?BADBAD.*?<pre>(radarchive replay.*?)</pre>`).FindSubmatch(ts.ReadFile(t, report))
	if found == nil {
		t.Fatal("the report has no example of that record")
	}
	shell := exec.CommandContext(t.Context(), "sh", "-c", html.UnescapeString(string(found[1])))
	shell.Env = []string{"PATH=" + string(ts.Today(t)), "RADARCHIVE_DB=" + db.String()}
	if printed, err := shell.CombinedOutput(); err != nil || !strings.Contains(string(printed), "BADBAD") || strings.Contains(string(printed), "AAAAA") {
		t.Errorf("%s: %v: %s", found[1], err, printed)
	}
}
