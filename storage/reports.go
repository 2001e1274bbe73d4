package storage

import (
	"context"
	"errors"
	"iter"
	"time"

	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/scan"
)

// Report is a row of the view reports: what a radar, an ADS-B station, a multilateration or surface
// sensor, or a tracker said of one target. What the record does not give is empty or nil.
type Report struct {
	// Time is the report's own, and ReceivedAt that of its packet.
	Time, ReceivedAt time.Time
	Feed             string
	Category         int
	// SAC and SIC name the sensor.
	SAC, SIC *int
	// Address is six hex digits, and Squawk four octal ones.
	Address, Callsign, Squawk string
	FlightLevel               *float64
	// Latitude and Longitude are degrees on WGS-84. A radar's plots have them once its site is known.
	Latitude, Longitude      *float64
	GroundSpeedKt, CourseDeg *float64
	TrackNumber              *int
	// Kind is "real", "vehicle", "simulated", "test" or "fixed".
	Kind string
	// Extrapolated says that no sensor saw it. A value is doubtful if its sensor disowns it, or if it cannot be true.
	Extrapolated, PositionDoubtful, LevelDoubtful bool
	VerticalRateFpm, GeometricHeightFt            *float64
	OnGround                                      *bool
}

var errEnough = errors.New("the caller has had enough")

// Reports yields the target reports whose own time is in a range, in order of that time. An error ends the sequence.
func (a *Archive) Reports(ctx context.Context, q Query) iter.Seq2[Report, error] {
	return func(yield func(Report, error) bool) {
		var r Report
		rows := scan.Query{Relations: []string{scan.Reports}, Spans: []utc.Span{q.span()}}
		rows.Select(r.fields())
		if len(q.Feeds) > 0 {
			rows.Where = expr.OneOf(expr.Column("feed"), q.Feeds)
		}
		err := a.Scanner.Each(ctx, rows, func(*scan.Row) error {
			r.Time, r.ReceivedAt = r.Time.UTC(), r.ReceivedAt.UTC()
			if !yield(r, nil) {
				return errEnough
			}
			return nil
		})
		if err != nil && !errors.Is(err, errEnough) {
			yield(Report{}, err)
		}
	}
}

func (r *Report) fields() report.Fields {
	return report.Fields{
		"time": &r.Time, "received_at": &r.ReceivedAt, "feed": &r.Feed, "category": &r.Category, "sac": &r.SAC, "sic": &r.SIC,
		"address": &r.Address, "callsign": &r.Callsign, "squawk": &r.Squawk, "track_number": &r.TrackNumber,
		"flight_level": &r.FlightLevel, "latitude": &r.Latitude, "longitude": &r.Longitude,
		"ground_speed_kt": &r.GroundSpeedKt, "course_deg": &r.CourseDeg,
		"kind": &r.Kind, "extrapolated": &r.Extrapolated, "position_doubtful": &r.PositionDoubtful, "level_doubtful": &r.LevelDoubtful,
		"vertical_rate_fpm": &r.VerticalRateFpm, "geometric_height_ft": &r.GeometricHeightFt, "on_ground": &r.OnGround,
	}
}
