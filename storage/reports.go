package storage

import (
	"context"
	"errors"
	"iter"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/storage/cold"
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
	// Kind is "real", "simulated", "test" or "fixed".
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
		each := func(row pgx.Rows) error {
			var r Report
			err := row.Scan(&r.Time, &r.ReceivedAt, &r.Feed, &r.Category, &r.SAC, &r.SIC, &r.Address, &r.Callsign, &r.Squawk,
				&r.FlightLevel, &r.Latitude, &r.Longitude, &r.GroundSpeedKt, &r.CourseDeg, &r.TrackNumber,
				&r.Kind, &r.Extrapolated, &r.PositionDoubtful, &r.LevelDoubtful, &r.VerticalRateFpm, &r.GeometricHeightFt, &r.OnGround)
			if r.Time, r.ReceivedAt = r.Time.UTC(), r.ReceivedAt.UTC(); err == nil && !yield(r, nil) {
				return errEnough
			}
			return err
		}
		err := a.Rows.Windows(ctx, a.DB, cold.Need{Span: q.span(), Relations: []string{"reports"}}, func(w cold.Window) error {
			sql, args := w.Query(`
				SELECT time, received_at, feed, category, sac, sic, coalesce(address, ''), coalesce(callsign, ''), coalesce(squawk, ''),
				       flight_level, latitude, longitude, ground_speed_kt, course_deg, track_number,
				       kind, extrapolated, position_doubtful, level_doubtful, vertical_rate_fpm, geometric_height_ft, on_ground
				FROM reports WHERE time >= @from AND time < @to AND (coalesce(cardinality(@feeds::text[]), 0) = 0 OR feed = ANY (@feeds))
				ORDER BY time, stream_id, packet, record`, pgx.NamedArgs{"feeds": q.Feeds})
			return a.DB.Stream(ctx, database.ReadOnly, each, sql, database.Planned, args)
		})
		if err != nil && !errors.Is(err, errEnough) {
			yield(Report{}, err)
		}
	}
}
