package meaning

import (
	"cmp"
	"fmt"
	"testing"
	"time"

	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

type fields = testrecords.Fields

var noon = time.Date(2024, 3, 1, 12, 0, 0, 0, time.UTC)

const allTime = `'-infinity', 'infinity'`

// stored returns an archive of a scene. Sensors 1/1 to 1/9 stand at 41° N 2° E, at sea level, and 1/10 on ground that is 610 m high.
func stored(t *testing.T, build func(s *testrecords.Scene)) ts.Database {
	t.Helper()
	db, s := ts.NewDatabase(t), testrecords.NewScene("scene", noon)
	a := testarchive.Open(t, db, "off")
	db.Query(t, `INSERT INTO sensors (sac, sic, latitude, longitude, height_m) SELECT 1, sic, 41, 2, sic / 10 * 610 FROM generate_series(1, 10) sic`)
	build(s)
	if err := testarchive.Store(t.Context(), a, s.Run); err != nil {
		t.Fatal(err)
	}
	db.Expect(t, `SELECT reason FROM rejects`, "")
	return db
}

// at returns the fields that put a target so many miles east of the site, at FL 300, in any category.
func at(category uint8, miles float64) fields {
	longitude := 2 + miles/45.43
	switch category {
	case 1:
		return fields{"020/TYP": 0, "020/SSRPSR": 2, "040/RHO": miles, "040/THETA": 90, "090/HGT": 300}
	case 7:
		return fields{"410": 4, "020/TYP": 5, "040/RHO": miles, "040/THETA": 90, "090/FL": 300}
	case 10:
		return fields{"000": 1, "020/TYP": 1, "041/LAT": 41, "041/LON": longitude, "090/FL": 300}
	case 20:
		return fields{"020/MS": 1, "041/LAT": 41, "041/LON": longitude, "090/FL": 300}
	case 21:
		return fields{"040/ATP": 0, "131/LAT": 41, "131/LON": longitude, "145": 300}
	case 62:
		return fields{"040": 1, "080/MON": 0, "105/LAT": 41, "105/LON": longitude, "136": 300}
	}
	return fields{"020/TYP": 5, "040/RHO": miles, "040/THETA": 90, "090/FL": 300}
}

// record is a report 20 NM east of the site with some more fields, and what some expressions give for its row.
type record struct {
	category uint8
	fields   fields
	ask      string
	want     string
}

func expectRecords(t *testing.T, records ...record) {
	t.Helper()
	db := stored(t, func(s *testrecords.Scene) {
		for i, r := range records {
			s.Report(r.category, 1, float64(i), at(r.category, 20), r.fields)
		}
	})
	for i, r := range records {
		table := map[uint8]string{10: "surface_reports", 20: "mlat_reports", 21: "adsb_reports", 62: "system_tracks"}[r.category]
		db.Expect(t, fmt.Sprintf(`/* CAT%03d %v */ SELECT %s FROM report_details r JOIN %s t USING (packet) WHERE packet = %d`,
			r.category, r.fields, r.ask, cmp.Or(table, "plots"), i), r.want)
	}
}
