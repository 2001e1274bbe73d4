package report

import (
	"math"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
)

var (
	columnRange          = column("range_nm")
	columnAzimuth        = column("azimuth_deg")
	columnX              = column("x_m")
	columnY              = column("y_m")
	columnXMiles         = column("x_nm")
	columnYMiles         = column("y_nm")
	columnProjected      = column("track_projected")
	columnLevelValidated = column("flight_level_validated")
	columnVX             = column("vx_mps")
	columnVY             = column("vy_mps")
	columnGroundSpeed    = column("ground_speed_kt")
	columnCourse         = column("course_deg")
	columnHeight3D       = column("measured_height_ft")
	columnModeCAltitude  = column("mode_c_altitude_ft")
)

// site returns where the record's sensor stood. If nobody knows, the report is counted as unplaced.
func (r *record) site() *sensor.Frame {
	n := r.feed.normalizer
	frame := n.Sites.At(r.row.Sensor, r.row.Time)
	if frame == nil && r.row.Sensor != sensor.None && !r.isCopy {
		put(&n.Notes.Unplaced, r.row.Sensor, n.Notes.Unplaced[r.row.Sensor]+1)
	}
	return frame
}

// placePlot derives a radar's position from its range and azimuth, or else from its track's x and y.
// A warning with the code wrongLevel says that the flight level is not to be used.
func (r *record) placePlot(wrongLevel byte) {
	slantRange, hasRange := r.row.number(columnRange)
	azimuth, hasAzimuth := r.row.number(columnAzimuth)
	if !hasRange || !hasAzimuth {
		east, north, ok := r.offset(columnXMiles, columnYMiles)
		if !ok {
			return
		}
		if projected, _ := r.row.number(columnProjected); projected == 1 {
			r.placeByProjection(east*geo.MetresPerNM, north*geo.MetresPerNM)
			return
		}
		// The radar plane has no slant correction.
		slantRange = math.Hypot(east, north)
		azimuth = geo.Degrees(math.Atan2(east, north))
	}
	if site := r.site(); site != nil {
		r.setPosition(site.Locate(slantRange*geo.MetresPerNM, azimuth, r.plotHeight(site, wrongLevel)))
	}
}

// offset returns the coordinates in two columns. The origin does not count: a track with no position is given it.
func (r *record) offset(x, y Column) (east, north float64, ok bool) {
	east, hasEast := r.row.number(x)
	north, hasNorth := r.row.number(y)
	return east, north, hasEast && hasNorth && (east != 0 || north != 0)
}

func (r *record) placeByProjection(east, north float64) {
	if site := r.site(); site != nil {
		r.setPosition(site.Unproject(east, north))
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
	r.row.setNumber(columnGroundSpeed, math.Hypot(east, north)*geo.SecondsPerHour/geo.MetresPerNM)
	if east != 0 || north != 0 {
		r.row.setNumber(columnCourse, geo.Bearing(east, north))
	}
}

// plotHeight is the target's height in metres if the radar vouches for one, or else the site's.
func (r *record) plotHeight(site *sensor.Frame, wrongLevel byte) float64 {
	warnings := r.row.Cell(columnWarningCodes)
	if level, ok := r.validLevel(); ok && (warnings == nil || !slices.Contains(r.row.Bytes(warnings), wrongLevel)) {
		return level
	}
	if feet, ok := r.row.number(columnHeight3D); ok {
		return feet * geo.MetresPerFoot
	}
	if feet, ok := r.row.number(columnModeCAltitude); ok && r.row.Cell(columnFlightLevel) == nil && r.is("100/V", 0) {
		return feet * geo.MetresPerFoot
	}
	return site.Height
}

// validLevel returns the flight level in metres, if it is validated.
// It ignores the G bit, which in Mode S only says that a correction was tried.
func (r *record) validLevel() (float64, bool) {
	level, ok := r.row.number(columnFlightLevel)
	validated, _ := r.row.number(columnLevelValidated)
	return geo.LevelToMetres(level), ok && validated == 1
}

// setPosition rounds to 2^-24°, under a centimetre.
// The bits below that are noise, and cost 6 bytes a row in the columnstore.
func (r *record) setPosition(latitude, longitude float64) {
	const steps = 1 << 24
	r.row.setNumber(columnLatitude, math.Round(latitude*steps)/steps)
	r.row.setNumber(columnLongitude, math.Round(longitude*steps)/steps)
}

// announceSite takes the row's latitude and longitude as its sensor's own site.
func (r *record) announceSite(height float64) {
	latitude, hasLatitude := r.row.number(columnLatitude)
	longitude, hasLongitude := r.row.number(columnLongitude)
	id := r.row.Sensor
	now := r.row.Time
	n := r.feed.normalizer
	unset := latitude == 0 && longitude == 0
	if !hasLatitude || !hasLongitude || unset || id == sensor.None {
		return
	}
	confirmed, wasConfirmed := r.feed.confirmed[id]
	r.feed.confirmed[id] = now
	site := sensor.Site{
		Sensor:    id,
		Latitude:  latitude,
		Longitude: longitude,
		Height:    height,
		From:      now,
		Announced: true,
	}
	if known := n.Sites.AnnouncedAt(id, now); known != nil {
		if known.IsAt(latitude, longitude, height) {
			return
		}
		if early := now - sensor.LeadTime; known.From < early && (!wasConfirmed || confirmed < early) {
			site.From = early
		}
	}
	site.From -= site.From % int64(time.Microsecond) // as the database will hold it
	n.Sites.Add(site)
	n.Notes.Sites = append(n.Notes.Sites, site)
}
