package encounter

import (
	"fmt"
	"math"

	"github.com/dustin/go-humanize"
)

// Limits say which two flights are close: those that are under both at once.
type Limits struct {
	NM float64 `json:"nm"`
	Ft float64 `json:"ft"`
	// LowestLevel, if set, leaves out the moments at which either is below it.
	LowestLevel *float64 `json:"lowest_level"`
}

// UsualLimits are those of close_pairs, unless it is given others.
var UsualLimits = Limits{NM: 5, Ft: 1000}

// These bound the limits that may be chosen. Wider ones are beyond the stored separations.
const (
	MinNM, MaxNM       = 0.01, 10
	MinFt, MaxFt       = 1, 2000
	MinLevel, MaxLevel = -15, 1000
)

// String is such as "5 NM and 1,000 ft".
func (l Limits) String() string { return humanize.Commaf(l.NM) + " NM and " + l.feetText() }

func (l Limits) feetText() string { return humanize.Commaf(l.Ft) + " ft" }

// floorText goes after the limits.
func (l Limits) floorText() string {
	if l.LowestLevel == nil {
		return ""
	}
	return fmt.Sprintf(" from FL %g up", *l.LowestLevel)
}

// Miles writes a horizontal separation, with a dash for nil.
func (l Limits) Miles(nm *float64) string {
	if nm == nil {
		return "–"
	}
	return miles(roundBeside(l.NM, *nm, 100))
}

// Feet does the same for a vertical one.
func (l Limits) Feet(ft *float64) string {
	if ft == nil {
		return "–"
	}
	return feet(roundBeside(l.Ft, *ft, 1))
}

// roundBeside rounds a value to so many parts of its unit, and keeps it on its side of a limit. So does the page.
func roundBeside(limit, value, parts float64) float64 {
	rounded := math.Round(value*parts) / parts
	switch {
	case value < limit && rounded >= limit:
		return rounded - 1/parts
	case value >= limit && rounded < limit:
		return rounded + 1/parts
	}
	return rounded
}

func miles(nm float64) string { return fmt.Sprintf("%.2f NM", nm) }

func feet(ft float64) string { return humanize.Comma(int64(math.Round(ft))) + " ft" }

// Metres writes a short distance, with a dash for nil.
func Metres(m *float64) string {
	if m == nil {
		return "–"
	}
	return humanize.Comma(int64(math.Round(*m))) + " m"
}
