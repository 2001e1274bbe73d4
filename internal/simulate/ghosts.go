package simulate

import (
	"math"

	"github.com/radarchive/radarchive/internal/geo"
)

// Reflector is an upright wall near a radar. With no width there is none.
type Reflector struct {
	// Its middle lies at this azimuth and range from the radar.
	AzimuthDeg, RangeM float64
	// FacingDeg is the direction in which its face looks.
	FacingDeg, WidthM float64
}

func (w Reflector) towardsRadar() float64 { return math.Mod(w.AzimuthDeg+180, 360) }

func (w Reflector) facesRadar() bool {
	return math.Abs(geo.WrapDegrees(w.FacingDeg-w.towardsRadar())) < 90
}

// mirror returns the azimuth and the slant range of the image of a target, if the radar sees one in the wall.
// The target is so many metres east, north and up from the radar.
func (w Reflector) mirror(east, north, up float64) (slantRange, azimuth float64, visible bool) {
	// These axes start at the radar. One points out of the wall's face, and the other along it.
	sin, cos := math.Sincos(w.FacingDeg * geo.Degree)
	out, along := east*sin+north*cos, east*cos-north*sin
	wallAlong, wallOut := math.Sincos((w.AzimuthDeg - w.FacingDeg) * geo.Degree)
	wallAlong, wallOut = wallAlong*w.RangeM, wallOut*w.RangeM

	imageOut := 2*wallOut - out
	hitAlong := along * wallOut / imageOut
	visible = out > wallOut && math.Abs(hitAlong-wallAlong) < w.WidthM/2
	slantRange = math.Sqrt(imageOut*imageOut+along*along+up*up) / geo.MetresPerNM
	return slantRange, geo.Bearing(imageOut*sin+along*cos, imageOut*cos-along*sin), visible
}

// ghosts queues the false plots that come beside a flight's true one.
func (t *Traffic) ghosts(r *radar, f *flight, truePlot plot) {
	// From further away, a reply is too weak for a lobe.
	const lobeRangeNM = 50
	isNear := truePlot.slantRange < lobeRangeNM
	if isNear && r.happens(r.SideLobes) {
		t.ghostAt(r, f, lobe, truePlot.azimuth+r.eitherWay(5, 30))
	}
	if isNear && r.happens(r.BackLobes) {
		t.ghostAt(r, f, lobe, truePlot.azimuth+180)
	}
	if r.happens(r.Splits) {
		t.ghostAt(r, f, split, truePlot.azimuth+r.eitherWay(1, 2))
	}
	if r.Reflector.WidthM > 0 {
		t.reflect(r, f)
	}
}

// ghostAt queues a plot at the flight's true range, when the beam points somewhere else.
func (t *Traffic) ghostAt(r *radar, f *flight, cause falsehood, azimuth float64) {
	azimuth = math.Mod(azimuth+360, 360)
	p, _ := r.measure(t.sight(f, r.pointsAt(azimuth)))
	p.falsehood, p.azimuth = cause, azimuth
	t.queuePlot(r, p, r.newNoise(r.random))
}

func (t *Traffic) reflect(r *radar, f *flight) {
	p := plot{sighting: t.sight(f, r.pointsAt(r.Reflector.AzimuthDeg))}
	slantRange, azimuth, visible := r.Reflector.mirror(r.Local(p.Latitude, p.Longitude, p.altitude*geo.MetresPerFoot))
	if visible {
		p.falsehood, p.slantRange, p.azimuth = reflection, slantRange, azimuth
		t.queuePlot(r, p, r.newNoise(r.random))
	}
}

// isGhost says that the tracker takes the plot for none of its tracks.
func (p *plot) isGhost() bool {
	return p.falsehood == lobe || p.falsehood == split || p.falsehood == reflection
}
