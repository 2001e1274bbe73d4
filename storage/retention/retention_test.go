package retention_test

import (
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/retention"
	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// There is a plot at noon on each of three days, and a hold that ends just as the third comes.
func TestHoldKeepsItsRangeUntilItIsRemoved(t *testing.T) {
	db, noon := ts.NewDatabase(t), time.Date(2020, 1, 1, 12, 0, 0, 0, time.UTC)
	a, scene := testarchive.Open(t, db, "off"), testrecords.NewScene("radar", noon)
	for day := range 3 {
		scene.Report(48, 1, float64(day*86400), testrecords.Fields{"020/TYP": 5})
	}
	check(t, testarchive.Store(t.Context(), a, scene.Run))
	held := utc.Span{From: noon.UnixNano() + utc.Day, To: noon.UnixNano() + 2*utc.Day}
	hold, err := a.Retention.AddHold(t.Context(), held, "inquiry")
	check(t, err)
	check(t, a.Retention.SetRetention(t.Context(), retention.Policy{Reports: "30 days"}))

	enforce := func(reports int64, left string) {
		t.Helper()
		done, err := a.Retention.EnforceRetention(t.Context())
		if err != nil || done.Reports != reports || done.Packets != 0 {
			t.Errorf("got %+v, %v; want %d reports and no packets", done, err, reports)
		}
		db.Expect(t, `SELECT time FROM plots`, left)
	}
	enforce(2, "2020-01-02 12:00:00+00")
	for _, want := range []bool{true, false} {
		if removed, err := a.Retention.RemoveHold(t.Context(), hold); removed != want || err != nil {
			t.Errorf("removed is %v, %v; want %v", removed, err, want)
		}
	}
	enforce(1, "")
}
