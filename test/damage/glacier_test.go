package damage

import (
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestFilesInGlacierAreNamedAndTheRestGoesOn(t *testing.T) {
	t.Parallel()
	s3, db, folder := ts.SharedS3(t), ts.NewArchive(t), t.TempDir()
	store := s3.NewProxy(t)
	for n, start := range []string{starts[0], starts[1], starts[3]} {
		simulate(t, filepath.Join(folder, start[:10]+".pcap"), start, "--seed", n+1)
	}
	store.Radarchive(0, db, "cold set", s3.NewLocation(t, false))
	store.Radarchive(0, db, "import", "--cold", folder)
	_, _ = db.TryQuery(t.Context(), `DELETE FROM _cold_copies`) // as time does. The last release has none
	want := store.Radarchive(0, db, "export", "--out", "-").Printed()

	store.Play(ts.Glacier("date=" + middleDay))
	verify := store.Radarchive(1, db, "verify")
	expectPrinted(t, verify, "raw/date="+middleDay, "plots/date="+middleDay, "restore-object")
	verify.Logged("faults in")
	export := store.Radarchive(1, db, "export", "--out", "-").Logged("restore-object")
	testarchive.ExpectSame(t, "the other days", export.Printed(), withoutDay(want, middleDay))
	replay := store.Radarchive(1, db, "replay", "--out", "-").Logged("restore-object")
	if said := verify.Printed() + replay.Log(); strings.Contains(said, "damaged") || strings.Contains(said, "lost") {
		t.Errorf("it is taken for a loss: %s", said)
	}
	store.Radarchive(0, db, "import", folder).Logged("restore-object")
	db.Expect(t, `SELECT count(data) FROM raw_groups`, "0")

	store.Radarchive(1, db, "sensor set", db.Query(t, `SELECT min(sensor) FROM evaluations WHERE category = 48`),
		"--lat", 48, "--lon", 11, "--height", 500).Logged("restore-object")
	store.Radarchive(0, db, "import", simulate(t, filepath.Join(t.TempDir(), "later.pcap"), "2025-06-05T12:00:00Z"))

	store.Radarchive(0, db, "hold add", "--from", "2025-06-03", "--to", "2025-06-04")
	store.Radarchive(0, db, "retention", "--reports", "30d", "--raw", "30d", "--apply")
	db.Expect(t, `SELECT DISTINCT (day AT TIME ZONE 'UTC')::date::text FROM cold_files WHERE day IS NOT NULL`, "2025-06-03")
	db.Expect(t, `SELECT sum(reports) = (SELECT sum(reports) FROM raw_groups) FROM streams`, "t")
	store.Radarchive(0, db, "verify")

	store.Play(func(*http.Request) http.Handler {
		return ts.S3Error(http.StatusNotFound, "NoSuchBucket", "The specified bucket does not exist")
	})
	expectPrinted(t, store.Radarchive(0, db, "status"), "cannot be reached", "bucket does not exist")
}
