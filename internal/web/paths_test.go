package web_test

import (
	"cmp"
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/web"
	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestPaths(t *testing.T) {
	t.Parallel()
	db, noon := ts.NewArchive(t), time.Date(2024, 3, 1, 12, 0, 0, 0, time.UTC)
	scene := testrecords.NewScene("adsb", noon)
	for second := 0.0; second <= 100; second += 2 {
		scene.Report(21, 1, second, testrecords.Fields{"080": "AAAAA1", "131/LAT": 45, "131/LON": 10 + second/500, "145": 100 + second/2})
	}
	a := testarchive.Open(t, db, "auto")
	if err := cmp.Or(testarchive.Store(t.Context(), a, scene.Run), testarchive.WorkOff(t.Context(), a)); err != nil {
		t.Fatal(err)
	}
	s := serve(t, db, web.Options{NoToken: true})
	const id = "20240301-120000-AAAAA1"
	columns := []string{"flight", "time", "latitude", "longitude", "flight_level", "after_gap"}

	whole := get[table](s, "paths?flight="+id)
	expect(t, "points", len(whole.Rows), 2)
	expect(t, "the last", whole.row(1, columns...), fmt.Sprintf("%s|%d|45|10.2|150|false", id, noon.UnixMilli()+100_000))
	part := get[table](s, "paths?from=2024-03-01T12:00:50Z&to=2024-03-02")
	expect(t, "the first of a range", part.row(0, columns...), fmt.Sprintf("%s|%d|45|10.1|125|true", id, noon.UnixMilli()+50_000))
	s.ask("GET /api/v1/paths?flight=nobody", http.StatusNotFound)
	s.ask("GET /api/v1/paths", http.StatusBadRequest)

	db.Query(t, `UPDATE legs SET path = NULL`)
	expect(t, "pending", get[struct{ Pending bool }](s, "paths?flight="+id).Pending, true)
}
