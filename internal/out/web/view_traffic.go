package web

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/vocabulary/sensor"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
)

// shownReports is the view reports, with what a map needs besides: emergencies,
// and the range and azimuth that place a report whose sensor has no known site.
var shownReports = func() string {
	const fromXY = `sqrt(x_m::float8 ^ 2 + y_m::float8 ^ 2) / 1852`
	const azimuthXY = `atan2d(-x_m, -y_m) + 180`
	var parts []string
	for _, t := range []struct{ table, kind, declared, distance, azimuth string }{
		{"plots", "radar", "military_emergency", "range_nm", "azimuth_deg"},
		{"adsb_reports", "adsb", "military_emergency OR emergency > 0 OR emergency_v3 > 0", "NULL", "NULL"},
		{"mlat_reports", "mlat", "false", fromXY, azimuthXY},
		{"surface_reports", "surface", "false", "coalesce(range_m / 1852.0, " + fromXY + ")", "coalesce(azimuth_deg, " + azimuthXY + ")"},
		{"system_tracks", "track", "military_emergency OR emergency > 0", fromXY, azimuthXY},
	} {
		parts = append(parts, fmt.Sprintf(`
			SELECT time, received_at, '%s' AS kind, sac, sic, address, track_number, callsign, squawk, flight_level, latitude, longitude,
			       (%s)::real AS range_nm, (%s)::real AS azimuth_deg, ground_speed_kt, course_deg,
			       (squawk IN ('7500', '7600', '7700') OR %s) IS TRUE AS emergency, stream_id, packet, record FROM %s`,
			t.kind, t.distance, t.azimuth, t.declared, t.table))
	}
	return "(" + strings.Join(parts, " UNION ALL ") + ") shown"
}()

const shownColumns = `time, kind, sac || '/' || sic AS sensor, address, track_number, callsign, squawk, flight_level,
	round(latitude * 1e6) / 1e6 AS latitude, round(longitude * 1e6) / 1e6 AS longitude, range_nm, azimuth_deg,
	round(ground_speed_kt) AS ground_speed_kt, round(course_deg) AS course_deg, emergency, stream_id, packet, record`

// shownTarget tells targets apart: by address, or else by their sensor's track number.
const shownTarget = `coalesce(nullif(address, '000000'), sac || '/' || sic || '#' || track_number) COLLATE "C"`

// trafficFilter picks target reports by their own time.
type trafficFilter struct {
	Span    utc.Span
	Sensor  sensor.ID // any, if sensor.None
	Address string    // any, if empty
	Track   int       // any, if negative
	// Every, if not 0, keeps one report of each target in each period of this length.
	Every time.Duration
}

func (f trafficFilter) where() (string, pgx.NamedArgs) {
	condition, args := `time >= @from AND time < @to`, spanArgs(f.Span)
	if f.Sensor != sensor.None {
		condition, args["sac"], args["sic"] = condition+` AND sac = @sac AND sic = @sic`, f.Sensor.SAC(), f.Sensor.SIC()
	}
	if f.Address != "" {
		condition, args["address"] = condition+` AND address = @address`, f.Address
	}
	if f.Track >= 0 {
		condition, args["track"] = condition+` AND track_number = @track::int`, f.Track
	}
	return condition, args
}

// Traffic returns target reports in the order of their times.
func (v *view) Traffic(ctx context.Context, f trafficFilter, limit int) (*Table, error) {
	condition, args := f.where()
	source := shownReports + ` WHERE ` + condition
	if f.Every > 0 {
		// Always preferring the same sensor keeps a path from zigzagging between their biases.
		args["every"] = f.Every
		key := `date_bin(@every::interval, time, 'epoch'), coalesce(` + shownTarget + `, stream_id || '.' || packet || '.' || record)`
		source = `(SELECT DISTINCT ON (1, 2) ` + key + `, * FROM ` + source + ` ORDER BY 1, 2, latitude IS NULL, sac, sic, time) thinned`
	}
	return v.rows(ctx, limit, `SELECT `+shownColumns+` FROM `+source+` ORDER BY time`, args)
}

// Search lists the flights of a span whose address or squawk is some text, or whose callsign starts with it.
// A target that goes unseen for a quarter of an hour starts a new flight.
func (v *view) Search(ctx context.Context, span utc.Span, text string, limit int) (*Table, error) {
	args := spanArgs(span)
	args["text"] = text
	return v.rows(ctx, limit, `
		WITH found AS (
			SELECT `+shownTarget+` AS target, time, callsign, address, squawk, emergency FROM `+shownReports+`
			WHERE time >= @from AND time < @to AND (starts_with(callsign, @text) OR address = @text OR squawk = @text)
		), breaks AS (
			SELECT *, time - lag(time) OVER (PARTITION BY target ORDER BY time) > interval '15 minutes' AS break FROM found WHERE target IS NOT NULL
		), flights AS (
			SELECT *, count(*) FILTER (WHERE break) OVER (PARTITION BY target ORDER BY time) AS flight FROM breaks
		)
		SELECT target, mode() WITHIN GROUP (ORDER BY callsign) AS callsign, min(address) AS address, mode() WITHIN GROUP (ORDER BY squawk) AS squawk,
		       min(time) AS "from", max(time) AS "to", count(*) AS reports, bool_or(emergency) AS emergency
		FROM flights GROUP BY target, flight ORDER BY bool_or(callsign = @text) IS TRUE DESC, min(time)`, args)
}
