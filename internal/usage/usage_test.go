package usage_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/radarchive/radarchive/internal/usage"
)

func TestMarkSurvivesWrapping(t *testing.T) {
	plain := errors.New("no such sensor")
	for _, marked := range []error{usage.Mark(plain), usage.Errorf("no such %s", "sensor")} {
		err := fmt.Errorf("evaluate: %w", marked)
		if !usage.IsMistake(err) || err.Error() != "evaluate: no such sensor" {
			t.Errorf("%q is a mistake: %v", err, usage.IsMistake(err))
		}
	}
	if usage.IsMistake(plain) || usage.Mark(nil) != nil {
		t.Error("an unmarked error, or none, counts as a mistake")
	}
}
