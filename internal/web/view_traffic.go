package web

import (
	"context"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
)

const isEmergency = `(squawk IN ('7500', '7600', '7700') OR declared_emergency IS NOT NULL) IS TRUE`

// shownTarget tells targets apart: by an address of their own, or else by their sensor's track number.
const shownTarget = `coalesce(CASE address_status WHEN 'ICAO' THEN address WHEN 'not ICAO' THEN '~' || address END, sac || '/' || sic || '#' || track_number) COLLATE "C"`

// shownColumns have the range and azimuth, which place a report whose sensor has no known site. The key kind is the sensor's.
const shownColumns = `time, source AS kind, sac || '/' || sic AS sensor, address, track_number, callsign, squawk, flight_level,
	round(latitude * 1e6) / 1e6 AS latitude, round(longitude * 1e6) / 1e6 AS longitude, range_nm::real, azimuth_deg::real,
	round(ground_speed_kt) AS ground_speed_kt, round(course_deg) AS course_deg, ` + isEmergency + ` AS emergency, stream_id, packet, record,
	` + shownTarget + ` AS target, kind AS target_kind, extrapolated, position_doubtful, level_doubtful`

// trafficFilter picks target reports by their own time.
type trafficFilter struct {
	Span    utc.Span
	Sensor  sensor.ID // any, if sensor.None
	Address string    // any, if empty
	Track   int       // any, if negative
	Flight  string    // any, if empty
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
	source := `report_details WHERE ` + condition
	need := cold.Need{Span: f.Span, Relations: []string{"report_details"}, Step: int64(f.Every)}
	switch {
	case f.Flight != "":
		flown, err := flights.Find(ctx, v.db, []string{f.Flight})
		if err != nil {
			return nil, err
		}
		source, need, args["flights"] = flown.Source+` flown WHERE `+condition, flown.Narrow(need), []string{f.Flight}
	case f.Address != "":
		need.Any = map[string][]string{"address": {f.Address}}
	case f.Track >= 0:
		need.Any = map[string][]string{"track_number": {strconv.Itoa(f.Track)}}
	}
	if f.Every > 0 {
		// Always preferring the same sensor keeps a path from zigzagging between their biases.
		args["every"] = f.Every
		key := `date_bin(@every::interval, time, 'epoch'), coalesce(` + shownTarget + `, stream_id || '.' || packet || '.' || record) || kind`
		source = `(SELECT DISTINCT ON (1, 2) ` + key + `, * FROM ` + source + ` ORDER BY 1, 2, latitude IS NULL, extrapolated OR position_doubtful, sac, sic, time) thinned`
	}
	return v.rowsOfBothTiers(ctx, limit, need, `SELECT `+shownColumns+` FROM `+source+` ORDER BY time`, args)
}
