package upgrade

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/storage"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// testdata/cold-1 is a location in the first formats, and cold-1.pcap the simulated recording that it was made of. Neither may be made again.
func TestFirstColdTierOpens(t *testing.T) {
	t.Parallel()
	folder, db, fresh := filepath.Join(t.TempDir(), "cold"), ts.NewDatabase(t), ts.NewDatabase(t)
	if err := os.CopyFS(folder, os.DirFS("testdata/cold-1")); err != nil {
		t.Fatal(err)
	}
	ts.Radarchive(t, db, "cold attach", folder)
	ts.Radarchive(t, db, "verify")
	ts.Radarchive(t, fresh, "import", "testdata/cold-1.pcap")
	ts.ExpectBytes(t, "the replay", ts.Replayed(t, db, "--format", "pcap"), ts.Replayed(t, fresh, "--format", "pcap"))
	ts.Radarchive(t, db, "cold restore", "--from", "2025-06-01", "--to", "2025-06-02")
	for _, sql := range []string{`SELECT count(*), sum(flight_level), max(time)::text FROM reports`, `SELECT count(*), sum(reports) FROM flights`} {
		db.Expect(t, sql, fresh.Query(t, sql))
	}
	db.Expect(t, `SELECT reason FROM holds`, "Occurrence 1")
}

// The script follows docs/formats.md, and shares no code with the program.
func TestSegmentCanBeReadFromItsDescription(t *testing.T) {
	t.Parallel()
	segments, _ := filepath.Glob("testdata/cold-1/raw/*/*.seg")
	cmd := exec.CommandContext(t.Context(), ts.Python(t, "zstandard", "zstandard"), append([]string{"testdata/read_segment.py"}, segments...)...)
	cmd.Stderr = os.Stderr
	got, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	db := ts.NewDatabase(t)
	ts.Radarchive(t, db, "import", "testdata/cold-1.pcap")
	a, err := storage.Open(t.Context(), storage.Options{Location: db.String()})
	if err != nil {
		t.Fatal(err)
	}
	defer a.Close()
	var want []string
	for p, err := range a.Packets(t.Context(), storage.Query{}) {
		if err != nil {
			t.Fatal(err)
		}
		want = append(want, fmt.Sprintf("%s %d %x", p.Feed, p.ReceivedAt.UnixNano(), p.Data))
	}
	if lines := strings.Split(strings.TrimSpace(string(got)), "\n"); len(want) < 1000 || !slices.Equal(slices.Sorted(slices.Values(lines)), slices.Sorted(slices.Values(want))) {
		t.Errorf("its %d packets are not the recording's %d", len(lines), len(want))
	}
}
