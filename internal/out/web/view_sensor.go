package web

import (
	"context"
	"fmt"
	"maps"

	"github.com/radarchive/radarchive/internal/vocabulary/archive"
	"github.com/radarchive/radarchive/internal/vocabulary/sensor"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
)

var sensorQuestions = map[string]string{
	"coverage": `SELECT azimuth_deg, plots, max_range_nm, lowest_level FROM coverage(@from, @to, 5) WHERE sac = @sac AND sic = @sic ORDER BY 1`,
	"hours":    `SELECT hour, reports, aircraft FROM sensor_hours(@from, @to) WHERE sac = @sac AND sic = @sic ORDER BY 1`,
	"scan":     `SELECT period_s, by_north_markers_s, by_tracks_s, announced_s FROM scan_periods(@from, @to) WHERE sac = @sac AND sic = @sic`,
	"delays":   `SELECT feed, reports, min_s, median_s, p99_s, max_s FROM delays(@from, @to) WHERE sac = @sac AND sic = @sic ORDER BY 1`,
	"silences": `SELECT start_time AS "from", end_time AS "to", at_edge FROM silences(@from, @to) WHERE sac = @sac AND sic = @sic ORDER BY 1`,
	// What did not decode names no sensor, so those of its feeds are given.
	"rejects": `SELECT feed, category, count(*) AS blocks, min(received_at) AS "from", max(received_at) AS "to", min(reason) AS example
		FROM rejects WHERE received_at >= @from AND received_at < @to AND feed IN (SELECT feed FROM editions WHERE sac = @sac AND sic = @sic)
		GROUP BY 1, 2 ORDER BY 3 DESC`,
}

// SensorHealth answers each of the questions about a sensor, by name.
func (v *view) SensorHealth(ctx context.Context, id sensor.ID, span utc.Span, limit int) (map[string]*Table, error) {
	args := spanArgs(span)
	args["sac"], args["sic"] = id.SAC(), id.SIC()
	answers := map[string]*Table{}
	for name, sql := range sensorQuestions {
		rows, err := v.rows(ctx, limit, sql, args)
		if archive.IsInCold(err) { // whole slices need no rows, if the question can do with summaries
			whole := maps.Clone(args)
			maps.Copy(whole, spanArgs(utc.Span{From: archive.SliceOf(span.From), To: archive.SliceOf(span.To-1) + archive.SliceLength}))
			rows, err = v.rows(ctx, limit, sql, whole)
		}
		if archive.IsInCold(err) {
			rows, err = &Table{Columns: []string{}, Rows: [][]any{}, Cold: true}, nil
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		answers[name] = rows
	}
	return answers, nil
}
