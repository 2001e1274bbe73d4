package flights_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/storage/ingest"
	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// An import works out in Go what report_details says in SQL. Random records reach the corners in which the two could differ.
func TestSummariesFromMemoryAreThoseFromTheTables(t *testing.T) {
	t.Parallel()
	db, start := ts.NewDatabase(t), time.Date(2025, 6, 1, 12, 0, 0, 0, time.UTC)
	a := testarchive.Open(t, db, "off")
	for e := range testrecords.Editions() {
		if !slices.Contains([]uint8{1, 7, 10, 20, 21, 48, 62}, e.Category) || e != new(catalog.Catalog).Category(e.Category).Latest() && e.Name != "0.23" {
			continue
		}
		// Days apart, since an import leaves a slice that another has rows in to be read from the tables.
		start = start.AddDate(0, 0, 3)
		run := packet.Run{Stream: packet.Stream{ID: packet.NewStreamID(), Feed: e.Name}}
		for _, block := range testrecords.BlocksAroundNoon(e, 3) {
			run.Packets = append(run.Packets, packet.Packet{Time: start.UnixNano(), Data: block})
		}
		overrides, err := edition.ParseOverrides([]string{fmt.Sprint(e.Category, "=", e.Name)})
		if err == nil {
			err = testarchive.Write(t.Context(), a.Ingest.NewWriter(ingest.Options{Summarize: true, Overrides: overrides}), run)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	db.Expect(t, `SELECT count(*) FILTER (WHERE slice_of(time) IN (SELECT start FROM slices)) > 0.99 * count(*), count(DISTINCT source) FROM report_details`, "t|5")
	ts.Radarchive(t, db, "rebuild", "--pending")
	derived := func() string {
		return db.Query(t, `
			SELECT (to_jsonb(r) - '{id, chain, follows}'::text[])::text FROM legs r UNION ALL SELECT r::text FROM alerts r UNION ALL SELECT (slice, pairs)::text FROM _separations
			UNION ALL SELECT r::text FROM summaries r WHERE length = slice_length() ORDER BY 1`)
	}
	fromMemory := derived()
	db.Query(t, `INSERT INTO pending_summaries (slices) SELECT span(min(start), max(start) + slice_length()) FROM slices`)
	ts.Radarchive(t, db, "rebuild", "--pending")
	testarchive.ExpectSame(t, "what came from memory", fromMemory, derived())
}
