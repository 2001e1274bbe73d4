package cold

import (
	"path/filepath"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestAttachFindsRowsInADayWhoseCatalogueIsLost(t *testing.T) {
	t.Parallel()
	db, location := movedArchive(t, recorded(t, "midnight", "2025-06-01 23:59:45"))
	want, heir := contents(t, db), ts.NewArchive(t)
	removeAll(t, location, "catalogue/date=2025-06-02/*")
	fails(t, heir, "cold", "attach", location).Logged("took over")
	expectWhole(t, heir, location, want)
}

func TestRowsThatAreLostWithTheirPacketsAreStillMissed(t *testing.T) {
	t.Parallel()
	recording := recorded(t, "only", "2025-06-01 08:00")
	db, location := movedArchive(t, recording)
	want, heir := contents(t, db), ts.NewArchive(t)
	removeAll(t, location, "raw/*/*")
	rows := removeAll(t, location, "tables/plots/*/*")[0]
	fails(t, heir, "cold", "attach", location)
	fails(t, heir, "export", "--out", "-").Logged(rows)
	ts.Radarchive(t, heir, "import", recording)
	expectWhole(t, heir, location, want)
}

func TestPacketsThatAreLostWithTheirCatalogueAreAGap(t *testing.T) {
	t.Parallel()
	recording := recorded(t, "first", "2025-06-01 08:00")
	db, location := movedArchive(t, recording, recorded(t, "second", "2025-06-02 08:00"))
	lost := db.Query(t, `SELECT sum(packets), min(first_received), max(last_received) FROM raw_groups WHERE first_received < '2025-06-02'`)
	removeAll(t, location, "raw/date=2025-06-01/*")
	removeAll(t, location, "catalogue/date=2025-06-01/*")
	heir := ts.NewArchive(t)
	fails(t, heir, "cold", "attach", location).Logged(filepath.Join(location, "strays", "tables", "plots"))
	heir.Expect(t, `SELECT packets, start_time, end_time FROM gaps WHERE cause = 'cold file lost'`, lost)
	ts.Radarchive(t, heir, "import", recording)
	heir.Expect(t, `SELECT count(*) FROM gaps`, "0")
}
