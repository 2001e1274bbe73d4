package metrics

import (
	"context"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
)

// Get asks a service's endpoint, never through a proxy.
func Get(ctx context.Context, address, path string) (string, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+address+path, http.NoBody)
	if err != nil {
		return "", err
	}
	response, err := (&http.Client{
		Timeout:   3 * time.Second,
		Transport: &http.Transport{DisableKeepAlives: true},
	}).Do(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, 16<<20))
	if response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %.200s", response.Status, body)
	}
	return string(body), err
}

// Reading is one of a service's measures, for people.
type Reading struct {
	Name, Of string
	Value    float64
}

// Read returns a running service's own measures. For a duration it gives the mean.
func Read(ctx context.Context, address string) (readings []Reading, err error) {
	text, err := Get(ctx, address, "/metrics")
	if err != nil {
		return nil, err
	}
	parser := expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(strings.NewReader(text))
	for _, full := range slices.Sorted(maps.Keys(families)) {
		name, ours := strings.CutPrefix(strings.TrimSuffix(full, "_total"), "radarchive_")
		for _, m := range families[full].GetMetric() {
			r := Reading{
				Name:  strings.ReplaceAll(name, "_", " "),
				Value: m.GetCounter().GetValue() + m.GetGauge().GetValue(),
			}
			for _, label := range m.GetLabel() {
				r.Of = strings.TrimSpace(r.Of + " " + label.GetValue())
			}
			if h := m.GetHistogram(); h.GetSampleCount() > 0 {
				r.Of = "mean"
				r.Value = h.GetSampleSum() / float64(h.GetSampleCount())
			}
			if ours {
				readings = append(readings, r)
			}
		}
	}
	return readings, err
}
