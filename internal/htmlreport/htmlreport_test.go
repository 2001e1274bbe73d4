package htmlreport_test

import (
	"fmt"
	"html/template"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/htmlreport"
)

func TestScalesEndOnRoundNumbers(t *testing.T) {
	for _, c := range []struct {
		least, most, steps float64
		want               string
	}{
		{3, 97, 5, "0 100 20"},
		{-130, 370, 5, "-200 400 100"},
		{0, 251, 5, "0 300 100"},
		{0.9, 1, 5, "0.9 1 0.02"},
		{7, 7, 1, "7 7.001 0.001"},
	} {
		s := htmlreport.ScaleOf(c.least, c.most, c.steps)
		if got := fmt.Sprintf("%.6g %.6g %.6g", s.Low, s.High, s.Step); got != c.want {
			t.Errorf("from %v to %v: got %s, want %s", c.least, c.most, got, c.want)
		}
	}
}

func TestAxisThatRunsUpwards(t *testing.T) {
	s := htmlreport.Scale{Low: -10, High: 20, Step: 10}
	ticks := s.Ticks(func(value float64) string { return fmt.Sprint(value, "m") }, 100, 0)
	if got := fmt.Sprint(ticks); got != "[{100 -10m false} {66.7 0m true} {33.3 10m false} {0 20m false}]" {
		t.Errorf("the ticks are %s", got)
	}
	if low, high := s.Place(-99, 100, 0), s.Place(99, 100, 0); low != 100 || high != 0 {
		t.Errorf("values beyond the ends lie at %v and %v", low, high)
	}
}

func TestOutsideTextStaysText(t *testing.T) {
	var page strings.Builder
	report := template.Must(htmlreport.New("report").Parse(`<head>{{template "head"}}</head><p>{{text .}}</p>`))
	if err := report.Execute(&page, "<script>\x1b"); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{`"Content-Security-Policy" content="default-src 'none';`, `<p>&lt;script&gt;\x1B</p>`} {
		if !strings.Contains(page.String(), want) {
			t.Errorf("the page lacks %s", want)
		}
	}
}
