package flights_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestSQLGeometryAgreesWithGo(t *testing.T) {
	t.Parallel()
	db := ts.NewDatabase(t)
	testarchive.Open(t, db, "off")

	// distance_nm promises 0.1% up to 200 NM, below 65° of latitude. Some of these pairs straddle 180°.
	random := rand.New(rand.NewPCG(1, 2))
	var pairs []string
	for range 2000 {
		from := geo.Position{Latitude: random.Float64()*122 - 61, Longitude: random.Float64()*360 - 180}
		to := from.Sail(random.Float64()*360, 0.01+random.Float64()*195)
		to.Longitude = geo.WrapDegrees(to.Longitude)
		pairs = append(pairs, fmt.Sprintf("(%v, %v, %v, %v, %v)",
			from.Latitude, from.Longitude, to.Latitude, to.Longitude, from.DistanceNM(to)))
	}
	db.Expect(t, `SELECT count(*) FROM (VALUES `+strings.Join(pairs, ", ")+`) pairs (lat1, lon1, lat2, lon2, nm)
		WHERE abs(distance_nm(lat1, lon1, lat2, lon2) / nm - 1) < 0.001`, "2000")

	for _, seconds := range []float64{0, 4, 150, 600} {
		const ask = `SELECT _is_within_reach(%[1]v - 1e-9, %[2]v), _is_within_reach(%[1]v + 1e-9, %[2]v)`
		db.Expect(t, fmt.Sprintf(ask, geo.ReachNM(seconds), seconds), "t|f")
	}
}
