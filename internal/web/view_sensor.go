package web

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/scan"
)

const (
	scanColumns  = `period_s, by_north_markers_s, by_tracks_s, announced_s`
	delayColumns = `feed, reports, min_s, median_s, p99_s, max_s`
)

// sensorQueries are keyed by their names in the answer.
var sensorQueries = map[string]string{
	"coverage": `SELECT azimuth_deg, plots, max_range_nm, lowest_level
		FROM coverage(@from, @to, 5) WHERE sac = @sac AND sic = @sic ORDER BY 1`,
	"hours":  `SELECT hour, reports, aircraft FROM sensor_hours(@from, @to) WHERE sac = @sac AND sic = @sic ORDER BY 1`,
	"scan":   `SELECT ` + scanColumns + ` FROM scan_periods(@from, @to) WHERE sac = @sac AND sic = @sic`,
	"delays": `SELECT ` + delayColumns + ` FROM delays(@from, @to) WHERE sac = @sac AND sic = @sic ORDER BY 1`,
	"silences": `SELECT start_time AS "from", end_time AS "to", at_edge
		FROM silences(@from, @to) WHERE sac = @sac AND sic = @sic ORDER BY 1`,
	// A reject names no sensor, so this lists the rejects of the sensor's feeds.
	"rejects": `SELECT feed, category, count(*) AS blocks, min(received_at) AS "from", max(received_at) AS "to",
		       min(reason) AS example
		FROM rejects WHERE received_at >= @from AND received_at < @to
		 AND feed IN (SELECT feed FROM editions WHERE sac = @sac AND sic = @sic)
		GROUP BY 1, 2 ORDER BY 3 DESC`,
}

// SensorHealth runs each of the sensorQueries.
func (v *view) SensorHealth(ctx context.Context, id sensor.ID, span utc.Span, limit int) (map[string]*Table, error) {
	args := spanArgs(span)
	args["sac"], args["sic"] = id.SAC(), id.SIC()
	wholeSlices := spanArgs(utc.Span{From: report.SliceOf(span.From), To: report.SliceOf(span.To-1) + report.SliceLength})
	wholeSlices["sac"], wholeSlices["sic"] = id.SAC(), id.SIC()
	isCold, err := v.hasColdRows(ctx, span)
	if err != nil {
		return nil, err
	}
	answers := map[string]*Table{}
	for name, sql := range sensorQueries {
		if isCold && (name == "scan" || name == "delays") { // coldTiming needs no server, and knows when to give up
			answers[name] = &Table{Columns: []string{}, Rows: [][]any{}, Cold: true}
			continue
		}
		rows, err := v.rows(ctx, limit, sql, args)
		if cold.IsInCold(err) { // over whole slices, some queries need only the summaries
			rows, err = v.rows(ctx, limit, sql, wholeSlices)
		}
		if cold.IsInCold(err) {
			rows, err = &Table{Columns: []string{}, Rows: [][]any{}, Cold: true}, nil
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		answers[name] = rows
	}
	if !answers["scan"].Cold && !answers["delays"].Cold {
		return answers, nil
	}
	const sql = `SELECT coalesce(sum(reports), 0) FROM sensor_hours(@from, @to) WHERE sac = @sac AND sic = @sic`
	var reports int64
	err = v.read(ctx, func(tx pgx.Tx) error {
		return tx.QueryRow(ctx, sql, wholeSlices).Scan(&reports)
	})
	if err == nil && reports <= maxScannedRows {
		err = v.withTimeout(ctx, func(ctx context.Context) error { return v.coldTiming(ctx, id, span, limit, answers) })
	}
	// If the rows are too many or take too long, the two answers stay marked as cold.
	if err != nil && !cold.IsInCold(err) && !errors.Is(err, errTooSlow) && !errors.Is(err, errTooMany) {
		return nil, fmt.Errorf("scan and delays: %w", err)
	}
	return answers, nil
}

// coldTiming replaces the answers that need report rows. It gives the same SQL the rows of both tiers.
func (v *view) coldTiming(ctx context.Context, id sensor.ID, span utc.Span, limit int, answers map[string]*Table) error {
	args := spanArgs(span)
	q := scan.Query{Relations: []string{scan.Details}, Spans: []utc.Span{span}, Where: scan.Sensors(id)}
	const columns = "time received_at timed_by_receipt feed source category sac sic track_number kind " +
		"address address_status extrapolated"
	reports, err := v.scanAsSQL(ctx, q, columns, nil, args)
	if err != nil {
		return err
	}
	q.Relations = []string{report.ServiceMessages.Name}
	messages, err := v.scanAsSQL(ctx, q, "time category sac sic message_type rotation_period_s", nil, args)
	if err != nil {
		return err
	}
	reports, messages = asArray(reports, "_timed_report"), asArray(messages, "_service_message")

	periods, err := v.rows(ctx, limit,
		`SELECT `+scanColumns+` FROM _scan_periods_among(`+reports+`, `+messages+`, @from, @to)`, args)
	if err != nil {
		return err
	}
	delays, err := v.rows(ctx, limit, `SELECT `+delayColumns+` FROM _delays_among(`+reports+`, @from, @to) ORDER BY 1`, args)
	if err != nil {
		return err
	}
	answers["scan"], answers["delays"] = periods, delays
	return nil
}
