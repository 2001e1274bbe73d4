package audit_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/utc"
)

func TestDetails(t *testing.T) {
	open := audit.Range(utc.AllTime)
	fromEight := utc.Span{From: time.Date(2023, 5, 2, 8, 0, 0, 5e8, time.UTC).UnixNano(), To: utc.AllTime.To}
	for want, detail := range map[string]audit.Detail{
		`{"format":"csv","from":null,"to":null}`: open.With("format", "csv"),
		`{"from":null,"to":null}`:                open,
		`{"filters":{"squawk":["7700"]},"from":"2023-05-02T08:00:00.5Z","to":null}`: audit.Selection(
			fromEight, filter.Filter{Squawks: []string{"7700"}}),
	} {
		if got, err := json.Marshal(detail); string(got) != want || err != nil {
			t.Errorf("got %s, %v; want %s", got, err, want)
		}
	}
}

func TestVisitorTakesThePlaceOfTheSystemUser(t *testing.T) {
	visit := audit.ByVisitor(t.Context(), "night shift", "127.0.0.1")
	if visitor, user := audit.Who(visit), audit.Who(t.Context()); visitor != "night shift" || user == "" || user == visitor {
		t.Errorf("the visit is logged under %q, and a command under %q", visitor, user)
	}
}
