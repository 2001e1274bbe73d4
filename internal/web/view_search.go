package web

import (
	"context"

	"github.com/radarchive/radarchive/internal/encounter"
	"github.com/radarchive/radarchive/internal/utc"
)

// SearchFlights lists the flights of a span that had some text as a callsign, address, squawk or id, the newest first.
// Those whose commonest callsign only starts with it follow.
func (v *view) SearchFlights(ctx context.Context, span utc.Span, text string, limit int) (*Table, error) {
	args := spanArgs(span)
	args["text"], args["max_rows"] = text, limit+1
	const name = encounter.NameSQL
	const inSpan = `last_seen >= @from AND first_seen < @to`
	return v.rows(ctx, limit, `
		SELECT coalesce(address, id) AS target, callsign, address, squawk, first_seen AS "from", last_seen AS "to", reports,
		       emergencies <> '{}' AS emergency, kind AS target_kind, id, name
		FROM (SELECT DISTINCT ON (id) * FROM (
			(SELECT *, `+name+` AS name, 1 AS rank FROM find_flights(@text) f WHERE `+inSpan+` ORDER BY first_seen DESC LIMIT @max_rows)
			UNION ALL SELECT *, `+name+`, 1 FROM flight(@text) f WHERE `+inSpan+`
			UNION ALL (SELECT *, `+name+`, 2 FROM flights f WHERE callsign > @text AND starts_with(callsign, @text) AND `+inSpan+`
			           ORDER BY callsign LIMIT @max_rows)
		) found ORDER BY id, rank) flights
		ORDER BY rank, first_seen DESC`, args)
}

const isEmergency = `(squawk IN ('7500', '7600', '7700') OR declared_emergency IS NOT NULL) IS TRUE`

// mapTarget is mapReport.target in SQL.
const mapTarget = `coalesce(CASE address_status WHEN 'ICAO' THEN address WHEN 'not ICAO' THEN '~' || address END,
	sac || '/' || sic || '#' || track_number) COLLATE "C"`

// Search reads the reports of a span, and lists the targets whose address or squawk is some text, or whose callsign
// starts with it. A target that goes unseen for a quarter of an hour starts a new flight.
func (v *view) Search(ctx context.Context, span utc.Span, text string, limit int) (*Table, error) {
	args := spanArgs(span)
	args["text"] = text
	// It is asked again without the strays, so that few reports are looked up among the outliers.
	const matches = `starts_with(callsign, @text) OR address = @text OR squawk = @text`
	return v.rows(ctx, limit, `
		WITH said AS (
			SELECT `+mapTarget+` AS target, kind, time, address, declared_emergency,
			       CASE WHEN callsign_cause IS NULL THEN callsign END AS callsign,
			       CASE WHEN squawk_cause IS NULL THEN squawk END AS squawk
			FROM report_details_within(@from, @to) LEFT JOIN _outliers_of(time, address, stream_id, packet, record) ON true
			WHERE `+matches+`
		), found AS (
			SELECT *, replace(kind, 'vehicle', 'real') AS family, `+isEmergency+` AS emergency FROM said WHERE `+matches+`
		), breaks AS (
			SELECT *, time - lag(time) OVER (PARTITION BY target, family ORDER BY time) > interval '15 minutes' AS break
			FROM found WHERE target IS NOT NULL
		), flights AS (
			SELECT *, count(*) FILTER (WHERE break) OVER (PARTITION BY target, family ORDER BY time) AS flight FROM breaks
		)
		SELECT target, mode() WITHIN GROUP (ORDER BY callsign) AS callsign, min(address) AS address,
		       mode() WITHIN GROUP (ORDER BY squawk) AS squawk,
		       min(time) AS "from", max(time) AS "to", count(*) AS reports, bool_or(emergency) AS emergency,
		       mode() WITHIN GROUP (ORDER BY kind) AS target_kind
		FROM flights GROUP BY target, family, flight ORDER BY bool_or(callsign = @text) IS TRUE DESC, min(time)`, args)
}
