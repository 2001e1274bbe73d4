package assessment_test

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/evaluation/assessment"
)

// engine gives one answer, with the update interval that it was asked for.
type engine struct {
	answer evaluation.Evaluation
}

func (e engine) Evaluate(_ context.Context, r evaluation.Request) (*evaluation.Evaluation, error) {
	if r.UpdateInterval != 0 {
		e.answer.UpdateIntervalS = new(r.UpdateInterval.Seconds())
	}
	return &e.answer, nil
}

func writeFile(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// reach takes the name of a set, the text of one, or nothing.
func reach(t *testing.T, e evaluation.Evaluation, r evaluation.Request, limits string) *assessment.Result {
	t.Helper()
	if strings.Contains(limits, ":") {
		limits = writeFile(t, "ours.yaml", limits)
	}
	set, err := assessment.ReadSet(limits)
	if err != nil && limits != "" {
		t.Fatal(err)
	}
	v, err := assessment.Assess(t.Context(), engine{answer: e}, r, set)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestBuiltInSetsHaveTheirSourcesFigures(t *testing.T) {
	want := map[string]string{
		"eurocontrol-1997-ssr":  "0s detection_rate≥0.97 squawk_right≥0.98 level_right≥0.96 range_sd_m≤70 azimuth_sd_deg≤0.08",
		"eurocontrol-1997-bias": "0s range_bias_m≤100 range_gain_m_per_nm≤1 azimuth_bias_deg≤0.1 time_bias_s≤0.1",
		"ed-142-terminal":       "5s detection_rate≥0.97 position_rms_m≤150 position_beyond_2100_m≤0.001 identity_right≥0.999",
		"ed-142-en-route":       "8s detection_rate≥0.97 position_rms_m≤350 position_beyond_2100_m≤0.001 identity_right≥0.999",
		"ed-116":                "1s detection_rate≥0.9 position_within_7.5_m≥0.95",
		"ed-117a-manoeuvring":   "1s detection_rate≥0.95 position_within_12_m≥0.95 position_beyond_60_m≤0.0001",
		"ed-117a-apron":         "1s detection_rate≥0.7 position_within_20_m≥0.95 position_beyond_100_m≤0.0001",
		"ed-117a-stands":        "5s detection_rate≥0.9 position_within_25_m≥0.95 position_beyond_125_m≤0.0001",
	}
	for _, name := range assessment.SetNames() {
		v := reach(t, evaluation.Evaluation{}, evaluation.Request{}, strings.ToUpper(name))
		got := v.Set.UpdateInterval.String()
		for _, l := range v.Limits {
			got += fmt.Sprintf(" %s%s%v", l.Measure, map[bool]string{true: "≥", false: "≤"}[l.AtLeast], l.Limit)
		}
		if missed, unjudged := v.Unmet(); got != want[name] || missed != 0 || unjudged != len(v.Limits) {
			t.Errorf("%s is %s; with no measures, %s", name, got, v.Outcome())
		}
		delete(want, name)
	}
	if len(want) > 0 {
		t.Errorf("these are lacking: %v", want)
	}
}

func TestLimitsAreMetMissedOrNotJudged(t *testing.T) {
	var e evaluation.Evaluation
	e.AzimuthBiasDeg, e.AlongMedianM, e.IdentityRight, e.PositionRMSM = new(-0.3), new(-40.0), new(0.999), new(150.0)
	for n := range 100 { // 10 m, 20 m and so on
		e.Errors.Add(10 * float64(n+1))
	}
	for limit, want := range map[string]string{
		"azimuth_bias_deg: 0.1": "false", "azimuth_bias_deg: 0.3": "true", "along_median_m: 39": "false",
		"identity_right: 99.9%": "true", "identity_right: 99.91 %": "false", "identity_right: '0.9'": "true",
		"position_rms_m: 150": "true", "position_rms_m: 149.9": "false",
		"position_within_935_m: 93%": "true", "position_within_925_m: 93%": "false",
		"position_beyond_935_m: 7%": "true", "position_beyond_925_m: 0.07": "false", "position_beyond_9999999_m: 0": "true",
		"time_bias_s: 1": "null", "missed: 10": "null",
	} {
		if got, _ := json.Marshal(reach(t, e, evaluation.Request{}, limit).Limits[0].Met); string(got) != want {
			t.Errorf("%s: met is %s, want %s", limit, got, want)
		}
	}
}

func TestCautions(t *testing.T) {
	for _, c := range []struct {
		limits      string
		asked, want time.Duration
		note        string
	}{
		{"update_interval_s: 8\nposition_rms_m: 30", 0, 8 * time.Second, `^\[\]$`},
		{"update_interval_s: 8\nflights: 1", 2 * time.Second, 2 * time.Second, "interval of 2 s.*are for 8 s"},
		{"ed-142-terminal", 0, 5 * time.Second, "meant for a certain area"},
		{"ed-116", 0, time.Second, "uncertain by 10.0 m.*limit of 7.5 m"},
	} {
		v := reach(t, evaluation.Evaluation{ReferenceSDM: new(10.0)}, evaluation.Request{UpdateInterval: c.asked}, c.limits)
		if *v.UpdateIntervalS != c.want.Seconds() || !regexp.MustCompile(c.note).MatchString(fmt.Sprint(v.Notes)) {
			t.Errorf("%s: got %v s and %q", c.limits, *v.UpdateIntervalS, v.Notes)
		}
	}
}

// Each number is given a value of its own, and the limit on its key must find that value.
func TestEachKeyNamesItsMeasure(t *testing.T) {
	var keys map[string]any
	var e evaluation.Evaluation
	text, _ := json.Marshal(reach(t, e, evaluation.Request{}, "").Evaluation)
	if err := json.Unmarshal(text, &keys); err != nil {
		t.Fatal(err)
	}
	values, limits := map[string]float64{}, ""
	for key := range keys {
		value := len(values) + 1
		isMeasure := key != "category" && key != "update_interval_s" && !strings.Contains(key, "_margin_")
		if isMeasure && json.Unmarshal(fmt.Appendf(nil, `{%q: %d}`, key, value), &e) == nil {
			values[key], limits = float64(value), limits+key+": 1\n"
		}
	}
	for _, l := range reach(t, e, evaluation.Request{}, limits).Limits {
		if l.Value == nil || *l.Value != values[l.Measure] {
			t.Errorf("the limit on %s has another measure's value", l.Measure)
		}
	}
}

func TestFaultsOfASetNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"# none\n":                               "has no limit",
		"title: Ours\nupdate_interval_s: 4":      "has no limit",
		"- detection_rate: 1":                    ":1: expected lines",
		"detection_rate: [":                      "ours.yaml: yaml:",
		"\ndetection: 0.9":                       `:2: there is no measure "detection"`,
		"position_within_0_m: 1":                 "no measure",
		"detection_rate: 97":                     "such as 97.5%",
		"detection_rate: 0,97":                   `is "0,97"`,
		"detection_rate:":                        `is ""`,
		"range_bias_m: -100":                     "not negative",
		"range_bias_m: 5%":                       "no unit",
		"range_bias_m: NaN":                      "give a number",
		"range_bias_m: Inf":                      "give a number",
		"range_bias_m: {most: 1}":                "give a number",
		"update_interval_s: 0":                   "from 0.1 to 60",
		"flights: 1\n---\nmissed: 1\nflights: 2": ":4: flights is given twice",
	} {
		if _, err := assessment.ReadSet(writeFile(t, "ours.yaml", text)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
	if _, err := assessment.BuiltInSet(writeFile(t, "ours.yaml", "flights: 1")); err == nil {
		t.Error("a file passed for a built-in set")
	}
}
