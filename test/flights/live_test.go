package flights_test

import (
	"testing"
	"time"

	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestLiveFlightsAreListedByTwoWriters(t *testing.T) {
	t.Parallel()
	db := ts.NewDatabase(t)
	var writers []*ts.Program
	var addresses []string
	for range 2 {
		address := "udp://" + ts.Loopback(ts.FreePort())
		writers, addresses = append(writers, ts.Launch(t, "radarchive", "import", "--db", db, address).AwaitLog("listening")), append(addresses, address)
	}
	began := time.Now()
	for _, address := range addresses {
		defer ts.Launch(t, "radarchive", "simulate", "--aircraft", 10, "--adsb", "--duration", "1m", "--out", address).Kill()
	}
	db.Await(t, `SELECT count(*) FROM flights WHERE reports > 2`, "10")
	t.Logf("all are listed after %s", time.Since(began).Round(100*time.Millisecond))
	for _, w := range writers {
		w.Terminate()
	}
	ts.Radarchive(t, db, "rebuild", "--pending")
	testarchive.Members(t, db)
	testarchive.ExpectAfresh(t, db)
}
