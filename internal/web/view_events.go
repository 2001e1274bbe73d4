package web

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
)

// flightOf is SQL for the id of the flight that a value of _target() was at some time, or NULL. What is compared with tracks undoes _track_key.
func flightOf(target, kind, time string) string {
	return strings.NewReplacer("$target", target, "$kind", kind, "$time", time).Replace(`(
		SELECT f.id FROM (
			SELECT chain FROM legs l, regexp_match($target, '^(\d+)/(\d+) (track|squawk) (\d+)$') part
			WHERE slice BETWEEN slice_of($time - interval '30 seconds') AND slice_of($time + interval '30 seconds') AND l.kind = $kind
			  AND (l.address = ltrim($target, '~') OR part IS NOT NULL AND EXISTS (
				SELECT FROM unnest(tracks) key WHERE key % (131072 * 4294967296)
					= (part[1]::bigint * 256 + part[2]::bigint) * 4294967296 + CASE part[3] WHEN 'track' THEN part[4]::bigint ELSE -2 - part[4]::bigint END))
			ORDER BY greatest(l.first_seen - $time, $time - l.last_seen, '0'), l.reports DESC LIMIT 1) its
		JOIN legs chained USING (chain) JOIN flight_ids i ON i.leg = chained.id JOIN flights f ON f.id = i.id)`)
}

// FlightOf gives one row, with the flight of a target as the map names it.
func (v *view) FlightOf(ctx context.Context, target, kind string, at int64) (*Table, error) {
	return v.rows(ctx, 1, `SELECT `+flightOf("@target::text", "@kind::text", "@time::timestamptz")+` AS flight`,
		pgx.NamedArgs{"target": strings.Replace(target, "#", " track ", 1), "kind": kind, "time": database.Instant(at)})
}

// Emergencies lists those of a span, which the summaries have for both tiers.
func (v *view) Emergencies(ctx context.Context, span utc.Span, limit int) (*Table, error) {
	args := spanArgs(span)
	args["most"] = limit + 1
	return v.rows(ctx, limit, `
		SELECT `+flightOf("e.target", "e.kind", "e.first_seen")+` AS flight, target, callsign, squawk, meaning, first_seen AS "from", last_seen AS "to", reports, doubtful, kind AS target_kind
		FROM (SELECT * FROM emergencies(@from, @to) ORDER BY first_seen, target LIMIT @most) e ORDER BY first_seen, target`, args)
}

// mostBrought is how many rows of both tiers are brought together for one query.
const mostBrought = 1_000_000

var errTooMany = badRequest("that range has too many reports to look through; ask for a shorter one")

// bring collects the one column of a query from both tiers. It lets a second query see all the windows' rows at once.
func (v *view) bring(ctx context.Context, into *[]string, need cold.Need, sql string, args pgx.NamedArgs) error {
	return v.tiers.Windows(ctx, v.db, need, func(w cold.Window) error {
		sql, args := w.Query(fmt.Sprintf(`%s LIMIT %d`, sql, mostBrought+1-len(*into)), args)
		var part []string
		err := v.read(ctx, func(tx pgx.Tx) (err error) {
			rows, _ := tx.Query(ctx, sql, args)
			part, err = pgx.CollectRows(rows, pgx.RowTo[string])
			return err
		})
		if *into = append(*into, part...); len(*into) > mostBrought {
			return errTooMany
		}
		return err
	})
}

// Advisories lists each target's runs of ACAS advisories, which a minute with none ends.
func (v *view) Advisories(ctx context.Context, span utc.Span, limit int) (table *Table, err error) {
	err = v.inTime(ctx, func(ctx context.Context) error {
		// An advisory lasts under a minute, so that it touches two slices at most.
		args := spanArgs(span)
		args["most"] = 2*limit + 1
		stretches, err := database.Collect[struct{ From, To database.Instant }](ctx, v.db, `
			SELECT lower(part), upper(part) FROM unnest(span(@from, @to) * (pending_slices() + (
				SELECT coalesce(range_agg(advised), '{}') FROM (
					SELECT span(min(first_time), max(last_time) + interval '1 microsecond') AS advised FROM alerts
					WHERE slice >= slice_of(@from) AND slice < @to AND meaning IS NULL GROUP BY slice) each_slice))) part ORDER BY 1 LIMIT @most`, args)
		reports := []string{}
		for n := 0; n < len(stretches) && err == nil; n++ {
			err = v.bring(ctx, &reports, cold.Need{Span: utc.Span{From: int64(stretches[n].From), To: int64(stretches[n].To)}, Relations: []string{"report_details"}}, `
				SELECT jsonb_build_object('time', time, 'target', _target(_own_address(address, address_status, false), sac, sic, track_number, squawk), 'kind', kind,
				                          'callsign', callsign, 'advisory', acas_advisory, 'threat', acas_threat_address)::text
				FROM report_details WHERE time >= @from AND time < @to AND acas_reported`, nil)
		}
		if err != nil {
			return err
		}
		table, err = v.rows(ctx, limit, `
			WITH stepped AS (
				SELECT r.*, time - lag(time) OVER (PARTITION BY target, kind ORDER BY time) AS step
				FROM unnest(@reports::text[]) one, jsonb_to_record(one::jsonb) r (time timestamptz, target text, kind text, callsign text, advisory text, threat text)
			), numbered AS (
				SELECT *, count(*) FILTER (WHERE step > interval '1 minute') OVER (PARTITION BY target, kind ORDER BY time) AS run FROM stepped
			), runs AS (
				SELECT target, kind, max(callsign) AS callsign, min(time) AS first, max(time) AS last, count(*) AS reports,
				       (array_agg(advisory ORDER BY time) FILTER (WHERE advisory IS NOT NULL))[1] AS advisory, mode() WITHIN GROUP (ORDER BY threat) AS threat
				FROM numbered GROUP BY target, kind, run
			)
			SELECT `+flightOf("r.target", "r.kind", "r.first")+` AS flight, target, callsign, advisory, first AS "from", last AS "to", reports,
			       threat AS threat_address, `+flightOf("r.threat", "r.kind", "r.first")+` AS threat_flight, kind AS target_kind
			FROM runs r ORDER BY first, target`, pgx.NamedArgs{"reports": reports})
		table.Cut = table.Cut || len(stretches) > 2*limit
		return err
	})
	return table, err
}

// pairLimits say what is close. Ground lets in the reports that say that they are on the ground.
type pairLimits struct {
	NM, Ft      float64
	LowestLevel *float64
	Ground      bool
}

// nearPositions is the rows of _sound_positions that close_pairs would read. It takes a condition that narrows them by an index.
const nearPositions = `
	SELECT ROW(time, category, sac, sic, track_number, kind, address, address_status, callsign, latitude, longitude, flight_level)::text
	FROM report_details r LEFT JOIN unnest(@names::text[], @times::text[]::tstzmultirange[]) near (name, times)
	     ON name = CASE WHEN address_status <> 'duplicated' THEN address ELSE _target(NULL, sac, sic, track_number, NULL) END
	WHERE time >= @from AND time < @to AND %s AND (times @> time OR @everyone::text::tstzmultirange @> time)
	  AND latitude IS NOT NULL AND longitude IS NOT NULL AND flight_level IS NOT NULL AND kind IN ('real', 'simulated')
	  AND NOT (extrapolated OR position_doubtful OR level_doubtful) AND (@ground OR NOT coalesce(on_ground, source = 'surface'))`

// ClosePairs is close_pairs for both tiers, with the closest first.
func (v *view) ClosePairs(ctx context.Context, span utc.Span, limits pairLimits, limit int) (table *Table, err error) {
	args := spanArgs(span)
	args["nm"], args["ft"], args["lowest"], args["most"] = limits.NM, limits.Ft, limits.LowestLevel, limit+1
	err = v.inTime(ctx, func(ctx context.Context) error {
		positions, err := v.nearPositions(ctx, span, args, limits.Ground)
		if err != nil {
			return err
		}
		args["positions"] = positions
		table, err = v.rows(ctx, limit, `
			SELECT `+flightOf("p.target1", "p.kind", "p.closest_time")+` AS flight1, `+flightOf("p.target2", "p.kind", "p.closest_time")+` AS flight2, target1, target2, callsign1, callsign2,
			       first_time AS "from", last_time AS "to", closest_time, horizontal_nm, vertical_ft, latitude, longitude, flight_level, kind AS target_kind
			FROM (SELECT * FROM _close_pairs_among(@positions::text[]::_sound_position[], @from, @to, @nm, @ft, @lowest) ORDER BY horizontal_nm, closest_time LIMIT @most) p
			ORDER BY horizontal_nm, closest_time`, args)
		return err
	})
	return table, err
}

func (v *view) nearPositions(ctx context.Context, span utc.Span, limits pgx.NamedArgs, ground bool) ([]string, error) {
	var names, times []string
	var everyone string
	var byAddress bool
	var needed utc.Span
	err := v.read(ctx, func(tx pgx.Tx) error {
		return tx.QueryRow(ctx, `
			WITH near AS (
				SELECT target, range_agg(span(lower(part) - interval '30 seconds', upper(part) + interval '30 seconds')) AS times
				FROM (SELECT * FROM _near_times(@from, @to, @nm, @ft) UNION ALL SELECT NULL, _unscreened(@from, @to, @nm, @ft)) n, unnest(times) part GROUP BY 1)
			SELECT array_agg(target) FILTER (WHERE target IS NOT NULL), array_agg(times::text) FILTER (WHERE target IS NOT NULL),
			       coalesce(min(times::text) FILTER (WHERE target IS NULL), '{}'), count(*) = count(target) AND NOT _names_a_track(array_agg(target)),
			       coalesce(min(lower(times)), @to), coalesce(max(upper(times)), @to) FROM near`, limits,
		).Scan(&names, &times, &everyone, &byAddress, (*database.Instant)(&needed.From), (*database.Instant)(&needed.To))
	})
	if err != nil {
		return nil, err
	}
	reach := span.Widened(int64(30 * time.Second))
	need := cold.Need{Span: utc.Span{From: max(needed.From, reach.From), To: min(needed.To, reach.To)}, Relations: []string{"report_details"}}
	condition := `true`
	if byAddress {
		condition, need.Any = `address = ANY (@names)`, map[string][]string{"address": names}
	}
	positions := []string{}
	err = v.bring(ctx, &positions, need, fmt.Sprintf(nearPositions, condition), pgx.NamedArgs{"names": names, "times": times, "everyone": everyone, "ground": ground})
	return positions, err
}
