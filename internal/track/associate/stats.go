package associate

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
)

// Stats describes the reports of a tracklet, or of all the tracklets of a flight.
type Stats struct {
	Kind Kind
	// First and Last are the times of the first and the last report.
	First, Last int64
	Count       int64
	// Address may be empty.
	Address string
	// IsNotICAO says that the address is of another scheme.
	IsNotICAO bool
	// TrackKey is that of its first report if it has no address to itself, and else 0.
	TrackKey           int64
	Callsigns, Squawks Tally
	Sensors            []sensor.ID
	// Lowest and Highest are flight levels. They and Area are nil if no report gives one.
	Lowest, Highest *float32
	Area            *geo.Bounds
	Emergencies     []string
	Advisories      int64
	// FlownNM is from the first position to the last. Steady counts the reports that are on time and on course.
	// They tell an aircraft from clutter, and so are 0 if there is an address.
	FlownNM float32
	Steady  int64
	Traits
}

// IncludeLevel widens Lowest and Highest to hold a level.
func (s *Stats) IncludeLevel(level float32) {
	if s.Lowest == nil {
		s.Lowest, s.Highest = new(level), new(level)
	}
	*s.Lowest = min(*s.Lowest, level)
	*s.Highest = max(*s.Highest, level)
}

// minReplies is how many it takes to show a transponder that has no address.
const minReplies = 5

func (s *Stats) isIdentified() bool {
	return s.Address != "" || len(s.Callsigns.Values) > 0 || len(s.Emergencies) > 0
}

// IsFlight tells a flight from clutter, stray replies, what no sensor saw, and fixed transponders.
func (s *Stats) IsFlight() bool {
	const (
		// These are for a target that only a primary radar sees.
		minSteadyPlots = 10
		minFlownNM     = 2
		minSpeedKt     = 50
	)
	switch {
	case s.detections() == 0 || s.IsFixed():
		return false
	case s.isIdentified():
		return true
	case len(s.Squawks.Values) > 0 || s.Lowest != nil:
		return s.detections() >= minReplies
	}
	isSteady := s.Steady >= max(minSteadyPlots, s.Count/4)
	return isSteady && s.FlownNM >= max(minFlownNM, minSpeedKt*seconds(s.Last-s.First)/geo.SecondsPerHour)
}

// Name is what the SQL function _target calls a tracklet. It is empty for one that has only plots with no label.
func (s *Stats) Name() string {
	if s.TrackKey == 0 {
		if s.IsNotICAO {
			return "~" + s.Address
		}
		return s.Address
	}
	source, _ := unpackTrackKey(s.TrackKey)
	name := "?"
	if source.Sensor() != sensor.None {
		name = source.Sensor().String()
	}
	switch track, squawk := SplitTrackKey(s.TrackKey); {
	case track != None:
		return fmt.Sprintf("%s track %d", name, track)
	case squawk != None:
		return name + " squawk " + SquawkText(squawk)
	}
	return ""
}

// Tally counts the reports with each value.
type Tally struct {
	Values []string
	Counts []int32
}

// Add adds to the count of a value.
func (t *Tally) Add(value string, count int32) {
	if n := slices.Index(t.Values, value); n >= 0 {
		t.Counts[n] += count
		return
	}
	t.Values = append(t.Values, value)
	t.Counts = append(t.Counts, count)
}

// AddAll adds all the counts of another tally.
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

// AddressText writes an address as the report tables do.
func AddressText(address int32) string { return fmt.Sprintf("%06X", address) }

// SquawkText writes a squawk as the report tables do.
func SquawkText(squawk int16) string { return fmt.Sprintf("%04d", squawk) }
