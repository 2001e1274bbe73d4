package measure

import (
	"math"

	"github.com/radarchive/radarchive/internal/evaluation"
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
}

// asNamed names a source as users do.
func asNamed(s associate.Source) evaluation.Subject {
	return evaluation.Subject{Sensor: s.Sensor(), Category: int(s.Category())}
}

// isSighting says that the sensor saw some traffic.
func (r *Report) isSighting() bool { return r.Kind.IsTraffic() && r.Flags&associate.Extrapolated == 0 }

func (r *Report) hasSoundPosition() bool {
	return r.Flags&associate.PositionDoubtful == 0 && math.Abs(r.Latitude) <= 90 && math.Abs(r.Longitude) <= 180
}

func (r *Report) soundLevel() float64 {
	if r.Flags&associate.LevelDoubtful != 0 {
		return math.NaN()
	}
	return float64(r.Level)
}

func (r *Report) soundSquawk() int32 {
	if r.Flags&associate.SquawkDoubtful != 0 {
		return associate.None
	}
	return r.Squawk
}

func nanoseconds(seconds float64) int64 { return int64(math.Round(seconds*1e6)) * 1000 }
