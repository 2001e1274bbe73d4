package web

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/encounter"
	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/scan"
)

// eventList is a table of close pairs, emergencies or advisories.
type eventList struct {
	*Table
	// Remarks say what could not be searched.
	Remarks []string `json:"remarks"`
}

// listOf gives a table the remarks that hold for every list.
func (v *view) listOf(ctx context.Context, span utc.Span, table *Table) (*eventList, error) {
	list := &eventList{Table: table, Remarks: []string{}}
	pending, err := flights.Pending(ctx, v.db, span)
	if pending {
		list.Remarks = append(list.Remarks,
			"Part of this range has yet to be worked out, so events may be missing or false. "+flights.PendingAdvice+".")
	}
	return list, err
}

// flightOf returns SQL for the id of the flight that a value of _target() belonged to at some time, or NULL. For a
// target with no address, it builds the low bits of _track_key from the name, and looks for them in tracks.
func flightOf(target, kind, time string) string {
	return strings.NewReplacer("$target", target, "$kind", kind, "$time", time).Replace(`(
		SELECT l.flight
		FROM _legs_during($time - interval '30 seconds', $time + interval '30 seconds') l,
		     regexp_match($target, '^(\d+)/(\d+) (track|squawk) (\d+)$') part
		WHERE l.kind = replace($kind, 'vehicle', 'real')
		  AND (l.address = ltrim($target, '~') OR part IS NOT NULL AND EXISTS (
			SELECT FROM unnest(tracks) key WHERE key % (131072 * 4294967296)
				= (part[1]::bigint * 256 + part[2]::bigint) * 4294967296
				+ CASE part[3] WHEN 'track' THEN part[4]::bigint ELSE -2 - part[4]::bigint END))
		ORDER BY greatest(l.first_seen - $time, $time - l.last_seen, '0'), l.last_seen - l.first_seen DESC LIMIT 1)`)
}

// joinFlightOf returns SQL that joins the row of flights which flightOf finds, as f.
func joinFlightOf(target, kind, time string) string {
	return ` LEFT JOIN flights f ON f.id = ` + flightOf(target, kind, time)
}

// eventName is what a list calls a row e: by its flight f, if it has one.
const eventName = `CASE WHEN f.id IS NULL THEN coalesce(e.callsign, e.target) ELSE ` + encounter.NameSQL + ` END`

// FlightOf gives one row, with the flight of a target as the map names it.
func (v *view) FlightOf(ctx context.Context, target, kind string, at int64) (*Table, error) {
	return v.rows(ctx, 1, `SELECT `+flightOf("@target::text", "@kind::text", "@time::timestamptz")+` AS flight`,
		pgx.NamedArgs{"target": strings.Replace(target, "#", " track ", 1), "kind": kind, "time": database.Instant(at)})
}

// Emergencies lists the emergencies of a span. They come from the summaries, which cover both tiers.
func (v *view) Emergencies(ctx context.Context, span utc.Span, limit int) (*eventList, error) {
	args := spanArgs(span)
	args["max_rows"] = limit + 1
	table, err := v.rows(ctx, limit, `
		SELECT f.id AS flight, e.target, e.callsign, e.squawk, meaning, e.first_seen AS "from", e.last_seen AS "to",
		       e.reports, doubtful, e.kind AS target_kind, `+eventName+` AS name
		FROM (SELECT * FROM emergencies(@from, @to) ORDER BY first_seen, target LIMIT @max_rows) e
		`+joinFlightOf("e.target", "e.kind", "e.first_seen")+`
		ORDER BY e.first_seen, e.target`, args)
	if err != nil {
		return nil, err
	}
	return v.listOf(ctx, span, table)
}

// Advisories lists each target's runs of ACAS advisories, each with its strongest. A minute with none ends a run.
func (v *view) Advisories(ctx context.Context, span utc.Span, limit int) (*eventList, error) {
	var table *Table
	err := v.withTimeout(ctx, func(ctx context.Context) error {
		// An advisory lasts under a minute, so that it touches two slices at most.
		args := spanArgs(span)
		args["max_rows"] = 2*limit + 1
		spans, err := database.CollectSpans(ctx, v.db, `
			SELECT unnest(span(@from, @to) * (_changed_slices() + (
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
				SELECT target, kind, mode() WITHIN GROUP (ORDER BY callsign) AS callsign,
				       min(time) AS first, max(time) AS last, count(*) AS reports,
				       string_agg(advisory, ';' ORDER BY time) AS advisory, mode() WITHIN GROUP (ORDER BY threat) AS threat
				FROM numbered GROUP BY target, kind, run
			)
			SELECT f.id AS flight, e.target, CASE WHEN f.id IS NULL THEN e.callsign ELSE f.callsign END AS callsign,
			       advisory, first AS "from", last AS "to", e.reports, threat AS threat_address,
			       `+flightOf("e.threat", "e.kind", "e.first")+` AS threat_flight, e.kind AS target_kind,
			       `+eventName+` AS name
			FROM runs e `+joinFlightOf("e.target", "e.kind", "e.first")+` ORDER BY first, e.target`, args)
		table.Cut = table.Cut || len(spans) > 2*limit
		return err
	})
	if err != nil {
		return nil, err
	}
	column := slices.Index(table.Columns, "advisory")
	for _, row := range table.Rows {
		if all, known := row[column].(string); known {
			row[column] = encounter.Strongest(strings.Split(all, ";"))
		}
	}
	return v.listOf(ctx, span, table)
}

// ClosePairs is close_pairs, with the closest first. It leaves out the time on the ground, unless that is wanted.
func (v *view) ClosePairs(
	ctx context.Context, span utc.Span, limits encounter.Limits, withGround bool, limit int,
) (*eventList, error) {
	source, args := encounter.ClosePairsSQL(span, limits, withGround)
	table, err := v.rows(ctx, limit, `
		SELECT flight1, flight2, target1, target2, callsign1, callsign2, first_time AS "from", last_time AS "to",
		       closest_time, horizontal_nm, vertical_ft, latitude, longitude, flight_level, kind AS target_kind, on_ground
		FROM `+source+`
		ORDER BY horizontal_nm, closest_time`, args)
	if err != nil {
		return nil, err
	}
	list, err := v.listOf(ctx, span, table)
	if err != nil {
		return nil, err
	}
	radars, err := v.radarsWithNoSite(ctx, span)
	for _, radar := range radars {
		list.Remarks = append(list.Remarks, fmt.Sprintf("Radar %s has no site. "+
			"Its plots are compared with each other, in range and azimuth, but not with another sensor's.", radar))
	}
	return list, err
}

// radarsWithNoSite gives those that have plots in a span which no site places.
func (v *view) radarsWithNoSite(ctx context.Context, span utc.Span) ([]string, error) {
	rows, _ := v.db.Query(ctx, `
		SELECT sac || '/' || sic
		FROM (SELECT sac, sic, greatest(min(first_time), @from) AS first
		      FROM _summaries_within(span(slice_of(@from), slice_of(@to) + slice_length()))
		      WHERE degrees <> '{}' AND sac IS NOT NULL AND first_time < @to AND last_time >= @from GROUP BY 1, 2) radar
		WHERE NOT EXISTS (SELECT FROM sensors s
		                  WHERE (s.sac, s.sic) = (radar.sac, radar.sic) AND (announced OR valid_from <= first))
		ORDER BY sac, sic`, spanArgs(span))
	return pgx.CollectRows(rows, pgx.RowTo[string])
}
