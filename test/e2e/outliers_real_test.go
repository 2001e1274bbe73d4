package e2e

import (
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// expectFewOutliers holds each sensor of a real recording to under 0.5%.
func expectFewOutliers(t *testing.T, db ts.Database) {
	t.Helper()
	db.Expect(t, `
		SELECT sac, sic, category, outliers, reports
		FROM (SELECT sac, sic, category, count(DISTINCT (stream_id, packet, record)) AS outliers
		      FROM outliers('-infinity', 'infinity') GROUP BY 1, 2, 3) found
		JOIN (SELECT sac, sic, category, count(*) AS reports FROM reports GROUP BY 1, 2, 3) every USING (sac, sic, category)
		WHERE outliers >= 0.005 * reports`, "")
}

// knownOutliers are the false reports that a separate script has found beyond doubt, by recording.
var knownOutliers = map[string][][2]string{
	"saenz-pena-048.pcap": {{
		`SELECT count(*) FROM outliers('-infinity', 'infinity')
		 WHERE cause = 'split' AND to_char(time, 'HH24:MI:SS') IN ('17:01:15', '17:04:47', '17:50:32')`, "3",
	}},
	"spain-001.gps": {{
		`SELECT field, squawk, flight_level FROM outliers('-infinity', 'infinity') o JOIN plots USING (stream_id, packet, record)
		 WHERE to_char(o.time, 'HH24:MI:SS') = '18:42:14'`, "level|6305|100",
	}},
	"barcelona-021-ed0.23.ast": {
		{
			`SELECT count(*), count(DISTINCT r.address), count(o.flight)
			 FROM adsb_reports r LEFT JOIN outliers('-infinity', 'infinity') o
			      ON (o.packet, o.record, o.field) = (r.packet, r.record, 'position')
			 WHERE ` + farFromBarcelona, "30|15|30",
		},
		{`SELECT count(*) FROM flights, flight_path(id) WHERE ` + farFromBarcelona, "0"},
		{`SELECT meaning, doubtful FROM emergencies('-infinity', 'infinity') WHERE callsign = 'ETH501'`, "emergency|0"},
	},
}

const farFromBarcelona = `greatest(abs(latitude - 41.3), abs(longitude - 2.1)) > 6`

func TestOutliersOfTheBarcelonaHour(t *testing.T) {
	t.Parallel()
	db := barcelonaArchive(t)
	expectFewOutliers(t, db)
	db.Expect(t, `
		SELECT to_char(time, 'HH24:MI:SS'), f.address, cause
		FROM outliers('2023-05-02', '2023-05-03') JOIN flights f ON id = flight
		WHERE cause IN ('lobe', 'reflection') OR f.address = '4067C4' OR to_char(time, 'HH24:MI:SS') = '08:05:34'`,
		"08:05:34|34658A|jump\n08:41:13|4067C4|lobe\n08:59:46|344691|reflection")
}
