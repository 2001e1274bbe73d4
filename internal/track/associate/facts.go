package associate

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
)

// Stats are what is known of a leg, and added up for a flight.
type Stats struct {
	Kind        Kind
	First, Last int64
	Count       int64
	// Address may be empty.
	Address            string
	Callsigns, Squawks Tally
	Sensors            []sensor.ID
	Lowest, Highest    *float32
	Area               *geo.Bounds
	Emergencies        []string
	Advisories         int64
	// FlownNM is from its first position to its last. Steady counts the reports that are on time and on course. Both are 0 if it has an address.
	FlownNM float32
	Steady  int64
}

// Tally counts the reports with each value.
type Tally struct {
	Values []string
	Counts []int32
}

// Add counts some more.
func (t *Tally) Add(value string, count int32) {
	if n := slices.Index(t.Values, value); n >= 0 {
		t.Counts[n] += count
	} else {
		t.Values, t.Counts = append(t.Values, value), append(t.Counts, count)
	}
}

// IncludeLevel makes Lowest and Highest hold a level.
func (f *Stats) IncludeLevel(level float32) {
	if f.Lowest == nil {
		f.Lowest, f.Highest = new(level), new(level)
	}
	*f.Lowest, *f.Highest = min(*f.Lowest, level), max(*f.Highest, level)
}

// AddressText is an address as the report tables have it.
func AddressText(address int32) string { return fmt.Sprintf("%06X", address) }

// SquawkText is a squawk as the report tables have it.
func SquawkText(squawk int16) string { return fmt.Sprintf("%04d", squawk) }

// AddAll counts those of another too.
func (t *Tally) AddAll(other Tally) {
	for n, value := range other.Values {
		t.Add(value, other.Counts[n])
	}
}

// Ranked returns the values, the commonest first.
func (t *Tally) Ranked() []string {
	count := func(value string) int32 { return t.Counts[slices.Index(t.Values, value)] }
	ranked := append([]string{}, t.Values...)
	slices.SortFunc(ranked, func(x, y string) int { return cmp.Or(cmp.Compare(count(y), count(x)), cmp.Compare(x, y)) })
	return ranked
}

// IsFlight tells the facts of a flight from those of clutter and of stray replies.
func (f *Stats) IsFlight() bool {
	const fewestReplies, fewestEchoes, shortestNM, slowestKt = 5, 10, 2, 50
	switch {
	case f.Address != "" || len(f.Callsigns.Values) > 0 || len(f.Emergencies) > 0:
		return true
	case len(f.Squawks.Values) > 0 || f.Lowest != nil:
		return f.Count >= fewestReplies
	}
	return f.Steady >= max(fewestEchoes, f.Count/4) && f.FlownNM >= max(shortestNM, slowestKt*seconds(f.Last-f.First)/geo.SecondsPerHour)
}
