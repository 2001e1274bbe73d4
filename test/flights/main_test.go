// Package flights_test checks flights and summaries, on real recordings, on simulated traffic and on hand-made scenes.
package flights_test

import (
	"strconv"
	"testing"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

// store leaves nothing pending.
func store(t *testing.T, db ts.Database, runs ...packet.Run) {
	t.Helper()
	a := testarchive.Open(t, db, "auto")
	err := testarchive.Store(t.Context(), a, runs...)
	if err == nil {
		err = testarchive.WorkOff(t.Context(), a)
	}
	if err != nil {
		t.Fatal(err)
	}
}

// expectBetween logs the figure too, since docs/flights.md quotes it.
func expectBetween(t *testing.T, db ts.Database, what string, least, most float64, sql string) {
	t.Helper()
	got, err := strconv.ParseFloat(db.Query(t, sql), 64)
	if t.Logf("%s: %.5g", what, got); err != nil || got < least || got > most {
		t.Errorf("%s: got %g (%v), want from %g to %g", what, got, err, least, most)
	}
}
