package inventory

import "github.com/radarchive/radarchive/storage/raw"

// Queries whose results commands print as they are.
const (
	SensorsQuery = `
		SELECT sac || '/' || sic AS sensor, name, latitude, longitude, height_m,
		       nullif(valid_from, '-infinity') AS valid_from,
		       CASE WHEN announced THEN 'the sensor' ELSE 'a user' END AS given_by
		FROM sensors ORDER BY sac, sic, announced, sensors.valid_from`

	ImportsQuery = `
		SELECT min(id) AS import, min(source) AS source, count(*) AS feeds,
		       min(first_received) AS first_received, max(last_received) AS last_received,
		       sum(` + raw.HeldCount + `) AS packets, sum(reports) AS reports, sum(rejects) AS rejects,
		       date_trunc('second', max(stored_at)) AS stored_at
		FROM streams WHERE import IS NOT NULL GROUP BY streams.import HAVING NOT bool_and(isempty(held)) ORDER BY 1`

	// A gap has a number in its stream, but is no packet. A stream with no bytes has only gaps.
	FeedsQuery = `
		SELECT feed, min(first_received) FILTER (WHERE bytes > 0) AS first_received,
		       max(last_received) FILTER (WHERE bytes > 0) AS last_received,
		       CASE WHEN bool_or(import IS NULL)
		            THEN round(extract(epoch FROM now() - max(last_received) FILTER (WHERE bytes > 0))) END AS silent_s,
		       sum(` + raw.OwnCount + `) - (SELECT count(*) FROM recorded_gaps g WHERE g.feed = s.feed AND stream_id IS NOT NULL) AS packets,
		       sum(reports) AS reports, sum(rejects) AS rejects,
		       (SELECT coalesce(sum(packets), 0) FROM recorded_gaps g WHERE g.feed = s.feed) AS dropped
		FROM streams s WHERE NOT isempty(held) GROUP BY feed ORDER BY feed`

	EditionsQuery = `
		SELECT feed, category, sac || '/' || sic AS sensor, edition,
		       CASE WHEN fixed THEN 'a user' ELSE 'detection' END AS chosen_by
		FROM editions ORDER BY feed, category, sac, sic`

	HoldsQuery = `SELECT id, from_time, to_time, reason, date_trunc('second', added_at) AS added_at FROM holds ORDER BY from_time, id`

	GapsQuery = `
		SELECT feed, cause, count(*) AS gaps, sum(packets) AS packets, min(start_time) AS first, max(end_time) AS last
		FROM gaps GROUP BY 1, 2 ORDER BY 1, 2`
)
