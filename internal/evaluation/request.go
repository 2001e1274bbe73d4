package evaluation

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
)

// Subject is a sensor as it is judged. One SAC/SIC may stand for several, each with its own category.
type Subject struct {
	Sensor   sensor.ID
	Category int
}

func (s Subject) String() string { return fmt.Sprintf("%s (CAT%03d)", s.Sensor, s.Category) }

// Request says what to judge, and how.
type Request struct {
	// Subject's Category may be 0 if the sensor sends targets in only one.
	Subject
	Span utc.Span
	// Reference is ADSB, Tracks or a SAC/SIC. Without one, the best is taken.
	Reference string
	// Area, if set, is all that is judged. Without it the cover is taken from where the sensor does see.
	Area *geo.Area
	// UpdateInterval is how often a report is due. It is measured if it is 0.
	UpdateInterval time.Duration
	// Edition, if set, is the one whose rules count.
	Edition string
}

// The references that are no single sensor.
const (
	ADSB   = "adsb"
	Tracks = "tracks"
)

// ParseReference reads a reference as a user names it.
func ParseReference(text string) (string, error) {
	name := strings.ToLower(strings.TrimSpace(text))
	if name == ADSB || name == Tracks {
		return name, nil
	}
	id, err := sensor.Parse(text)
	if err != nil {
		return "", fmt.Errorf("%q is not a reference: give %s, %s, or a sensor such as 20/129", text, ADSB, Tracks)
	}
	return id.String(), nil
}

// ErrNothingToEvaluate says that the sensor has no report to go by. It is wrapped with the reason.
var ErrNothingToEvaluate = errors.New("there is nothing to judge")
