// Package screen finds outliers: the values that the rest of their flight refutes.
package screen

import (
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/track/path"
)

// Reports refutes the outliers among the reports of a slice's targets.
func Reports(targets []*associate.Target) {}

// Refutation says that a flight's positions or levels are false from one time to another, both included.
type Refutation struct {
	From, To int64
	Field    associate.Field
	Cause    associate.Cause
	// SensorTypes has a bit for each associate.SensorType that it holds for, or is 0 for all.
	SensorTypes uint8
}

// Covers says that it holds for what a type of sensor reports at a time.
func (f Refutation) Covers(time int64, by associate.SensorType) bool {
	return f.From <= time && time <= f.To && (f.SensorTypes == 0 || f.SensorTypes&(1<<by) != 0)
}

// Flight finds what only the whole path of a flight shows to be false.
func Flight(points []path.Point) []Refutation { return nil }
