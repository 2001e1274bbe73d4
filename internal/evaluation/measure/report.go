package measure

import (
	"math"
	"time"

	"github.com/radarchive/radarchive/internal/track/associate"
)

// Report is a row of report_details. Its numbers are NaN for NULL, and its codes associate.None.
type Report struct {
	// Time is in seconds since 1970.
	Time                float64
	Latitude, Longitude float64
	// Flight is any number but 0 that the reports of one flight share, or 0 for a report that is in none.
	Flight                    int64
	RangeNM, Azimuth          float32
	Level, HeightFt, SDM      float32
	Source                    associate.Source
	Address, Callsign, Squawk int32
	Flags                     associate.Flags
	Kind                      associate.Kind
	SensorType                associate.SensorType
	// Causes says of each field why it is an outlier. Flags has only the doubts of its sensor.
	Causes [len(associate.Fields)]associate.Cause
}

// isDetection says that the sensor really saw some traffic.
func (r *Report) isDetection() bool { return r.Kind.IsTraffic() && r.Flags&associate.Extrapolated == 0 }

// hasPosition says that it has one that is not in doubt.
func (r *Report) hasPosition() bool {
	return r.Flags&associate.PositionDoubtful == 0 && math.Abs(r.Latitude) <= 90 && math.Abs(r.Longitude) <= 180
}

// validLevel is NaN for one that is in doubt.
func (r *Report) validLevel() float64 {
	if r.Flags&associate.LevelDoubtful != 0 {
		return math.NaN()
	}
	return float64(r.Level)
}

// validSquawk is associate.None for one that is in doubt.
func (r *Report) validSquawk() int32 {
	if r.Flags&associate.SquawkDoubtful != 0 {
		return associate.None
	}
	return r.Squawk
}

// nanoseconds rounds to the microsecond, which is all that a float64 holds of a date.
func nanoseconds(seconds float64) int64 { return int64(math.Round(seconds*1e6)) * 1000 }

func timeOf(seconds float64) time.Time { return time.Unix(0, nanoseconds(seconds)).UTC() }
