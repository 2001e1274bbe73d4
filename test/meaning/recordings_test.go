package meaning

import (
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func imported(t *testing.T, name string) ts.Database {
	t.Helper()
	file, db := ts.Recording(t, name), ts.NewArchive(t)
	ts.Radarchive(t, db, "import", "--date", "2016-05-10", file)
	return db
}

// The figures come with the recordings.

func TestFixedTranspondersAtBarcelona(t *testing.T) {
	t.Parallel()
	db := imported(t, "barcelona-020.ast")
	db.Expect(t, `SELECT count(*), count(DISTINCT address) FROM reports WHERE kind = 'fixed'`, "41548|6")
	db.Expect(t, `WITH fixed AS (SELECT DISTINCT address FROM reports WHERE kind = 'fixed')
		SELECT count(*) > 0, count(*) FILTER (WHERE target1 IN (TABLE fixed) OR target2 IN (TABLE fixed)) FROM close_pairs(`+allTime+`)`, "t|0")
}

func TestImpossibleDescents(t *testing.T) {
	t.Parallel()
	imported(t, "tracker-062.ff").Expect(t, `
		SELECT count(*) FILTER (WHERE vertical_rate_fpm IS NULL AND (extra -> '220')::float < -100000), min(vertical_rate_fpm) > -60000 FROM system_tracks`, "4142|t")
}

func TestAddressesOfAnEarlyEdition(t *testing.T) {
	t.Parallel()
	imported(t, "barcelona-021-ed0.23.ast").Expect(t, `SELECT meaning(21, '040/ATP', address_type), count(*) FROM adsb_reports GROUP BY 1`, "ICAO|49330")
}

func TestIllegalCallsigns(t *testing.T) {
	t.Parallel()
	imported(t, "spain-acas-048.gps").Expect(t, `SELECT count(*), count(callsign) FROM plots WHERE extra ->> '240' LIKE '%,(3+[KA%'`, "879|0")
}
