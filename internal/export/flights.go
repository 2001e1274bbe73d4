package export

import (
	"cmp"
	"context"
	"math"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/scan"
)

// flightReport is a row of report_details as the formats for flights need it. A number is NaN for NULL.
type flightReport struct {
	associate.Report
	latitude, longitude, level, heightFt float64
	speedKt, courseDeg, climbFpm         float64
	onGround                             float64
	squawk, source                       []byte
}

// hasPosition also checks the bounds, which rows that were derived under older rules may exceed.
func (r *flightReport) hasPosition() bool {
	return math.Abs(r.latitude) <= 90 && math.Abs(r.longitude) <= 180
}

// isPositionSound reports whether a sensor saw the target where the report says.
func (r *flightReport) isPositionSound() bool {
	return !r.Has(associate.Extrapolated | associate.PositionDoubtful)
}

func (r *flightReport) soundLevel() float64 {
	if r.Has(associate.Extrapolated | associate.LevelDoubtful) {
		return math.NaN()
	}
	return r.level
}

// sensorName is "" for a report that names none.
func (r *flightReport) sensorName() string {
	if id := r.Source.Sensor(); id != sensor.None {
		return id.String()
	}
	return ""
}

// flightWriter takes the reports that are in a flight, in order of time.
type flightWriter interface {
	Report(f *flights.Flight, r *flightReport) error
	End() error
}

// maxRosterTracklets is how many tracklets are in memory at a time. They take about 20 MB, and stand for some millions
// of reports.
var maxRosterTracklets = 50_000

func (q Query) writeFlights(ctx context.Context, a *storage.Archive, w flightWriter, s *Summary) error {
	columns, err := columnsOf(ctx, a.DB, scan.Details)
	if err != nil {
		return err
	}
	query, isWanted, err := q.toScan(ctx, a.DB, scan.Details, columns)
	if err != nil {
		return err
	}
	var details flights.Details
	var r flightReport
	query.Select(details.Fields())
	query.Select(report.Fields{
		"latitude": &r.latitude, "longitude": &r.longitude, "flight_level": &r.level,
		"geometric_height_ft": &r.heightFt, "ground_speed_kt": &r.speedKt, "course_deg": &r.courseDeg,
		"vertical_rate_fpm": &r.climbFpm, "on_ground": &r.onGround, "squawk": &r.squawk, "source": &r.source,
	})

	var roster *flights.Roster
	write := func(row *scan.Row) error {
		if !isWanted(row) {
			return nil
		}
		r.Report = details.PlacedReport(row.Key)
		roster.Outliers.Mark(&r.Report)
		if q.picksByOutlier(r.Causes) {
			return nil
		}
		f := roster.FlightOf(&r.Report)
		if f == nil {
			s.Flightless++
			return nil
		}
		s.Rows++
		if !r.hasPosition() {
			s.Unplaced++
		}
		return w.Report(f, &r)
	}
	var skipped scan.Incomplete
	pass := a.Scanner.NewPass(query)
	for _, rest := range query.Spans {
		for rest.From < rest.To {
			if roster, err = flights.ReadRoster(ctx, a.DB, rest, maxRosterTracklets); err != nil {
				return err
			}
			if err := skipped.Absorb(pass.Read(ctx, roster.Span, write)); err != nil {
				return err
			}
			rest.From = roster.Span.To
		}
	}
	return cmp.Or(w.End(), skipped.Err())
}
