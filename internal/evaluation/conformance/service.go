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

// addServiceMessage adds a service message to the history.
func (f *feed) addServiceMessage(r *record) {
	if r.has(timeSourceInvalid) {
		f.clockFailed = r.isSet(timeSourceInvalid)
	}
	if r.bits(messageType) == northMarker && r.has(serviceTime) {
		north := bearing{time: r.float(serviceTime), isKnown: true}
		f.antenna.revisit(f.antenna.north, north)
		f.antenna.north = north
	}
}

// announcedSite is where a radar has said that it stands, and when it last did. Its frame is nil if there is none.
type announcedSite struct {
	frame *geo.Frame
	time  int64
}

// distanceM is infinite if there is no site.
func (s announcedSite) distanceM(latitude, longitude float64) float64 {
	if s.frame == nil {
		return math.Inf(1)
	}
	east, north, up := s.frame.Local(latitude, longitude, 0)
	return math.Sqrt(east*east + north*north + up*up)
}

const (
	// sameSiteM is more than a satellite receiver wanders, and less than lies between two towers.
	sameSiteM = 100
	// returnWithin covers radars that give their site only now and then.
	returnWithin = int64(5 * time.Minute)
)

// hasOneSite tells two radars from one that has moved, by a return to the site before.
func hasOneSite(r *record) outcome {
	latitude, longitude := r.float(siteLatitude), r.float(siteLongitude)
	if latitude == 0 && longitude == 0 {
		return unchecked
	}
	h := r.history
	result := passed
	moved := h.site.distanceM(latitude, longitude)
	if moved > sameSiteM {
		if h.previousSite.distanceM(latitude, longitude) <= sameSiteM && r.received-h.previousSite.time <= returnWithin {
			result = r.failf("The site goes back to %.5f, %.5f, which is %.0f m from the one announced in between.",
				latitude, longitude, moved)
		}
		h.previousSite = h.site
		h.site.frame = new(geo.NewFrame(latitude, longitude, 0))
	}
	h.site.time = r.received
	return result
}
