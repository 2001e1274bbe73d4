package summarize

import (
	"bytes"
	"cmp"
	"math"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/flights/details"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// This file says of a row that is still in memory what the view report_details says of a stored one, as far as summaries need it.
// The view is the definition. A test compares the two on random records.

// nth counts from 1, and is empty beyond the words.
func nth(n float64, words ...string) string {
	if n >= 1 && n <= float64(len(words)) {
		return words[int(n)-1]
	}
	return ""
}

func emergencyStatus(status, v3 float64) string {
	return cmp.Or(nth(v3, "emergency", "lost link", "minimum fuel", "radio failure", "unlawful interference", "distress", "distress"),
		nth(status, "emergency", "medical", "minimum fuel", "radio failure", "unlawful interference", "downed"))
}

func said(yes bool, word string) string {
	if yes {
		return word
	}
	return ""
}

func (d *detail) mark(flag associate.Flags, set bool) {
	if set {
		d.Flags |= flag
	}
}

// markGround takes 1, 0 or NaN.
func (d *detail) markGround(onGround float64) {
	d.mark(associate.OnGround, onGround == 1)
	d.mark(associate.Airborne, onGround == 0)
}

// groundOf is for a transponder's flight status.
func groundOf(status float64) float64 {
	if status >= 0 && status < 4 {
		return float64(int(status) & 1)
	}
	return math.NaN()
}

func (d *detail) setKind(fixed, test, simulated bool) {
	switch {
	case fixed:
		d.Kind = associate.Fixed
	case test:
		d.Kind = associate.Test
	case simulated:
		d.Kind = associate.Simulated
	}
}

func (d *detail) markAddress(duplicated, notICAO bool) {
	if d.Address != associate.None {
		duplicated = duplicated || d.Address == 0 || d.Address == 0xFFFFFF
		d.mark(associate.AddressDuplicated, duplicated)
		d.mark(associate.AddressNotICAO, notICAO && !duplicated)
	}
}

func (d *detail) placeOnGrid(x, y float64) {
	d.rangeNM, d.azimuth = math.Sqrt(x*x+y*y)/geo.MetresPerNM, geo.Degrees(math.Atan2(-x, -y))+180
}

func (c *cells) hasAdvisory() bool {
	return c.number(cellACASActiveAdvisories) > 0 || c.number(cellACASComplements) > 0 || c.is(cellACASMultipleThreats) || c.is(cellACASTerminated)
}

func (c *cells) hasSoundAdvisory() bool {
	return c.hasAdvisory() && (c.isNull(cellACASRA) || bytes.HasPrefix(c.text(cellACASRA), []byte("30")))
}

// describe fills a detail, and returns its callsign and its declared emergency.
func (d *detail) describe(stream int32, row *report.Row) (callsign []byte, emergency string) {
	c := &cells{Row: row}
	*d = detail{Report: associate.Report{Time: database.Microseconds(row.Time) * 1000, Source: 0x10000, Address: details.Digits(c.text(cellAddress), 16)}}
	if row.Sensor != sensor.None {
		d.Source = associate.Source(row.Sensor)
	}
	if d.isOther = row.Table == report.Interrogations || row.Table == report.ServiceMessages || row.Table == report.OtherRecords; d.isOther {
		if row.Table != report.Interrogations {
			d.Address = associate.None
		}
		return nil, ""
	}
	c.extra = c.text(cellExtra)
	d.Packet, d.Stream, d.Record, d.Track = row.Packet, stream, int32(row.Record), associate.None
	d.Source, d.Squawk, d.SpeedKt = d.Source|associate.Source(c.number(cellCategory))<<17, int16(details.Digits(c.text(cellSquawk), 10)), float32(c.number(cellGroundSpeedKt))
	if !c.isNull(cellTrackNumber) {
		d.Track = int32(c.number(cellTrackNumber))
	}
	d.latitude, d.longitude, d.level, d.rangeNM, d.azimuth = c.number(cellLatitude), c.number(cellLongitude), c.number(cellFlightLevel), math.NaN(), math.NaN()
	d.mark(associate.LevelDoubtful, d.level < -15 || d.level > 1267.5)
	d.mark(associate.SquawkDoubtful, c.isNot(cellSquawkValidated) || c.is(cellSquawkGarbled) && (row.Table != report.Plots || !(c.number(cellDetection) >= 4)))
	if row.Table != report.SystemTracks {
		d.setKind(c.is(cellFieldMonitor), c.is(cellTestTarget), c.is(cellSimulated))
	}
	switch row.Table {
	case report.Plots:
		emergency = d.describePlot(c)
	case report.ADSBReports:
		emergency = d.describeADSB(c)
	case report.MLATReports:
		emergency = d.describeMLAT(c)
	case report.SurfaceReports:
		emergency = d.describeSurface(c)
	default:
		emergency = d.describeTrack(c)
	}
	return c.text(cellCallsign), emergency
}

func (d *detail) isOffEarth() bool { return math.Abs(d.latitude) > 90 || math.Abs(d.longitude) > 180 }

func (d *detail) describePlot(c *cells) string {
	d.SensorType, d.rangeNM, d.azimuth = associate.Radar, c.number(cellRangeNM), c.number(cellAzimuthDeg)
	isCAT001 := d.Source.Category() == 1
	d.mark(associate.Extrapolated, c.isNot(cellDetection))
	d.mark(associate.PositionDoubtful, c.is(cellTrackGhost) || isCAT001 && c.warns(2, 3, 5, 66) || !isCAT001 && c.warns(1, 2, 4, 10) ||
		c.isNull(cellRangeNM) && (c.has("040") || c.has("042")) || c.is(cellExtendedRange) && d.rangeNM < 256)
	d.mark(associate.LevelDoubtful, c.isNot(cellFlightLevelValidated) || isCAT001 && c.warns(65) || !isCAT001 && c.warns(12, 18) ||
		d.level*geo.MetresPerLevel > float64(d.rangeNM*geo.MetresPerNM)+5000 || c.isNull(cellFlightLevel) && (c.has("090") || c.value("100.V") == 1))
	d.markGround(groundOf(c.number(cellFlightStatus)))
	d.markAddress(c.warns(16), false)
	d.mark(associate.Advisory, c.hasSoundAdvisory())
	return cmp.Or(nth(c.value("020.DS1DS2"), "unlawful interference", "radio failure", "emergency"), said(c.is(cellMilitaryEmergency), "military emergency"))
}

func (d *detail) describeADSB(c *cells) string {
	d.SensorType = associate.ADSB
	d.mark(associate.PositionDoubtful, c.is(cellPositionCheckFailed) || c.is(cellCPRCheckFailed) || c.is(cellPositionJumped) || c.is(cellRangeCheckFailed) ||
		c.is(cellListLookupFailed) || c.is(cellConfidence) || c.value("090.VALSTATE.EP") == 1 && c.value("090.VALSTATE.VAL") == 3 ||
		d.isOffEarth() || c.isNull(cellLatitude) && (c.has("130") || c.has("131.LAT")))
	d.mark(associate.LevelDoubtful, c.isNull(cellFlightLevel) && c.has("145"))
	d.markGround(c.number(cellOnGround))
	d.markAddress(c.is(cellAddressType), c.number(cellAddressType) > 1)
	d.mark(associate.Advisory, c.hasAdvisory())
	return cmp.Or(emergencyStatus(c.number(cellEmergency), c.number(cellEmergencyV3)),
		said(c.is(cellMilitaryEmergency), "military emergency"), said(c.is(cellSurveillanceStatus), "emergency"))
}

func (d *detail) describeMLAT(c *cells) string {
	d.SensorType = associate.MLAT
	d.placeOnGrid(c.number(cellXM), c.number(cellYM))
	d.mark(associate.Extrapolated, c.is(cellTrackCoasting))
	d.mark(associate.PositionDoubtful, c.is(cellTrackGhost) || c.warns(1, 10) || d.isOffEarth() || c.has("041") || c.isNull(cellLatitude) && c.has("042"))
	d.mark(associate.LevelDoubtful, c.isNot(cellFlightLevelValidated) || c.warns(12, 18) || c.isNull(cellFlightLevel) && (c.has("090") || c.value("100.V") == 1))
	if d.markGround(c.number(cellOnGround)); c.isNull(cellOnGround) {
		d.markGround(groundOf(c.value("230.STAT")))
	}
	d.markAddress(c.warns(16), c.value("020.CF") == 1)
	d.mark(associate.Advisory, c.hasSoundAdvisory())
	return said(c.value("310.TRB") == 1, "vehicle in trouble")
}

func (d *detail) describeSurface(c *cells) string {
	d.SensorType = associate.Surface
	x, y, doubt := c.number(cellXM), c.number(cellYM), c.number(cellTrackDoubt)
	if d.placeOnGrid(x, y); !c.isNull(cellRangeM) {
		d.rangeNM = c.number(cellRangeM) / geo.MetresPerNM
	}
	if !c.isNull(cellAzimuthDeg) {
		d.azimuth = c.number(cellAzimuthDeg)
	}
	d.mark(associate.Extrapolated, c.number(cellTrackExtrapolation) > 0)
	d.mark(associate.PositionDoubtful, c.is(cellTrackGhost) || doubt == 3 || doubt == 4 || math.Abs(d.latitude) > 90 || c.has("041") || math.Abs(x) >= 32767 || math.Abs(y) >= 32767 ||
		c.isNull(cellLatitude) && c.isNull(cellXM) && c.isNull(cellRangeM) && (c.has("042") || c.has("040")))
	d.mark(associate.LevelDoubtful, c.isNot(cellFlightLevelValidated) || c.isNull(cellFlightLevel) && c.has("090"))
	if c.is(cellOnGround) || c.number(cellDetection) <= 2 {
		d.markGround(c.number(cellOnGround))
	}
	d.markAddress(false, false)
	return said(c.value("310.TRB") == 1, "vehicle in trouble")
}

func (d *detail) describeTrack(c *cells) string {
	d.SensorType = associate.Tracker
	d.placeOnGrid(c.number(cellXM), c.number(cellYM))
	d.setKind(c.value("340.TYP.RAB") == 1, c.value("340.TYP.TST") == 1, c.is(cellSimulated) || c.value("340.TYP.SIM") == 1)
	d.mark(associate.Extrapolated, c.is(cellTrackCoasting) || c.is(cellPSRStale) && c.is(cellSSRStale) && c.is(cellModeSStale) && c.is(cellADSBStale) && c.value("080.FPLT") == 1)
	d.mark(associate.PositionDoubtful, c.value("080.PFT") == 1 || d.isOffEarth() || c.has("105") || c.isNull(cellLatitude) && c.has("100"))
	d.mark(associate.LevelDoubtful, c.is(cellAltitudeDiscrepancy) || c.has("136") || c.isNull(cellFlightLevel) && c.has("135"))
	switch bit, status := c.value("380.SAB.GBS"), groundOf(c.value("380.COM.STAT")); {
	case bit == 1 || c.value("080.SFC") == 1:
		d.markGround(1)
	case math.IsNaN(status):
		d.markGround(bit)
	default:
		d.markGround(status)
	}
	d.markAddress(false, false)
	d.mark(associate.Advisory, c.hasSoundAdvisory())
	v3 := math.NaN()
	if c.value("RE.V3.PS3.EP") == 1 {
		v3 = c.value("RE.V3.PS3.VAL")
	}
	return cmp.Or(emergencyStatus(c.number(cellEmergency), v3), emergencyStatus(c.value("380.SAB.STAT"), 0), said(c.is(cellMilitaryEmergency), "military emergency"))
}
