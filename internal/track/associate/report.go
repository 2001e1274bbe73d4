package associate

import (
	"math"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
)

// None stands for a missing address, track number or squawk.
const None = -1

// Source is a sensor's reports of one category. It is numbered as in the SQL function _track_key.
type Source int32

// SourceOf takes a sensor that may be sensor.None.
func SourceOf(category uint8, id sensor.ID) Source {
	if id == sensor.None {
		return Source(category)<<17 | 0x10000
	}
	return Source(category)<<17 | Source(id)
}

// Category is its ASTERIX category.
func (s Source) Category() uint8 { return uint8(s >> 17) }

// Sensor may be sensor.None.
func (s Source) Sensor() sensor.ID {
	if s&0x10000 != 0 {
		return sensor.None
	}
	return sensor.ID(s & 0xFFFF)
}

// Kind is a value of reports.kind.
type Kind uint8

// The kinds of target.
const (
	Real Kind = iota
	Simulated
	Test
	Fixed
	Vehicle
)

// Kinds are their names in SQL. Here and in SensorTypes, the first letters differ.
var Kinds = []string{Real: "real", Simulated: "simulated", Test: "test", Fixed: "fixed", Vehicle: "vehicle"}

// IsTraffic says that it is neither a sensor's own test nor an obstacle.
func (k Kind) IsTraffic() bool { return k.Family() <= Simulated }

// Family is the kind of the tracklet that a report can be in. Only some of a vehicle's reports say what it is, so it
// is among the real targets.
func (k Kind) Family() Kind {
	if k == Vehicle {
		return Real
	}
	return k
}

// SensorType is a value of report_details.source.
type SensorType uint8

// The types of sensor.
const (
	Radar SensorType = iota
	ADSB
	MLAT
	Surface
	Tracker
)

// SensorTypes are their names in SQL.
var SensorTypes = []string{Radar: "radar", ADSB: "adsb", MLAT: "mlat", Surface: "surface", Tracker: "track"}

// Flags are what report_details says about a report.
type Flags uint16

// The flags of a report. Tails store them, so their values must not change.
const (
	Extrapolated Flags = 1 << iota
	PositionDoubtful
	LevelDoubtful
	SquawkDoubtful
	OnGround
	Airborne
	AddressDuplicated
	AddressNotICAO
	Advisory
	// HasLatLon is for a report with a latitude and longitude.
	HasLatLon
	// PolarOnly is for one that has only a range and an azimuth, since its sensor's site is not known.
	PolarOnly
	// EmergencyBySquawk is for an emergency that only the squawk declares.
	EmergencyBySquawk
	// fromTail marks a report of an earlier slice, which came in a tracklet's tail.
	fromTail
	// CallsignDoubtful is only for an outlier, since no sensor doubts a callsign.
	CallsignDoubtful
)

// Report is a row of report_details. It is small and has no pointers, since a slice may have a million.
type Report struct {
	Time, Packet   int64
	Stream, Record int32
	Source         Source
	Address, Track int32
	// Callsign and Emergency are indexes into Slice.Texts.
	Callsign, Emergency int32
	// Position is in NM: on the sphere if the report HasLatLon, and else on its sensor's plane.
	Position            geo.Vector
	Latitude, Longitude float32
	// Level and SpeedKt are NaN where unknown, and RangeNM is 0.
	Level, SpeedKt, RangeNM float32
	// Azimuth is in degrees, or NaN. DeviationM is report_details.position_sd_m.
	Azimuth, DeviationM float32
	// Causes says of each Field why it is an outlier.
	Causes [len(Fields)]Cause
	// Squawk has the four digits as a decimal number.
	Squawk     int16
	Flags      Flags
	Kind       Kind
	SensorType SensorType
	// AgeQuarters is report_details.detection_age_s in quarters of a second, or 0.
	AgeQuarters uint8
}

// Margin is how much is looked at on either side of a slice. It is three scans of the slowest radar.
const Margin = int64(40 * time.Second)

// Slice is the reports of a short span of time, in order of time.
type Slice struct {
	Start   int64
	Reports []Report
	// After has those of the Margin that follows it. They are in no tracklet, and only help to judge its own.
	After []Report
	// Texts begins with the empty one.
	Texts []string
}

// Has says whether any of the flags is set.
func (r *Report) Has(f Flags) bool { return r.Flags&f != 0 }

// HasPosition says that it has a position that was measured and is not in doubt.
func (r *Report) HasPosition() bool {
	return r.Has(HasLatLon|PolarOnly) && !r.Has(Extrapolated|PositionDoubtful)
}

// HasLevel says that it has a flight level that is not in doubt.
func (r *Report) HasLevel() bool { return !isNaN(r.Level) && !r.Has(LevelDoubtful) }

// HasDoubtfulEmergency says that only a squawk declares its emergency, and that the squawk is in doubt.
func (r *Report) HasDoubtfulEmergency() bool {
	return r.Has(EmergencyBySquawk) && r.Has(SquawkDoubtful)
}

// HasCallsign says that it has one that is not in doubt.
func (r *Report) HasCallsign() bool { return r.Callsign != 0 && !r.Has(CallsignDoubtful) }

// HasSquawk says that it has one that is not in doubt.
func (r *Report) HasSquawk() bool { return r.Squawk != None && !r.Has(SquawkDoubtful) }

const (
	addressMask = 1<<24 - 1
	// notICAO keeps an address of another scheme apart from ICAO's with the same number.
	notICAO = 1 << 24
)

// identity is the address if that can tell aircraft apart, or else None.
func (r *Report) identity() int32 {
	switch {
	case r.Address == None || r.Has(AddressDuplicated):
		return None
	case r.Has(AddressNotICAO):
		return r.Address | notICAO
	}
	return r.Address
}

// frame says which positions can be compared: those on the earth, or those of one sensor that has no site.
type frame Source

const earth frame = -1

func (r *Report) frame() frame {
	if r.Has(HasLatLon) {
		return earth
	}
	return frame(r.Source)
}

func (r *Report) isComparableWith(other *Report) bool {
	return r.HasPosition() && other.HasPosition() && r.frame() == other.frame()
}

// IsOnGround takes what a surface sensor sees to be on the ground, unless it is fast or its transponder denies that.
func (r *Report) IsOnGround() bool {
	if r.Has(OnGround) {
		return true
	}
	isFast := r.SpeedKt >= maxTaxiKt
	return r.SensorType == Surface && !r.Has(Airborne) && !isFast
}

// detectedAt is when a sensor saw the target, which for a system track is before the report's own time.
func (r *Report) detectedAt() int64 { return r.Time - int64(r.AgeQuarters)*int64(time.Second/4) }

// isCoarse says that its position is too rough to follow an aircraft on an airport.
func (r *Report) isCoarse() bool { return r.SensorType == Radar || r.SensorType == Tracker }

// TrackKey names the report's source with its track number, or else its squawk, as the SQL function _track_key does.
func (r *Report) TrackKey() int64 {
	number := int64(r.Track)
	if r.Track == None && r.Squawk != None {
		number = -2 - int64(r.Squawk)
	}
	return int64(r.Source)<<32 + number
}

// SplitTrackKey returns the track number in a key, or else the squawk. Either or both are None.
func SplitTrackKey(key int64) (track int32, squawk int16) {
	_, number := unpackTrackKey(key)
	if number >= None {
		return number, None
	}
	return None, int16(-2 - number)
}

func unpackTrackKey(key int64) (source Source, number int32) {
	number = int32(key)
	return Source((key - int64(number)) >> 32), number
}

func isNaN(x float32) bool { return math.IsNaN(float64(x)) }

func seconds(ns int64) float32 { return float32(ns) / float32(time.Second) }

func abs(x float32) float32 { return max(x, -x) }
