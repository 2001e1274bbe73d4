package flights

import (
	"fmt"
	"maps"
	"math"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/storage/scan"
)

// Identity takes the columns that tell whose report a row is.
type Identity struct {
	category, sac, sic, track int32
	address, squawk, kind     []byte
}

// Fields are for a scan of one of the views.
func (id *Identity) Fields() report.Fields { return id.fields("kind") }

func (id *Identity) fields(kind string) report.Fields {
	return report.Fields{
		"category": &id.category, "sac": &id.sac, "sic": &id.sic, "track_number": &id.track,
		"address": &id.address, "squawk": &id.squawk, kind: &id.kind,
	}
}

// Report returns the row as far as Members needs it.
func (id *Identity) Report(key scan.Key) associate.Report {
	return associate.Report{
		Time: key.Time, Stream: key.Stream, Packet: key.Packet, Record: key.Record,
		Source:  associate.SourceOf(uint8(id.category), SensorOf(id.sac, id.sic)),
		Address: ParseAddress(id.address),
		Track:   id.track,
		Squawk:  int16(parseDigits(id.squawk, 10)),
		Kind:    associate.Kind(indexOf(associate.Kinds, id.kind)),
	}
}

// Details takes the columns of report_details that flights and evaluations are made from. A number is NaN for NULL.
type Details struct {
	Latitude, Longitude, Level, RangeNM, Azimuth float64
	Callsign, Emergency                          []byte

	identity                                        Identity
	sensorType, addressStatus                       []byte
	speedKt, onGround, deviationM, ageS             float64
	extrapolated, advisory                          bool
	positionDoubtful, levelDoubtful, squawkDoubtful bool
}

// Fields are for a scan of report_details, or for a report.CommonReader.
func (d *Details) Fields() report.Fields {
	fields := report.Fields{
		"latitude": &d.Latitude, "longitude": &d.Longitude, "flight_level": &d.Level,
		"range_nm": &d.RangeNM, "azimuth_deg": &d.Azimuth, "ground_speed_kt": &d.speedKt, "on_ground": &d.onGround,
		"position_sd_m": &d.deviationM, "detection_age_s": &d.ageS,
		"callsign": &d.Callsign, "declared_emergency": &d.Emergency, "acas_reported": &d.advisory,
		"source": &d.sensorType, "address_status": &d.addressStatus, "extrapolated": &d.extrapolated,
		"position_doubtful": &d.positionDoubtful, "level_doubtful": &d.levelDoubtful, "squawk_doubtful": &d.squawkDoubtful,
	}
	maps.Copy(fields, d.identity.Fields())
	return fields
}

// Report returns all of the row but its texts, its level and its position.
func (d *Details) Report(key scan.Key) associate.Report {
	r := d.identity.Report(key)
	r.SensorType = associate.SensorType(indexOf(associate.SensorTypes, d.sensorType))
	r.SpeedKt = float32(d.speedKt)
	r.Azimuth = float32(d.Azimuth)
	r.DeviationM = float32(d.deviationM)
	if d.ageS > 0 {
		r.AgeQuarters = uint8(min(4*d.ageS, math.MaxUint8))
	}
	mark := func(flag associate.Flags, isSet bool) {
		if isSet {
			r.Flags |= flag
		}
	}
	mark(associate.Extrapolated, d.extrapolated)
	mark(associate.PositionDoubtful, d.positionDoubtful)
	mark(associate.LevelDoubtful, d.levelDoubtful)
	mark(associate.SquawkDoubtful, d.squawkDoubtful)
	mark(associate.OnGround, d.onGround == 1)
	mark(associate.Airborne, d.onGround == 0)
	mark(associate.AddressDuplicated, string(d.addressStatus) == report.AddressDuplicated)
	mark(associate.AddressNotICAO, string(d.addressStatus) == report.AddressNotICAO)
	mark(associate.Advisory, d.advisory)
	return r
}

// PlacedReport returns all of the row but its texts.
func (d *Details) PlacedReport(key scan.Key) associate.Report {
	r := d.Report(key)
	r.Level = float32(d.Level)
	if !math.IsNaN(d.RangeNM) {
		r.RangeNM = float32(d.RangeNM)
	}
	if !math.IsNaN(d.Latitude + d.Longitude) {
		r.Flags |= associate.HasLatLon
		r.Position = geo.OnSphereNM(d.Latitude, d.Longitude)
		r.Latitude, r.Longitude = float32(d.Latitude), float32(d.Longitude)
	} else if !math.IsNaN(d.RangeNM + d.Azimuth) {
		r.Flags |= associate.PolarOnly
		r.Position = geo.OnPlane(d.RangeNM, d.Azimuth)
	}
	return r
}

// SensorOf takes the columns sac and sic as report.Fields gives them.
func SensorOf(sac, sic int32) sensor.ID {
	if sac < 0 || sic < 0 {
		return sensor.None
	}
	return sensor.ID(sac<<8 | sic)
}

// ParseAddress returns associate.None for NULL.
func ParseAddress(text []byte) int32 { return parseDigits(text, 16) }

// parseDigits is quicker than strconv, and runs twice for each report of an import.
func parseDigits(text []byte, base int32) int32 {
	if len(text) == 0 {
		return associate.None
	}
	var n int32
	for _, c := range text {
		digit := int32(c - '0')
		if c > '9' {
			digit = int32(c|0x20) - 'a' + 10
		}
		n = n*base + digit
		if digit < 0 || digit >= base || n >= 1<<24 {
			return associate.None
		}
	}
	return n
}

func indexOf(names []string, name []byte) int {
	for n := range names {
		if names[n] == string(name) {
			return n
		}
	}
	return -1
}

// TrackName is what the SQL functions call a target that has no address of its own.
func TrackName(id sensor.ID, track int32) string {
	if id == sensor.None {
		return fmt.Sprintf("? track %d", track)
	}
	return fmt.Sprintf("%s track %d", id, track)
}

// emergencySquawks are as in the SQL function _emergency_meaning.
var emergencySquawks = map[int16]string{7500: "unlawful interference", 7600: "radio failure", 7700: "emergency"}

// EmergencyOf returns what a squawk declares, or "".
func EmergencyOf(squawk int16) string {
	if squawk < 7500 { // which spares nearly every report the look-up
		return ""
	}
	return emergencySquawks[squawk]
}
