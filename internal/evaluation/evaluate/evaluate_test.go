package evaluate

import (
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/storage/metadata"
)

func TestUserMustChooseBetweenASensorsCategories(t *testing.T) {
	id := sensor.Of(0, 107, true)
	found := []evaluation.Subject{{Sensor: id, Category: 20}, {Sensor: id, Category: 10}}
	asked := evaluation.Request{Subject: evaluation.Subject{Sensor: id}}
	err := validate(t.Context(), asked, metadata.Snapshot{}, found)
	if !usage.IsMistake(err) || !strings.Contains(err.Error(), "0/107 sends targets in the categories 10 and 20") {
		t.Errorf("got %v", err)
	}
	daily := evaluation.Request{Subject: evaluation.Subject{Sensor: sensor.None}}
	if err := validate(t.Context(), daily, metadata.Snapshot{}, found); err != nil {
		t.Errorf("a day's evaluations take every category, but: %v", err)
	}
}

func TestDailyRowKeepsFiguresAndCheckedRules(t *testing.T) {
	got := brief(&evaluation.Evaluation{
		Reports:      9,
		WorstFlights: []evaluation.Flight{{ID: "20230502-080000-4A08EB"}},
		Rules:        []evaluation.Rule{{}, {Checked: 9, Examples: make([]evaluation.Example, 1)}},
	})
	if got.Reports != 9 || got.WorstFlights != nil || len(got.Rules) != 1 || got.Rules[0].Checked != 9 || got.Rules[0].Examples != nil {
		t.Errorf("got %+v", got)
	}
}
