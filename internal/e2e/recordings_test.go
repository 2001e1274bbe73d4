package e2e

import (
	"testing"

	ts "github.com/radarchive/radarchive/internal/testservices"
)

// The counts are those that come with the recordings, from a separate decoder.
func TestRecordings(t *testing.T) {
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
		{file: "croatia-048.pcap", counts: "34:34 48:128", checks: [][2]string{
			{`SELECT count(DISTINCT sic), count(DISTINCT feed) FROM plots`, "7|14"},
			{`SELECT DISTINCT sac, sic FROM plots WHERE latitude IS NOT NULL`, "25|12"},
			{`SELECT count(*) FROM plots WHERE sic = 12 AND range_nm IS NOT NULL AND latitude IS NULL`, "0"},
		}},
	} {
		t.Run(r.file, func(t *testing.T) {
			args := []any{ts.Recording(t, r.file)}
			if r.date != "" {
				args = append(args, "--date", r.date)
			}
			db := ts.NewDatabase(t)
			radarchive(t, db, "import", args...)
			db.Expect(t, counts, r.counts)
			db.Expect(t, `SELECT reason FROM rejects`, r.rejects)
			for _, check := range r.checks {
				db.Expect(t, check[0], check[1])
			}
		})
	}
}
