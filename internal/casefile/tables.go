package casefile

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"path/filepath"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/encounter"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/inventory"
	"github.com/radarchive/radarchive/internal/results"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/storage/metadata"
	"github.com/radarchive/radarchive/storage/raw"
)

// groupsOfCase is the raw groups that its packets or its reports come from.
const groupsOfCase = `raw_groups g JOIN streams s ON s.id = g.stream_id AND g.first_received BETWEEN @earliest AND @latest
	AND (g.last_received >= @from AND g.first_received < @to OR g.last_time >= @from AND g.first_time < @to)`

// sitesQuery follows sensor.Sites.At. A sensor that has no site gets a row that says so.
const sitesQuery = `
	WITH seen AS (
		SELECT sender / 256 AS sac, sender % 256 AS sic,
		       least(min(first_time), @from) AS first, greatest(max(last_time), @to) AS last
		FROM ` + groupsOfCase + `, unnest(g.sensors) sender WHERE sender >= 0 GROUP BY 1, 2
	), in_force AS (
		SELECT *, CASE WHEN announced AND row_number() OVER alike = 1 THEN '-infinity' ELSE valid_from END AS since,
		       least(lead(valid_from) OVER alike,
		             CASE WHEN announced THEN min(valid_from) FILTER (WHERE NOT announced) OVER (PARTITION BY sac, sic) END,
		             'infinity') AS until
		FROM sensors WINDOW alike AS (PARTITION BY sac, sic, announced ORDER BY valid_from))
	SELECT seen.sac || '/' || seen.sic AS sensor, name, latitude, longitude, height_m,
	       nullif(since, '-infinity') AS valid_from, nullif(until, 'infinity') AS valid_to,
	       CASE announced WHEN true THEN 'the sensor' WHEN false THEN 'a user' ELSE 'nobody' END AS given_by
	FROM seen LEFT JOIN in_force f
	     ON (f.sac, f.sic) = (seen.sac, seen.sic) AND greatest(since, first) < least(until, last + interval '1 microsecond')
	ORDER BY seen.sac, seen.sic, since`

// editionsQuery asks the raw groups, since the table editions has only those that were used last.
const editionsQuery = `
	SELECT feed, split_part(key, '@', 1)::integer AS category, nullif(split_part(key, '@', 2), '') AS sensor,
	       value AS edition, chosen_by, min(g.first_received) AS first_received, max(g.last_received) AS last_received
	FROM ` + groupsOfCase + `,
	     LATERAL (SELECT key, value, chosen_by
	              FROM (VALUES ('editions', 'detection'), ('latest_editions', 'detection'), ('fixed_editions', 'a user'))
	                   how (list, chosen_by), jsonb_each_text(context -> list)
	              UNION SELECT NULL, ruling ->> 'edition', 'detection, for a block in dispute'
	              FROM jsonb_array_elements(context -> 'rulings') ruling) used
	GROUP BY 1, 2, 3, 4, 5 ORDER BY 1, 2, 3, 6`

const gapsQuery = `
	SELECT feed, start AS start_time, "end" AS end_time, packets, cause, detail
	FROM json_to_recordset(@gaps::text::json)
	     gap (feed text, start timestamptz, "end" timestamptz, packets bigint, cause text, detail text)`

// table is a CSV file, for the report to show.
type table struct {
	Head []string
	Rows [][]string
}

// addTables writes the sites, the editions and the gaps.
func (b *builder) addTables(ctx context.Context) error {
	gaps, err := inventory.WarnOfGaps(ctx, b.archive, b.query().Selection())
	if err != nil {
		return err
	}
	if len(gaps) > 0 {
		b.note("The range overlaps %s in the recording. gaps.csv says what is missing.",
			textfmt.Count(int64(len(gaps)), "known gap"))
	}
	listed, err := json.Marshal(append([]inventory.Gap{}, gaps...)) // so that none is [], and not null
	if err != nil {
		return err
	}
	args := raw.Selection{Span: b.request.Span, ByReportTime: true}.Args()
	args["gaps"] = string(listed)
	tables := []struct{ name, sql string }{
		{name: "sites", sql: sitesQuery},
		{name: "editions", sql: editionsQuery},
		{name: "gaps", sql: gapsQuery},
	}
	for _, t := range tables {
		var text bytes.Buffer
		if err := results.PrintQuery(ctx, b.archive.DB, t.sql, args, "csv", &text); err != nil {
			return err
		}
		if err := b.zip.addBytes(t.name+".csv", text.Bytes()); err != nil {
			return err
		}
		rows, err := csv.NewReader(&text).ReadAll()
		if err != nil {
			return err
		}
		b.tables[t.name] = table{Head: rows[0], Rows: rows[1:]}
	}
	return nil
}

// addDefinitions writes users' own categories and editions, without which some packets cannot be read.
func (b *builder) addDefinitions(ctx context.Context) error {
	const query = `SELECT name, text FROM definitions ORDER BY id`
	definitions, err := database.Collect[metadata.Definition](ctx, b.archive.DB, query)
	if err != nil {
		return err
	}
	for n, d := range definitions {
		name := fmt.Sprintf("definition-%d-%s", n+1, safeName(filepath.Base(d.Name)))
		if err := b.zip.addBytes(name, []byte(d.Text)); err != nil {
			return err
		}
	}
	return nil
}

// noteCaveats says what the archive knows to be unfinished or gone.
func (b *builder) noteCaveats(ctx context.Context) error {
	db, span := b.archive.DB, b.request.Span
	pending, err := flights.Pending(ctx, db, span)
	if err != nil {
		return err
	}
	if pending && len(b.flights) > 0 {
		b.note("%s", encounter.PendingRemark)
	}
	var stale, expired, unfinished bool
	err = db.QueryRow(ctx, `
		SELECT EXISTS (SELECT FROM pending_rebuilds WHERE from_time < $2 AND to_time >= $1),
		       EXISTS (SELECT FROM retention WHERE $1 < date_trunc('day', now() - least(reports, raw), 'UTC'))
		       OR EXISTS (SELECT FROM streams WHERE NOT isempty(expired) AND first_received > $1), $2 > now()`,
		database.Instant(span.From), database.Instant(span.To)).Scan(&stale, &expired, &unfinished)
	if stale {
		b.note("A site or a definition has changed, and some reports of this time have yet to be worked out again. %s.",
			flights.PendingAdvice)
	}
	if expired {
		b.note("Retention has reached this time. What was not on hold then may have been deleted.")
	}
	if unfinished {
		b.note("The range had not ended when the case was made.")
	}
	return err
}
