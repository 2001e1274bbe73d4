package conformance

import (
	"math"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
)

// Of CAT034, in which a radar tells of itself.
var (
	messageType, serviceTime    = at("000"), at("030")
	timeSourceInvalid           = at("050/COM/TSV")
	siteLatitude, siteLongitude = at("120/LAT"), at("120/LON")
)

const northMarker = 1

// hear notes a service message.
func (f *feed) hear(r *record) {
	if r.has(timeSourceInvalid) {
		f.clockFailed = r.isSet(timeSourceInvalid)
	}
	if r.bits(messageType) == northMarker && r.has(serviceTime) {
		north := bearing{time: r.amount(serviceTime), isKnown: true}
		f.antenna.revisit(f.antenna.north, north)
		f.antenna.north = north
	}
}

// sites are where a radar has said it stands: now, and before that.
type sites [2]struct {
	*geo.Frame
	announced int64
}

const (
	// sameSiteM is more than a satellite receiver wanders, and less than lies between two towers.
	sameSiteM = 100
	// sameTime covers radars that give their site only now and then.
	sameTime = int64(5 * time.Minute)
)

// hasOneSite tells two radars from one that has moved, by a return to the site before.
func hasOneSite(r *record) verdict {
	latitude, longitude := r.amount(siteLatitude), r.amount(siteLongitude)
	if latitude == 0 && longitude == 0 {
		return unchecked
	}
	s, v := &r.memory.sites, kept
	distance := func(f *geo.Frame) float64 {
		if f == nil {
			return math.Inf(1)
		}
		east, north, up := f.Local(latitude, longitude, 0)
		return math.Sqrt(east*east + north*north + up*up)
	}
	if moved := distance(s[0].Frame); moved > sameSiteM {
		if distance(s[1].Frame) <= sameSiteM && r.received-s[1].announced <= sameTime {
			v = r.breaks("The site goes back to %.5f, %.5f, which is %.0f m from the one announced in between.", latitude, longitude, moved)
		}
		s[1], s[0].Frame = s[0], new(geo.NewFrame(latitude, longitude, 0))
	}
	s[0].announced = r.received
	return v
}
