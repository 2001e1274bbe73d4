package sensor

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
)

// Always is the From of a site that has no start.
const Always = math.MinInt64

// LeadTime is how long a new site also holds before it is announced, unless the old one was confirmed since.
const LeadTime = int64(15 * time.Minute)

// Site is where a sensor stands from some time on.
type Site struct {
	Sensor              ID
	Name                string
	Latitude, Longitude float64 // degrees on WGS-84
	Height              float64 // metres above the ellipsoid
	From                int64   // nanoseconds since 1970
	// NoHeight says that a user gave none, so that the one that is known is to stay. See WithHeight.
	NoHeight bool
	// Announced says that the sensor itself gave the site, not a user.
	Announced bool
	Stream    int32 // the one that the announcement came in
}

// Frame is a site with the conversions to and from positions as seen from it.
type Frame struct {
	Site
	geo.Frame
}

// NewFrame prepares the conversions for a site.
func NewFrame(site Site) *Frame {
	return &Frame{Site: site, Frame: geo.NewFrame(site.Latitude, site.Longitude, site.Height)}
}

// IsAt says that an announced position is this site, and no move.
func (f *Frame) IsAt(latitude, longitude, height float64) bool {
	const tolerance = 25 // metres; a satellite receiver on the mast wanders by some
	east, north, up := f.Local(latitude, longitude, height)
	return math.Hypot(east, north) < tolerance && math.Abs(up) < 4*tolerance
}

// Sites looks up where sensors stood. The zero value knows none.
type Sites struct {
	// Each sensor's are in order of time. Users gave the first, and the sensors themselves announced the others.
	given, announced map[ID][]*Frame
}

// Add makes a site known.
func (s *Sites) Add(site Site) {
	if s.given == nil {
		s.given, s.announced = map[ID][]*Frame{}, map[ID][]*Frame{}
	}
	into := s.given
	if site.Announced {
		into = s.announced
	}
	frames := into[site.Sensor]
	at, exists := slices.BinarySearchFunc(frames, site.From, func(f *Frame, from int64) int {
		return cmp.Compare(f.From, from)
	})
	if !exists {
		frames = slices.Insert(frames, at, nil)
	}
	frames[at] = NewFrame(site)
	into[site.Sensor] = frames
}

// At returns the site in force, or nil. A user's site beats an announced one.
func (s *Sites) At(id ID, time int64) *Frame {
	if frame := inForce(s.given[id], time); frame != nil {
		return frame
	}
	return s.AnnouncedAt(id, time)
}

// AnnouncedAt ignores users' sites. The first announcement also holds for the time before it.
func (s *Sites) AnnouncedAt(id ID, time int64) *Frame {
	frames := s.announced[id]
	if len(frames) == 0 {
		return nil
	}
	return inForce(frames, max(time, frames[0].From))
}

func inForce(frames []*Frame, time int64) *Frame {
	later := sort.Search(len(frames), func(i int) bool { return frames[i].From > time })
	if later == 0 {
		return nil
	}
	return frames[later-1]
}

// Check refuses a site that is not on Earth.
func (s Site) Check() error {
	switch {
	case !(math.Abs(s.Latitude) <= 90):
		return fmt.Errorf("latitude %v is not between -90 and 90", s.Latitude)
	case !(math.Abs(s.Longitude) <= 180):
		return fmt.Errorf("longitude %v is not between -180 and 180", s.Longitude)
	case !(s.Height >= -1000 && s.Height <= 30000):
		return fmt.Errorf("height %v is not between -1000 and 30000 metres", s.Height)
	}
	return nil
}

// WithHeight fills in a height that was not given, from the known sites of the same sensor. A user's height beats an
// announced one, and a later site serves where there is no earlier.
func (s Site) WithHeight(known []Site) Site {
	if !s.NoHeight {
		return s
	}
	s.NoHeight = false
	var best *Site
	for i := range known {
		k := &known[i]
		if k.Sensor == s.Sensor && (best == nil || k.isBetterAt(s.From, best)) {
			best = k
		}
	}
	if best != nil {
		s.Height = best.Height
	}
	return s
}

// isBetterAt says that s tells more than another site about where their sensor stood at a time.
func (s *Site) isBetterAt(time int64, other *Site) bool {
	isLater, otherIsLater := s.From > time, other.From > time
	switch {
	case s.Announced != other.Announced:
		return other.Announced
	case isLater != otherIsLater:
		return otherIsLater
	case isLater:
		return s.From < other.From
	}
	return s.From > other.From
}
