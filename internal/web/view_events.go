package web

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/scan"
)

// flightOf returns SQL for the id of the flight that a value of _target() belonged to at some time, or NULL. For a
// target with no address, it builds the low bits of _track_key from the name, and looks for them in tracks.
func flightOf(target, kind, time string) string {
	return strings.NewReplacer("$target", target, "$kind", kind, "$time", time).Replace(`(
		SELECT f.id FROM (
			SELECT chain FROM legs l, regexp_match($target, '^(\d+)/(\d+) (track|squawk) (\d+)$') part
			WHERE slice BETWEEN slice_of($time - interval '30 seconds') AND slice_of($time + interval '30 seconds')
			  AND l.kind = $kind AND (l.address = ltrim($target, '~') OR part IS NOT NULL AND EXISTS (
				SELECT FROM unnest(tracks) key WHERE key % (131072 * 4294967296)
					= (part[1]::bigint * 256 + part[2]::bigint) * 4294967296
					+ CASE part[3] WHEN 'track' THEN part[4]::bigint ELSE -2 - part[4]::bigint END))
			ORDER BY greatest(l.first_seen - $time, $time - l.last_seen, '0'), l.reports DESC LIMIT 1) its
		JOIN legs chained USING (chain) JOIN flight_ids i ON i.leg = chained.id JOIN flights f ON f.id = i.id)`)
}

// FlightOf gives one row, with the flight of a target as the map names it.
func (v *view) FlightOf(ctx context.Context, target, kind string, at int64) (*Table, error) {
	return v.rows(ctx, 1, `SELECT `+flightOf("@target::text", "@kind::text", "@time::timestamptz")+` AS flight`,
		pgx.NamedArgs{"target": strings.Replace(target, "#", " track ", 1), "kind": kind, "time": database.Instant(at)})
}

// Emergencies lists the emergencies of a span. They come from the summaries, which cover both tiers.
func (v *view) Emergencies(ctx context.Context, span utc.Span, limit int) (*Table, error) {
	args := spanArgs(span)
	args["max_rows"] = limit + 1
	return v.rows(ctx, limit, `
		SELECT `+flightOf("e.target", "e.kind", "e.first_seen")+` AS flight, target, callsign, squawk, meaning,
		       first_seen AS "from", last_seen AS "to", reports, doubtful, kind AS target_kind
		FROM (SELECT * FROM emergencies(@from, @to) ORDER BY first_seen, target LIMIT @max_rows) e
		ORDER BY first_seen, target`, args)
}

// Advisories lists each target's runs of ACAS advisories. A minute with none ends a run.
func (v *view) Advisories(ctx context.Context, span utc.Span, limit int) (table *Table, err error) {
	err = v.withTimeout(ctx, func(ctx context.Context) error {
		// An advisory lasts under a minute, so that it touches two slices at most.
		args := spanArgs(span)
		args["max_rows"] = 2*limit + 1
		spans, err := database.CollectSpans(ctx, v.db, `
			SELECT unnest(span(@from, @to) * (pending_slices() + (
				SELECT coalesce(range_agg(advised), '{}') FROM (
					SELECT span(min(first_time), max(last_time) + interval '1 microsecond') AS advised FROM alerts
					WHERE slice >= slice_of(@from) AND slice < @to AND meaning IS NULL GROUP BY slice) each_slice)))
			LIMIT @max_rows`, args)
		if err != nil {
			return err
		}
		q := scan.Query{Relations: []string{scan.Details}, Spans: spans, Where: expr.Column("acas_reported")}
		const columns = "time address address_status sac sic track_number squawk kind callsign " +
			"acas_advisory acas_threat_address"
		reports, err := v.scanAsSQL(ctx, q, columns, nil, args)
		if err != nil {
			return err
		}
		table, err = v.rows(ctx, limit, `
			WITH named AS (
				SELECT time,
				       _target(_own_address(address, address_status, false), sac, sic, track_number, squawk)
				           COLLATE "default" AS target,
				       kind, callsign, acas_advisory AS advisory, acas_threat_address AS threat FROM (`+reports+`) r
			), stepped AS (
				SELECT *, time - lag(time) OVER (PARTITION BY target, kind ORDER BY time) AS step FROM named
			), numbered AS (
				SELECT *, count(*) FILTER (WHERE step > interval '1 minute') OVER (PARTITION BY target, kind ORDER BY time) AS run
				FROM stepped
			), runs AS (
				SELECT target, kind, max(callsign) AS callsign, min(time) AS first, max(time) AS last, count(*) AS reports,
				       (array_agg(advisory ORDER BY time) FILTER (WHERE advisory IS NOT NULL))[1] AS advisory,
				       mode() WITHIN GROUP (ORDER BY threat) AS threat
				FROM numbered GROUP BY target, kind, run
			)
			SELECT `+flightOf("r.target", "r.kind", "r.first")+` AS flight, target, callsign, advisory,
			       first AS "from", last AS "to", reports, threat AS threat_address,
			       `+flightOf("r.threat", "r.kind", "r.first")+` AS threat_flight, kind AS target_kind
			FROM runs r ORDER BY first, target`, args)
		table.Cut = table.Cut || len(spans) > 2*limit
		return err
	})
	return table, err
}

// pairLimits say what is close. Ground includes the reports from the ground.
type pairLimits struct {
	NM, Ft      float64
	LowestLevel *float64
	Ground      bool
}

// ClosePairs is close_pairs for both tiers, with the closest first.
func (v *view) ClosePairs(ctx context.Context, span utc.Span, limits pairLimits, limit int) (table *Table, err error) {
	args := spanArgs(span)
	args["nm"] = limits.NM
	args["ft"] = limits.Ft
	args["lowest"] = limits.LowestLevel
	args["max_rows"] = limit + 1
	err = v.withTimeout(ctx, func(ctx context.Context) error {
		positions, err := v.nearPositions(ctx, span, args, limits.Ground)
		if err != nil {
			return err
		}
		table, err = v.rows(ctx, limit, `
			SELECT `+flightOf("p.target1", "p.kind", "p.closest_time")+` AS flight1,
			       `+flightOf("p.target2", "p.kind", "p.closest_time")+` AS flight2,
			       target1, target2, callsign1, callsign2, first_time AS "from", last_time AS "to", closest_time,
			       horizontal_nm, vertical_ft, latitude, longitude, flight_level, kind AS target_kind
			FROM (SELECT * FROM _close_pairs_among(`+asArray(positions, "_sound_position")+`, @from, @to, @nm, @ft, @lowest)
			      ORDER BY horizontal_nm, closest_time LIMIT @max_rows) p
			ORDER BY horizontal_nm, closest_time`, args)
		return err
	})
	return table, err
}

// nearTarget is a target that may have been near another, and the span in which its reports are needed. With no name
// it stands for every target.
type nearTarget struct {
	Name     *string
	From, To database.Instant
}

// nearPositions returns a SELECT of the rows of _sound_positions that close_pairs would read. It leaves out those on
// the ground, unless they are wanted.
func (v *view) nearPositions(ctx context.Context, span utc.Span, args pgx.NamedArgs, ground bool) (string, error) {
	var near []nearTarget
	err := v.read(ctx, func(tx pgx.Tx) (err error) {
		near, err = database.Collect[nearTarget](ctx, tx, `
			SELECT target, lower(part) - interval '30 seconds', upper(part) + interval '30 seconds'
			FROM (SELECT * FROM _near_times(@from, @to, @nm, @ft)
			      UNION ALL SELECT NULL, _unscreened(@from, @to, @nm, @ft)) n, unnest(times) part`, args)
		return err
	})
	if err != nil {
		return "", err
	}
	var all, ofAllTargets []utc.Span
	byName := map[string][]utc.Span{}
	bounds := span.Widened(int64(30 * time.Second))
	for _, t := range near {
		needed := utc.Span{From: max(int64(t.From), bounds.From), To: min(int64(t.To), bounds.To)}
		all = append(all, needed)
		if t.Name == nil {
			ofAllTargets = append(ofAllTargets, needed)
		} else {
			byName[*t.Name] = append(byName[*t.Name], needed)
		}
	}

	q := scan.Query{
		Relations: []string{scan.Details},
		Spans:     utc.Join(all, int64(10*time.Minute)),
		Where:     isSoundPosition(ground),
	}
	names := slices.Collect(maps.Keys(byName))
	namesTrack := func(name string) bool { return strings.Contains(name, " track ") }
	if len(ofAllTargets) == 0 && !slices.ContainsFunc(names, namesTrack) {
		q.Restrict(expr.OneOf(expr.Column("address"), names))
	}
	var address, status []byte
	var sac, sic, track int32
	q.Select(report.Fields{"address": &address, "address_status": &status, "sac": &sac, "sic": &sic, "track_number": &track})
	isNeeded := func(row *scan.Row) bool {
		name := string(address)
		if address == nil || string(status) == report.AddressDuplicated {
			name = flights.TrackName(flights.SensorOf(sac, sic), track)
		}
		hasRow := func(s utc.Span) bool { return s.Contains(row.Time) }
		return slices.ContainsFunc(byName[name], hasRow) || slices.ContainsFunc(ofAllTargets, hasRow)
	}
	const columns = "time category sac sic track_number kind address address_status callsign " +
		"latitude longitude flight_level"
	return v.scanAsSQL(ctx, q, columns, isNeeded, args)
}

func isSoundPosition(ground bool) expr.Expr {
	col := expr.Column
	isSound := expr.And(
		col("kind").Is("real", "simulated"),
		expr.Not(expr.Or(col("latitude").IsNull(), col("longitude").IsNull(), col("flight_level").IsNull())),
		expr.Not(expr.Or(col("extrapolated"), col("position_doubtful"), col("level_doubtful"))))
	if ground {
		return isSound
	}
	return expr.And(isSound, expr.Not(expr.Coalesce(col("on_ground"), col("source").Is("surface"))))
}
