package web

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
)

// mapReport is a report as the map gets it. A number is NaN for NULL, and a text "".
type mapReport struct {
	associate.Report
	address, callsign, squawk  string
	latitude, longitude, level float64
	// The range and azimuth place a report whose sensor has no known site.
	rangeNM, azimuth   float64
	speedKt, courseDeg float64
	emergency          bool
}

// mapColumns names the values of a mapReport. Here kind is the sensor's type, and target_kind is the report's kind.
var mapColumns = []string{
	"time", "kind", "sensor", "address", "track_number", "callsign", "squawk", "flight_level",
	"latitude", "longitude", "range_nm", "azimuth_deg",
	"ground_speed_kt", "course_deg", "emergency", "stream_id", "packet", "record",
	"target", "target_kind", "extrapolated", "position_doubtful", "level_doubtful", "outliers",
}

// values are rounded to what a map can show, which keeps the reply small.
func (r *mapReport) values() []any {
	var track any
	if r.Track != associate.None {
		track = r.Track
	}
	degrees := func(n float64) any { return numberOrNil(math.RoundToEven(n*1e6) / 1e6) }
	whole := func(n float64) any { return numberOrNil(math.RoundToEven(n)) }
	return []any{
		time.Unix(0, r.Time).UnixMilli(), associate.SensorTypes[r.SensorType], textOrNil(r.sensor()),
		textOrNil(r.address), track, textOrNil(r.callsign), textOrNil(r.squawk), numberOrNil(r.level),
		degrees(r.latitude), degrees(r.longitude), numberOrNil(float32(r.rangeNM)), numberOrNil(float32(r.azimuth)),
		whole(r.speedKt), whole(r.courseDeg), r.emergency, r.Stream, r.Packet, r.Record,
		textOrNil(r.target()), associate.Kinds[r.Kind],
		r.Has(associate.Extrapolated), r.Has(associate.PositionDoubtful), r.Has(associate.LevelDoubtful),
		r.outliers(),
	}
}

// dropStrays takes out a callsign or a squawk that is an outlier, as the SQL function traffic does.
func (r *mapReport) dropStrays() {
	if r.Causes[associate.CallsignField] != associate.Sound {
		r.callsign = ""
	}
	if r.Causes[associate.SquawkField] != associate.Sound {
		r.squawk, r.Squawk = "", associate.None
	}
}

// outliers has the cause for each field that is one. It is nil for a sound report.
func (r *mapReport) outliers() map[string]string {
	if !r.IsOutlier() {
		return nil
	}
	causes := map[string]string{}
	for field, cause := range r.Causes {
		if cause != associate.Sound {
			causes[associate.Fields[field]] = associate.Causes[cause]
		}
	}
	return causes
}

func (r *mapReport) sensor() string {
	if id := r.Source.Sensor(); id != sensor.None {
		return id.String()
	}
	return ""
}

// target names a target by an address of its own, or else by its sensor and track number. It is "" if there is
// neither.
func (r *mapReport) target() string {
	switch {
	case r.Has(associate.AddressNotICAO):
		return "~" + r.address
	case r.address != "" && !r.Has(associate.AddressDuplicated):
		return r.address
	case r.Track != associate.None && r.Source.Sensor() != sensor.None:
		return r.sensor() + "#" + strconv.Itoa(int(r.Track))
	}
	return ""
}

func textOrNil(text string) any {
	if text == "" {
		return nil
	}
	return text
}

func numberOrNil[T float32 | float64](n T) any {
	if math.IsNaN(float64(n)) {
		return nil
	}
	return n
}

// thinner keeps one report of each target in each period. It takes them in order of time.
type thinner struct {
	period int64
	next   func(*mapReport) error

	start int64
	kept  []mapReport
	// indexes has each target's index in kept.
	indexes map[thinnedTarget]int
}

type thinnedTarget struct {
	name string
	kind associate.Kind
}

func (t *thinner) add(r *mapReport) error {
	start := utc.Floor(r.Time, t.period)
	if start != t.start || t.indexes == nil {
		if err := t.flush(); err != nil {
			return err
		}
		t.start = start
	}
	target := thinnedTarget{name: r.target(), kind: r.Kind.Family()}
	n, known := t.indexes[target]
	switch {
	case !known || target.name == "":
		t.indexes[target] = len(t.kept)
		t.kept = append(t.kept, *r)
	case r.rank() < t.kept[n].rank():
		t.kept[n] = *r
	}
	return nil
}

// rank is lowest for the report to keep. To prefer the same sensor every time keeps a path from zigzagging between the
// sensors' biases.
func (r *mapReport) rank() int {
	const noSensor, outlier, unsound, unplaced = 1 << 16, 1 << 17, 1 << 18, 1 << 19
	rank := int(r.Source.Sensor())
	if r.Source.Sensor() == sensor.None {
		rank = noSensor
	}
	if r.IsOutlier() {
		rank += outlier
	}
	if r.Has(associate.Extrapolated | associate.PositionDoubtful) {
		rank += unsound
	}
	if math.IsNaN(r.latitude) {
		rank += unplaced
	}
	return rank
}

// flush passes on what has been kept of the present period.
func (t *thinner) flush() error {
	slices.SortStableFunc(t.kept, func(a, b mapReport) int { return cmp.Compare(a.Time, b.Time) })
	for n := range t.kept {
		if err := t.next(&t.kept[n]); err != nil {
			return err
		}
	}
	t.kept = t.kept[:0]
	t.indexes = map[thinnedTarget]int{}
	return nil
}
