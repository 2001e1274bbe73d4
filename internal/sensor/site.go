package sensor

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/radarchive/radarchive/internal/geo"
)

// Always is the From of a site that has no start.
const Always = math.MinInt64

// Site is where a sensor stands from some time on.
type Site struct {
	Sensor              ID
	Name                string
	Latitude, Longitude float64 // degrees on WGS-84
	Height              float64 // metres above the ellipsoid
	From                int64   // nanoseconds since 1970
	// NoHeight says that a user gave none, and so leaves it as it is known.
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

// Sites looks up where sensors stood. The zero value knows none.
type Sites struct {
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
	at, exists := slices.BinarySearchFunc(frames, site.From, func(f *Frame, from int64) int { return cmp.Compare(f.From, from) })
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

// WithHeight returns the site with the height that some known sites give its sensor at its time, if it has none of its own.
// A user's height beats an announced one, and a later site serves where there is no earlier.
func (s Site) WithHeight(known []Site) Site {
	if !s.NoHeight {
		return s
	}
	rank := func(k Site) (announced, later int, distance uint64) {
		if k.Announced {
			announced = 1
		}
		if k.From > s.From {
			return announced, 1, uint64(k.From - s.From)
		}
		return announced, 0, uint64(s.From - k.From)
	}
	known = slices.DeleteFunc(slices.Clone(known), func(k Site) bool { return k.Sensor != s.Sensor })
	if s.NoHeight = false; len(known) > 0 {
		s.Height = slices.MinFunc(known, func(x, y Site) int {
			xa, xl, xd := rank(x)
			ya, yl, yd := rank(y)
			return cmp.Or(cmp.Compare(xa, ya), cmp.Compare(xl, yl), cmp.Compare(xd, yd))
		}).Height
	}
	return s
}
