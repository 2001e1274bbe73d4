package damage

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestSegmentsAreImportedAsTheyWereStored(t *testing.T) {
	t.Parallel()
	a, other := newArchive(t), ts.NewArchive(t)
	ts.Radarchive(t, other, "import", a.location()) // its other files are left out
	testarchive.ExpectSame(t, "another archive's packets", packets(t, other), wantedPackets)
	testarchive.ExpectSame(t, "another archive's reports", reports(t, other), wantedReports)
	ts.Radarchive(t, other, "import", a.recording(0)).Logged("stored 0 packets")
	ts.Radarchive(t, other, "verify")

	backup := filepath.Join(t.TempDir(), "backup.seg")
	check(t, os.Rename(a.file("raw"), backup))
	a.run(0, "import", backup, filepath.Join(a.location(), "raw")).Logged("healed", "stored 0 packets")
	a.expectWhole()

	count := func(paths ...any) int {
		return strings.Count(ts.Run(t, "radarchive", append([]any{"decode"}, paths...)...).Printed(), "\n")
	}
	if got, want := count(backup), count(a.recording(1), a.recording(2)); got != want || want == 0 {
		t.Errorf("decode gives %d records of the segment, and %d of its recordings", got, want)
	}
}

func TestSoundBlocksOfATruncatedSegmentAreImported(t *testing.T) {
	t.Parallel()
	a, other := newArchive(t), ts.NewArchive(t)
	segment := a.file("raw")
	check(t, os.Truncate(segment, int64(len(ts.ReadFile(t, segment))*9/10)))
	emptied := filepath.Join(a.location(), "raw", "emptied.seg")
	check(t, os.WriteFile(emptied, nil, 0o600))
	ts.Launch(t, "radarchive", "import", "--db", other, filepath.Join(a.location(), "raw")).Finish(1).
		Logged(segment, emptied, "2 damaged raw segments")
	for _, part := range [][]any{{"--to", "2025-06-02T12:00:00Z"}, {"--from", "2025-06-03"}} {
		ts.ExpectBytes(t, "the sound blocks", ts.Replayed(t, other, part...), ts.Replayed(t, a.Database, part...))
	}
}
