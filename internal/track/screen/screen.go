// Package screen finds outliers: the values that the rest of their flight refutes.
package screen

import (
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/track/path"
)

// Reports refutes the outliers among one target's reports, which are in order of time.
func Reports(reports []*associate.Report) {}

// Refutation says that a flight's positions or levels are false from one time to another, both included.
type Refutation struct {
	From, To int64
	Field    associate.Field
	Cause    associate.Cause
}

// Flight finds what only the whole path of a flight shows to be false.
func Flight(points []path.Point) []Refutation { return nil }
