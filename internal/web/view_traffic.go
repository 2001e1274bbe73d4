package web

import (
	"context"
	"errors"
	"time"

	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/scan"
)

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

func (f trafficFilter) query() scan.Query {
	q := scan.Query{Relations: []string{scan.Details}, Spans: []utc.Span{f.Span}}
	if f.Sensor != sensor.None {
		q.Restrict(scan.Sensors(f.Sensor))
	}
	if f.Address != "" {
		q.Restrict(expr.OneOf(expr.Column("address"), []string{f.Address}))
	}
	if f.Track >= 0 {
		q.Restrict(expr.OneOfNumbers(expr.Column("track_number"), []int{f.Track}))
	}
	return q
}

var errLimitReached = errors.New("the limit is reached")

// Traffic returns target reports in the order of their times.
func (v *view) Traffic(ctx context.Context, f trafficFilter, limit int) (*Table, error) {
	table := &Table{Columns: mapColumns, Rows: [][]any{}}
	add := func(r *mapReport) error {
		if len(table.Rows) == limit {
			table.Cut = true
			return errLimitReached
		}
		table.Rows = append(table.Rows, r.values())
		return nil
	}
	q := f.query()
	if f.Flight == "" && f.Every == 0 {
		q.Limit = limit + 1
	}
	err := v.withTimeout(ctx, func(ctx context.Context) error {
		if f.Every == 0 {
			return v.eachMapReport(ctx, q, f.Flight, add)
		}
		thin := &thinner{period: int64(f.Every), next: add}
		if err := v.eachMapReport(ctx, q, f.Flight, thin.add); err != nil {
			return err
		}
		return thin.flush()
	})
	if errors.Is(err, errLimitReached) {
		return table, nil
	}
	return table, err
}

// eachMapReport passes on a query's reports, and of those only one flight's if it is named.
func (v *view) eachMapReport(ctx context.Context, q scan.Query, flight string, each func(*mapReport) error) error {
	var ids []string
	if flight != "" {
		ids = []string{flight}
	}
	isWanted, err := flights.Narrow(ctx, v.db, &q, ids)
	if err != nil {
		return err
	}
	fixed, err := flights.ReadFixed(ctx, v.db, q.Spans)
	if err != nil {
		return err
	}
	var details flights.Details
	var r mapReport
	q.Select(details.Fields())
	q.Select(report.Fields{
		"address": &r.address, "squawk": &r.squawk, "ground_speed_kt": &r.speedKt, "course_deg": &r.courseDeg,
	})
	return flights.ScanWithOutliers(ctx, v.db, v.scanner, q, func(row *scan.Row, outliers *flights.Outliers) error {
		if !isWanted(row) {
			return nil
		}
		r.Report = details.Report(row.Key)
		r.latitude, r.longitude, r.level = details.Latitude, details.Longitude, details.Level
		r.rangeNM, r.azimuth = details.RangeNM, details.Azimuth
		r.callsign = string(details.Callsign)
		if fixed.ChainOf(&r.Report) != 0 {
			r.Kind = associate.Fixed
		}
		outliers.Mark(&r.Report)
		r.dropStrays()
		r.emergency = details.Emergency != nil || flights.EmergencyOf(r.Squawk) != ""
		return each(&r)
	})
}
