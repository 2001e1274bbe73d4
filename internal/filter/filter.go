// Package filter holds the filters that replay, export and the page share.
package filter

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/radarchive/radarchive/internal/sensor"
)

// Filter picks the records that match one value of each of its lists. An empty list matches all.
// Its values are in the form that the report tables hold.
type Filter struct {
	Feeds      []string
	Categories []int
	Sensors    []sensor.ID
	Addresses  []string
	Callsigns  []string
	Squawks    []string
	// Flights are ids. Only the archive knows which records they stand for.
	Flights []string
}

// Names are the filters as flags and query parameters call them.
var Names = []string{"feed", "category", "sensor", "address", "callsign", "squawk", "flight"}

// Add checks and adds what a user gave for one of Names. Commas separate values, except in a feed's name.
func (f *Filter) Add(name, text string) error {
	if !utf8.ValidString(text) || strings.ContainsRune(text, 0) {
		return errors.New("it is not UTF-8 text")
	}
	if name == "feed" {
		f.Feeds = append(f.Feeds, text)
		return nil
	}
	for value := range strings.SplitSeq(text, ",") {
		if err := f.add(name, strings.ToUpper(strings.TrimSpace(value))); err != nil {
			return err
		}
	}
	return nil
}

func (f *Filter) add(name, value string) error {
	switch name {
	case "category":
		n, err := strconv.ParseUint(strings.TrimPrefix(value, "CAT"), 10, 8)
		if err != nil {
			return fmt.Errorf("%q is not a category: give a number up to 255, such as 48", value)
		}
		f.Categories = append(f.Categories, int(n))
	case "sensor":
		id, err := sensor.Parse(value)
		if err != nil {
			return err
		}
		f.Sensors = append(f.Sensors, id)
	case "address":
		digits := strings.TrimPrefix(value, "0X")
		if _, err := strconv.ParseUint(digits, 16, 24); err != nil || len(digits) != 6 {
			return fmt.Errorf("%q is not an aircraft address: give six hex digits, such as 4A08EB", value)
		}
		f.Addresses = append(f.Addresses, digits)
	case "callsign":
		if value == "" {
			return errors.New("a callsign cannot be empty")
		}
		f.Callsigns = append(f.Callsigns, value)
	case "squawk":
		if _, err := strconv.ParseUint(value, 8, 12); err != nil || len(value) != 4 {
			return fmt.Errorf("%q is not a squawk: give four digits from 0 to 7, such as 7700", value)
		}
		f.Squawks = append(f.Squawks, value)
	case "flight":
		if value == "" {
			return errors.New("a flight's id cannot be empty")
		}
		f.Flights = append(f.Flights, value)
	default:
		return fmt.Errorf("there is no filter %q: choose from %s", name, strings.Join(Names, ", "))
	}
	return nil
}

// Values returns the filters that are set, by name, in the form that Add takes.
func (f Filter) Values() map[string][]string {
	values := map[string][]string{}
	for name, list := range map[string][]string{
		"feed":     f.Feeds,
		"address":  f.Addresses,
		"callsign": f.Callsigns,
		"squawk":   f.Squawks,
		"flight":   f.Flights,
	} {
		if len(list) > 0 {
			values[name] = list
		}
	}
	for _, category := range f.Categories {
		values["category"] = append(values["category"], strconv.Itoa(category))
	}
	for _, id := range f.Sensors {
		values["sensor"] = append(values["sensor"], id.String())
	}
	return values
}

// OnAircraft reports whether the filter names aircraft.
func (f Filter) OnAircraft() bool {
	return len(f.Addresses)+len(f.Callsigns)+len(f.Squawks)+len(f.Flights) > 0
}

// Allows reports whether a value passes one of a filter's lists.
func Allows[T comparable](list []T, value T) bool {
	return len(list) == 0 || slices.Contains(list, value)
}
