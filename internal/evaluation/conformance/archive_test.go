package conformance_test

import (
	"fmt"
	"slices"
	"strconv"
	"testing"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestExamplesLeadToTheirRows(t *testing.T) {
	db := ts.NewDatabase(t)
	a := testarchive.Open(t, db, "auto")
	scene := testrecords.NewScene("north", noon)
	scene.Run.Stream.Import, scene.Run.Stream.Origin = packet.NewStreamID(), packet.Origin{Format: "raw", Estimated: true}
	scene.Report(48, 1, 0)
	// Each plot has only its sender and its track number, and so breaks rule 33.
	scene.Packet(1, slices.Concat(block(34, "80 0109 80 0109"), block(48, "C0 0101 54"), block(48, "8110 0102 0001 8110 0101 0002")))
	// This fits CAT062, but with such a time and latitude that the archive rejects it.
	byChance := block(62, "98 0107 FFFFFE 70000000 00000000")
	scene.Packet(2, slices.Concat(block(99, "80"), byChance, block(21, "80 0107"), block(48, "8110 0101 0003 0110 0004")))
	if err := testarchive.Store(t.Context(), a, bare("other", 3, 2), scene.Run); err != nil {
		t.Fatal(err)
	}
	db.Expect(t, `SELECT count(*) FROM rejects WHERE reason LIKE '%by chance'`, "1")
	rules := check(t, a.Raw, "1.25", radar)
	expectCounts(t, rules[33], 3, 3)
	for i, e := range rules[33].Examples {
		db.Expect(t, fmt.Sprintf(`SELECT track_number FROM plots WHERE stream_id = %d AND packet = %d AND record = %d`, e.StreamID, e.Packet, e.Record), strconv.Itoa(i+2))
	}
	expectCounts(t, rules[1], 4, 1)
	for _, e := range rules[1].Examples {
		db.Expect(t, fmt.Sprintf(`SELECT feed FROM rejects WHERE stream_id = %d AND packet = %d`, e.StreamID, e.Packet), e.Feed)
	}
	expectNote(t, rules[8], "no recorder's time")
}
