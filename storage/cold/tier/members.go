package tier

import (
	"strings"

	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/storage/cold/columnar"
)

// A report's flight can change long after its file was written, so that file does not have it. Small files of
// flight_members, which are written with the catalogue, say what each flight's legs claim, and the engines join those.
// flights.Members and the SQL function flight_reports go by the same claims, and a test compares the results.

var memberFields = []columnar.Field{
	columnar.NewField("flight", "text"),
	columnar.NewField("kind", "text"),
	columnar.NewField("first_seen", "timestamp with time zone"),
	columnar.NewField("last_seen", "timestamp with time zone"),
	columnar.NewField("address", "text"),
	columnar.NewField("track", "bigint"),
	columnar.NewField("stream_id", "integer"),
	columnar.NewField("packet", "bigint"),
	columnar.NewField("record", "integer"),
}

// dayMembers has a row for each address, track and single report that a flight claims from @from to @to.
const dayMembers = `(
	SELECT flight, kind, first_seen, last_seen, member.*
	FROM (SELECT * FROM _legs_during(@from, @to) OFFSET 0) l, LATERAL (
		SELECT l.address, NULL::bigint, NULL::integer, NULL::bigint, NULL::integer WHERE by_address
		UNION ALL SELECT NULL, unnest(tracks), NULL, NULL, NULL
		UNION ALL SELECT NULL, NULL, unnest(single_streams), unnest(single_packets), unnest(single_records)
	) member (address, track, stream_id, packet, record)
	WHERE flight IS NOT NULL) members`

// reportsWithFlight is the view reports. A target here is the reports that are alike in all that a leg goes by.
//
// It has one join, on all that the other side is grouped by. So no report can be doubled, and an engine leaves the
// join out of a query that does not use the column. Three joins would spare reading the reports again, but DuckDB drops
// only a query's last one. It also wants plain columns as keys, and no filter that reaches the other side's files.
//
// A leg lies within one hour. Reports with no track number are often claimed one by one, so those are taken a minute
// at a time, which keeps the lists of claims short. The column track is the SQL function _track_key.
const reportsWithFlight = `WITH keyed AS {inline}(
    SELECT *, {microseconds}(time) {div} 3600000000 AS hour,
        CASE WHEN track_number IS NULL THEN {microseconds}(time) {div} 60000000 ELSE 0 END AS minute,
        coalesce(address, '') AS any_address,
        (CAST(category AS BIGINT) * 131072 + coalesce(CAST(sac AS BIGINT) * 256 + sic, 65536)) * 4294967296
            + coalesce(track_number, -2 - TRY_CAST(squawk AS INTEGER), -1) AS track
    FROM reports_without_flight
), members AS {inline}(
    SELECT *, {microseconds}(first_seen) {div} 3600000000 AS hour,
        {struct}(flight, kind, first_seen, last_seen, stream_id, packet, record) AS claim
    FROM flight_members
)
SELECT {columns}, date,
    {first claim that fits}.flight AS flight
FROM keyed r LEFT JOIN (
    WITH targets AS {inline}(SELECT DISTINCT date, hour, minute, any_address, track FROM keyed)
    SELECT date, hour, minute, any_address, track, {list}(claim) AS claims FROM (
        SELECT t.*, claim FROM targets t JOIN members m
        ON m.date = t.date AND m.hour = t.hour AND m.address = t.any_address
        UNION ALL
        SELECT t.*, claim FROM targets t JOIN members m
        ON m.date = t.date AND m.hour = t.hour AND m.track = t.track
        UNION ALL
        SELECT date, t.hour, minute, any_address, t.track, claim
        FROM keyed t JOIN members USING (date, stream_id, packet, record)
    ) claimed GROUP BY date, hour, minute, any_address, track
) of_target USING (date, hour, minute, any_address, track)`

// claimFits says that the claim c of a target is one of its report r.
const claimFits = `r.time BETWEEN c.first_seen AND c.last_seen
        AND c.kind = CASE r.kind WHEN 'vehicle' THEN 'real' ELSE r.kind END
        AND (c.packet IS NULL OR c.stream_id = r.stream_id AND c.packet = r.packet AND c.record = r.record)`

// selectReports returns the query of the view reports.
func (d dialect) selectReports() string {
	var names []string
	for _, c := range report.InReports() {
		names = append(names, c.Name)
	}
	words := append([]string{"{columns}", strings.Join(names, ", ")}, d.words...)
	return strings.NewReplacer(words...).Replace(reportsWithFlight)
}
