package report

import (
	"math"
	"slices"
	"strings"

	"github.com/radarchive/radarchive/codec"
)

// A value that cannot be true stays out of its column, and so goes to extra. The view report_details finds it there.

// bounds are the lowest and the highest value that can be true.
type bounds struct{ low, high float64 }

func (b bounds) contain(n float64) bool { return n >= b.low && n <= b.high }

var unbounded = bounds{math.Inf(-1), math.Inf(1)}

// possible has the bounds of columns, by the end of their names.
// They are wide, since an archive is also for the flight that went wrong.
var possible = map[string]bounds{
	"latitude": {-90, 90}, "latitude_deg": {-90, 90}, "longitude": {-180, 180}, "longitude_deg": {-180, 180},
	"flight_level":        {-15, 1267.5},     // what an altitude code can say
	"vertical_rate_fpm":   {-60_000, 60_000}, // about the speed of sound
	"geometric_height_ft": {-3000, 150_000},
	"mode5_altitude_ft":   {-1000, 150_000},
	"ground_speed_kt":     {0, 7200},
	"heading_deg":         {0, 360},
	"roll_deg":            {-180, 180},
	"turn_rate_deg_s":     {-16, 15.96}, // all ones, which transponders send for no turn at all
}

func possibleFor(c Column) bounds {
	for end, b := range possible {
		if strings.HasSuffix(c.String(), end) {
			return b
		}
	}
	return unbounded
}

// unclamped is for a part of a position. A sensor sends the last value of its field for all that lies beyond.
func (r rule) unclamped() rule {
	r.clamps = true
	return r
}

func (r *rule) bounds(f *codec.Field, factor float64) bounds {
	if !r.clamps {
		return possibleFor(r.column)
	}
	if f.Signed {
		step := f.Scale() * factor
		limit := (math.Ldexp(1, f.Bits-1) - 1.5) * step
		return bounds{-limit, limit}
	}
	return bounds{0, (math.Ldexp(1, f.Bits) - 1.5) * f.Scale() * factor}
}

// pairs are columns of which one is of no use without the other.
var pairs = [][2]Column{
	{columnLatitude, columnLongitude}, {column("coarse_latitude_deg"), column("coarse_longitude_deg")},
	{columnMode5Latitude, column("mode5_longitude")}, {columnX, columnY}, {columnXMiles, columnYMiles},
}

// dropIncompletePairs empties the partner of each column whose value was refused.
func (r *record) dropIncompletePairs() {
	for _, pair := range pairs {
		if slices.Contains(r.refused, pair[0]) || slices.Contains(r.refused, pair[1]) {
			r.release(pair[:]...)
		}
	}
}

// release empties some columns, and leaves the values that rules have put there to extra.
func (r *record) release(columns ...Column) {
	for _, rule := range r.rules {
		at := r.place(rule.field)
		if at >= 0 && slices.Contains(columns, rule.target) && !r.isHeldElsewhere(rule, columns) {
			r.used[at] = false
		}
	}
	for _, c := range columns {
		r.row.setNull(c)
	}
}

func (r *record) isHeldElsewhere(rule boundRule, released []Column) bool {
	return slices.ContainsFunc(r.rules, func(other boundRule) bool {
		return other.field == rule.field && !slices.Contains(released, other.target) && r.row.Cell(other.target) != nil
	})
}

// isCallsign reports whether text has only the characters of ICAO's six-bit alphabet.
func isCallsign[T string | []byte](text T) bool {
	for i := range len(text) {
		if c := text[i]; c != ' ' && (c < '0' || c > '9') && (c < 'A' || c > 'Z') {
			return false
		}
	}
	return true
}
