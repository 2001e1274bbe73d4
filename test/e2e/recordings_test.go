package e2e

import (
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// The counts are those that come with the recordings, from a separate decoder.
func TestRecordings(t *testing.T) {
	t.Parallel()
	const counts = `
		SELECT string_agg(format('%s:%s', category, n), ' ' ORDER BY category) FROM (
			SELECT category, count(*) AS n FROM (
				SELECT category FROM reports UNION ALL SELECT category FROM service_messages UNION ALL SELECT category FROM other_records
			) every_record GROUP BY 1) counted`
	for _, r := range []struct {
		file, date, counts, rejects string
		checks                      [][2]string
	}{
		{file: "jahorina-048.raw", date: "2020-01-01", counts: "34:20 48:2099"},
		{file: "saenz-pena-048.pcap", counts: "34:16366 48:3541", checks: [][2]string{
			{`SELECT count(*) FROM service_messages WHERE message_type = 1`, "495"},
		}},
		{file: "cordoba-048.pcap", counts: "34:11882 48:3803"},
		{file: "croatia-048.pcap", counts: "34:17 48:64", checks: [][2]string{ // each packet is on two networks
			{`SELECT count(DISTINCT sic), (SELECT count(DISTINCT feed) FROM streams) FROM plots`, "7|14"},
			{`SELECT DISTINCT sac, sic FROM plots WHERE latitude IS NOT NULL`, "25|12"},
			{`SELECT count(*) FROM plots WHERE sic = 12 AND range_nm IS NOT NULL AND latitude IS NULL`, "0"},
		}},
		{file: "croatia-001-oradis.pcap", counts: "1:7 2:1"},
		{file: "xian-048.txt", counts: "34:493 48:610", checks: [][2]string{
			// 22 plots count from the midnight that began 07-31. Ten of them count on past 24 h, and so end up just after the next.
			{`SELECT count(*), count(*) FILTER (WHERE time < '2020-08-01'), max(time) < '2020-08-01 00:00:15'
				FROM plots WHERE time < '2020-08-01' OR (extra -> '140')::float > 86400`, "22|12|t"},
			{`SELECT count(*) FROM plots WHERE range_nm IS NULL`, "38"},
		}},
		{file: "spain-acas-048.gps", date: "2020-01-01", counts: "34:951 48:1830", checks: [][2]string{{`SELECT count(acas_ra) FROM plots`, "21"}}},
		{file: "spain-001.gps", date: "2020-01-01", counts: "1:30651 2:716", checks: [][2]string{
			{`SELECT extract(epoch FROM time - '2020-01-01') FROM plots WHERE packet = 0`, "66431.578125"},
			{`SELECT count(*) FROM plots WHERE timed_by_receipt AND extra ? '141'`, "0"},
		}},
		{file: "barcelona-021-ed2.1.ast", date: "2020-01-01", counts: "21:7565 23:58", checks: [][2]string{
			{`SELECT min(edition), max(edition), count(es_in_capable), count(selected_heading_magnetic), count(baro_setting_hpa), count(surface_speed_kt),
				count(antenna_offset_code), count(autopilot_engaged) FROM adsb_reports`, "2.1|2.1|5797|4972|4918|1418|834|231"},
		}},
		{file: "barcelona-021-ed0.23.ast", date: "2016-05-10", counts: "21:49330", checks: [][2]string{
			{`SELECT edition, time::date, count(*) FROM adsb_reports GROUP BY 1, 2 ORDER BY 2`, "0.23|2016-05-10|49297\n0.23|2016-05-11|33"},
		}},
		{file: "barcelona-020.ast", date: "2016-05-10", counts: "19:7381 20:69933", checks: [][2]string{
			{`SELECT time::date, count(*) FROM mlat_reports GROUP BY 1 ORDER BY 1`, "2016-05-10|69544\n2016-05-11|389"},
			// Placed from the site in CAT019, aircraft on the ground are on the airfield.
			{`SELECT count(latitude), avg((abs(latitude - 41.295) < 0.02 AND abs(longitude - 2.085) < 0.03)::int) FILTER (WHERE on_ground) > 0.99 FROM mlat_reports`, "69933|t"},
		}},
		{file: "barcelona-010.ast", date: "2020-10-02", counts: "10:52659", checks: [][2]string{{`SELECT count(*) FROM surface_reports`, "38309"}}},
		{file: "argentina-062.pcap", counts: "62:50640"},
		{file: "tracker-062.ff", date: "2020-01-01", counts: "62:22396 63:5772 65:6057", checks: [][2]string{
			{`SELECT date_trunc('minute', percentile_disc(0.5) WITHIN GROUP (ORDER BY time - received_at) + '30 s') FROM system_tracks`, "03:21:00"},
		}},
		{file: "midnight-010.gps", date: "2020-01-01", counts: "10:5", checks: [][2]string{
			{`SELECT bool_and(time BETWEEN '2020-01-01 23:59:59' AND '2020-01-02 00:00:01'), count(DISTINCT time::date) FROM surface_reports`, "t|2"},
		}},
		{file: "cut-short-010.ast", date: "2020-01-01", counts: "10:110", rejects: "bytes 2044 to 2045 were skipped: CAT010, byte 2: 2 bytes cannot hold a block header"},
		{file: "ref-021.ast", date: "2020-01-01", counts: "21:2"},
		{file: "ref-048.ast", date: "2020-01-01", counts: "48:1"},
		{file: "one-021-ed0.26.ast", date: "2020-01-01", counts: "21:1"},
	} {
		t.Run(r.file, func(t *testing.T) {
			t.Parallel()
			args := []any{ts.Recording(t, r.file)}
			if r.date != "" {
				args = append(args, "--date", r.date)
			}
			db := ts.NewArchive(t)
			ts.Radarchive(t, db, "import", args...)
			db.Expect(t, counts, r.counts)
			db.Expect(t, `SELECT reason FROM rejects`, r.rejects)
			expectFewOutliers(t, db)
			for _, check := range append(r.checks, knownOutliers[r.file]...) {
				db.Expect(t, check[0], check[1])
			}
		})
	}
}
