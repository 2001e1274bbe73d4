package web

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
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
	whole := maps.Clone(args)
	maps.Copy(whole, spanArgs(utc.Span{From: report.SliceOf(span.From), To: report.SliceOf(span.To-1) + report.SliceLength}))
	answers := map[string]*Table{}
	for name, sql := range sensorQuestions {
		rows, err := v.rows(ctx, limit, sql, args)
		if cold.IsInCold(err) { // whole slices need no rows, if the question can do with summaries
			rows, err = v.rows(ctx, limit, sql, whole)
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
	var reports int64
	err := v.read(ctx, func(tx pgx.Tx) error {
		return tx.QueryRow(ctx, `SELECT coalesce(sum(reports), 0) FROM sensor_hours(@from, @to) WHERE sac = @sac AND sic = @sic`, whole).Scan(&reports)
	})
	if err == nil && reports <= mostTimed {
		var t timing
		if t, err = v.timing(ctx, id, span); err == nil {
			answers["scan"], answers["delays"] = t.scan(), t.delays(limit)
		}
	}
	if err != nil && !cold.IsInCold(err) && !errors.Is(err, errTooSlow) {
		return nil, fmt.Errorf("scan and delays: %w", err)
	}
	return answers, nil
}

// Medians cannot be put together from windows, so for cold rows the figures come here. A test ties the result to scan_periods and delays.

// mostTimed is how many reports' figures may be in memory.
const mostTimed = 2_000_000

// timingQuery gives times that are to be taken from the one before, and seconds that count as they are. A key tells a target or a feed.
const timingQuery = `
	SELECT measure, key, array_agg(time ORDER BY time) FILTER (WHERE seconds IS NULL), array_agg(seconds) FILTER (WHERE seconds IS NOT NULL) FROM (
		SELECT 'markers' AS measure, '' AS key, NULL::float8 AS seconds, time, sac, sic FROM service_messages WHERE category IN (2, 34) AND message_type = 1
		UNION ALL
		SELECT 'announced', '', rotation_period_s, time, sac, sic FROM service_messages WHERE category IN (2, 34) AND message_type = 1 AND rotation_period_s IS NOT NULL
		UNION ALL
		SELECT 'tracks', kind || _target(_own_address(r.address, address_status, shared.address IS NOT NULL), sac, sic, track_number, NULL), NULL, time, sac, sic
		FROM report_details r LEFT JOIN _tracks_sharing_an_address(@first, @end) shared USING (address, category, sac, sic, track_number)
		WHERE source = 'radar' AND category <> 7 AND NOT extrapolated AND kind IN ('real', 'simulated')
		UNION ALL
		SELECT 'delays', feed, date_part('epoch', received_at - time), time, sac, sic FROM (
			SELECT feed, received_at, time, sac, sic, timed_by_receipt FROM plots
			UNION ALL SELECT feed, received_at, time, sac, sic, timed_by_receipt FROM adsb_reports
			UNION ALL SELECT feed, received_at, time, sac, sic, timed_by_receipt FROM mlat_reports
			UNION ALL SELECT feed, received_at, time, sac, sic, timed_by_receipt FROM surface_reports
			UNION ALL SELECT feed, received_at, time, sac, sic, timed_by_receipt FROM system_tracks) r WHERE NOT timed_by_receipt
	) figures WHERE time >= @from AND time < @to AND sac = @sac AND sic = @sic AND key IS NOT NULL GROUP BY 1, 2`

// timing has a sensor's figures in seconds, by measure and then by feed, if that matters.
type timing map[string]map[string][]float64

func (v *view) timing(ctx context.Context, id sensor.ID, span utc.Span) (timing, error) {
	slow, cancel := context.WithTimeout(ctx, v.timeout)
	defer cancel()
	t, latest := timing{"markers": {}, "announced": {}, "tracks": {}, "delays": {}}, map[string]time.Time{}
	need := cold.Need{
		Span: span, Relations: []string{"report_details", "service_messages"}, Any: map[string][]string{"sic": {fmt.Sprint(id.SIC())}},
		Columns: []string{"sac", "sic", "category", "message_type", "rotation_period_s", "timed_by_receipt"},
	}
	err := v.tiers.Windows(slow, v.db, need, func(w cold.Window) error {
		type series struct {
			Measure, Key string
			Times        []time.Time
			Seconds      []float64
		}
		var found []series
		sql, args := w.Query(timingQuery, pgx.NamedArgs{"sac": id.SAC(), "sic": id.SIC(), "first": database.Instant(span.From), "end": database.Instant(span.To)})
		err := v.read(slow, func(tx pgx.Tx) (err error) {
			found, err = database.Collect[series](slow, tx, sql, args)
			return err
		})
		if err != nil {
			return err
		}
		for _, s := range found {
			if len(s.Seconds) > 0 {
				t[s.Measure][s.Key] = append(t[s.Measure][s.Key], s.Seconds...)
			}
			for _, at := range s.Times {
				// Less is a copy from a redundant feed, or a split plot.
				if before, seen := latest[s.Key]; seen && at.Sub(before) > time.Second/2 {
					t[s.Measure][""] = append(t[s.Measure][""], float64(at.Sub(before).Microseconds())/1e6)
				}
				latest[s.Key] = at
			}
		}
		return nil
	})
	if err != nil && ctx.Err() == nil && slow.Err() != nil {
		err = errTooSlow
	}
	return t, err
}

func (t timing) scan() *Table {
	markers, tracks, announced := percentile(t["markers"][""], 0.5), percentile(t["tracks"][""], 0.5), percentile(t["announced"][""], 0.5)
	table := &Table{Columns: []string{"period_s", "by_north_markers_s", "by_tracks_s", "announced_s"}, Rows: [][]any{}}
	if period := cmp.Or(markers, tracks, announced); period != nil {
		table.Rows = append(table.Rows, []any{period, markers, tracks, announced})
	}
	return table
}

func (t timing) delays(limit int) *Table {
	feeds := slices.Sorted(maps.Keys(t["delays"]))
	table := &Table{Columns: []string{"feed", "reports", "min_s", "median_s", "p99_s", "max_s"}, Rows: [][]any{}, Cut: len(feeds) > limit}
	for _, feed := range feeds[:min(len(feeds), limit)] {
		d := t["delays"][feed]
		table.Rows = append(table.Rows, []any{feed, len(d), slices.Min(d), percentile(d, 0.5), percentile(d, 0.99), slices.Max(d)})
	}
	return table
}

// percentile is SQL's percentile_cont, and nil for no values. It sorts them.
func percentile(values []float64, share float64) any {
	if len(values) == 0 {
		return nil
	}
	slices.Sort(values)
	place, part := math.Modf(share * float64(len(values)-1))
	low, high := values[int(place)], values[min(int(place)+1, len(values)-1)]
	return low + part*(high-low)
}
