package filter_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/filter"
)

func TestValuesTakeTheFormOfTheTables(t *testing.T) {
	for _, c := range []struct {
		name, text, want string
		onAircraft       bool
	}{
		{"feed", "North, spare", `["North, spare"]`, false},
		{"category", "cat048, 34", `["48" "34"]`, false},
		{"sensor", "020/129,0/7", `["20/129" "0/7"]`, false},
		{"address", "4a08eb,0x00000a", `["4A08EB" "00000A"]`, true},
		{"callsign", " rot415 ", `["ROT415"]`, true},
		{"squawk", "7700,0017", `["7700" "0017"]`, true},
		{"flight", "20230502-080000-4a08eb", `["20230502-080000-4A08EB"]`, true},
	} {
		var f filter.Filter
		err := f.Add(c.name, c.text)
		got := fmt.Sprintf("%q", f.Values())
		if err != nil || got != fmt.Sprintf("map[%q:%s]", c.name, c.want) || f.OnAircraft() != c.onAircraft {
			t.Errorf("%s %q: got %s, %v; names aircraft: %v", c.name, c.text, got, err, f.OnAircraft())
		}
	}
}

func TestBadValuesAreRefused(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{"address", "4A08E", "six hex digits"},
		{"address", "4A08EG", "six hex digits"},
		{"squawk", "7800", "not a squawk"},
		{"squawk", "770", "not a squawk"},
		{"category", "256", "not a category"},
		{"sensor", "20", "not a sensor"},
		{"callsign", "ROT415,", "cannot be empty"},
		{"flight", " ", "cannot be empty"},
		{"feed", "a\x00", "not UTF-8"},
		{"callsign", "\xff", "not UTF-8"},
		{"level", "370", "choose from feed, category"},
	} {
		if err := new(filter.Filter).Add(c.name, c.text); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %q: got %v, want %s", c.name, c.text, err, c.want)
		}
	}
}

func TestEmptyListAllowsAll(t *testing.T) {
	if !filter.Allows(nil, 48) || !filter.Allows([]int{34, 48}, 48) || filter.Allows([]int{34}, 48) {
		t.Error("a list must allow just its values, or any if it has none")
	}
}
