package report

import (
	"math"
	"time"

	"github.com/radarchive/radarchive/internal/vocabulary/sensor"
)

var (
	columnRange         = column("range_nm")
	columnAzimuth       = column("azimuth_deg")
	columnX             = column("x_m")
	columnY             = column("y_m")
	columnVX            = column("vx_mps")
	columnVY            = column("vy_mps")
	columnGroundSpeed   = column("ground_speed_kt")
	columnCourse        = column("course_deg")
	columnHeight3D      = column("measured_height_ft")
	columnModeCAltitude = column("mode_c_altitude_ft")
)

// site returns where the record's sensor stood. If nobody knows, the report is counted as unplaced.
func (r *record) site() *sensor.Frame {
	n := r.feed.normalizer
	frame := n.Sites.At(r.row.Sensor, r.row.Time)
	if frame == nil && r.row.Sensor != sensor.None {
		put(&n.Notes.Unplaced, r.row.Sensor, n.Notes.Unplaced[r.row.Sensor]+1)
	}
	return frame
}

// placeByRange derives a position from the azimuth and a slant range whose unit is so many metres.
func (r *record) placeByRange(c Column, metres float64) {
	slantRange, hasRange := r.row.number(c)
	azimuth, hasAzimuth := r.row.number(columnAzimuth)
	if !hasRange || !hasAzimuth {
		return
	}
	if site := r.site(); site != nil {
		r.setPosition(site.Locate(slantRange*metres, azimuth, r.height(site)))
	}
}

// placeByGrid derives a position, unless there is one, from coordinates in the site's tangent plane.
func (r *record) placeByGrid() {
	east, hasEast := r.row.number(columnX)
	north, hasNorth := r.row.number(columnY)
	if !hasEast || !hasNorth || r.row.Cell(columnLatitude) != nil {
		return
	}
	if site := r.site(); site != nil {
		r.setPosition(site.Offset(east, north, 0))
	}
}

// setVelocity derives speed and course, unless there are some, from their components. What stands still has no course.
func (r *record) setVelocity() {
	east, hasEast := r.row.number(columnVX)
	north, hasNorth := r.row.number(columnVY)
	if !hasEast || !hasNorth || r.row.Cell(columnGroundSpeed) != nil {
		return
	}
	r.row.setNumber(columnGroundSpeed, math.Hypot(east, north)*3600/sensor.MetresPerNM)
	if east != 0 || north != 0 {
		r.row.setNumber(columnCourse, math.Mod(math.Atan2(east, north)*180/math.Pi+360, 360))
	}
}

// height is the target's height in metres, or else the site's.
func (r *record) height(site *sensor.Frame) float64 {
	if level, ok := r.row.number(columnFlightLevel); ok {
		return level * 100 * sensor.MetresPerFoot
	}
	for _, c := range []Column{columnHeight3D, columnModeCAltitude} {
		if feet, ok := r.row.number(c); ok {
			return feet * sensor.MetresPerFoot
		}
	}
	return site.Height
}

// setPosition rounds to 2^-24°, under a centimetre: the bits below that are noise, and cost 6 bytes a row in the columnstore.
func (r *record) setPosition(latitude, longitude float64) {
	const steps = 1 << 24
	r.row.setNumber(columnLatitude, math.Round(latitude*steps)/steps)
	r.row.setNumber(columnLongitude, math.Round(longitude*steps)/steps)
}

const (
	// A satellite receiver on the mast wanders by some metres; less than this is not a move.
	siteTolerance = 25
	// A new site also holds for this long before it is announced, unless the old one was confirmed since.
	siteLeadTime = int64(15 * time.Minute)
)

// announceSite takes the row's latitude and longitude as its sensor's own site.
func (r *record) announceSite(height float64) {
	latitude, hasLatitude := r.row.number(columnLatitude)
	longitude, hasLongitude := r.row.number(columnLongitude)
	id, now, n := r.row.Sensor, r.row.Time, r.feed.normalizer
	unset := latitude == 0 && longitude == 0
	if !hasLatitude || !hasLongitude || unset || math.Abs(latitude) > 90 || math.Abs(longitude) > 180 || id == sensor.None {
		return
	}
	confirmed, wasConfirmed := r.feed.confirmed[id]
	r.feed.confirmed[id] = now
	site := sensor.Site{Sensor: id, Latitude: latitude, Longitude: longitude, Height: height, From: now, Announced: true}
	if known := n.Sites.AnnouncedAt(id, now); known != nil {
		east, north, up := known.Local(latitude, longitude, height)
		if math.Hypot(east, north) < siteTolerance && math.Abs(up) < 4*siteTolerance {
			return
		}
		if early := now - siteLeadTime; known.From < early && (!wasConfirmed || confirmed < early) {
			site.From = early
		}
	}
	site.From -= site.From % int64(time.Microsecond) // as the database will hold it
	n.Sites.Add(site)
	n.Notes.Sites = append(n.Notes.Sites, site)
}
