package cold

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// sectors returns some of a radar's messages, a second apart, as a raw file's content.
func sectors(first, end int) (content []byte) {
	for _, p := range testrecords.Sectors(end)[first:] {
		content = append(content, p.Data...)
	}
	return content
}

// importNorth writes a recording of the feed north, and imports it.
func importNorth(t *testing.T, db ts.Database, path string, content []byte) {
	t.Helper()
	check(t, os.WriteFile(path, content, 0o600))
	ts.Radarchive(t, db, "import", "--timescaledb", "off", "--date", "2024-03-25", "north="+path)
}

// emptyWithTier returns an archive that has a cold tier and no data.
func emptyWithTier(t *testing.T) (db ts.Database, location string) {
	t.Helper()
	db, location = ts.NewDatabase(t), t.TempDir()
	ts.Radarchive(t, db, "migrate", "--timescaledb", "off")
	ts.Radarchive(t, db, "cold set", location)
	return db, location
}

// expectSectors checks that an archive is sound, and has some messages and their rows once.
func expectSectors(t *testing.T, db ts.Database, first, end int) {
	t.Helper()
	ts.ExpectBytes(t, "the replay", ts.Replayed(t, db), sectors(first, end))
	ts.Radarchive(t, db, "verify")
	db.Expect(t, `SELECT sum(reports), sum(rejects), (SELECT count(*) FROM pending_repeats) FROM streams`,
		fmt.Sprint(end-first, "|0|0"))
}

func TestReclaimStoresOverlapsOnce(t *testing.T) {
	t.Parallel()
	db, location := emptyWithTier(t)
	restored, folder := dumpAndRestore(t, db), t.TempDir()
	moved, wider, inner := filepath.Join(folder, "moved"), filepath.Join(folder, "wider"), filepath.Join(folder, "inner")
	importNorth(t, db, moved, sectors(30, 60))
	ts.Radarchive(t, db, "cold move")
	importNorth(t, restored, wider, sectors(0, 90))
	importNorth(t, restored, inner, sectors(20, 50)) // whose owner is about to change in part

	reclaim(t, asWriter(t, restored), location)
	expectSectors(t, restored, 0, 90)
	ts.Radarchive(t, restored, "cold move")
	heir := ts.NewArchive(t)
	ts.Radarchive(t, heir, "cold attach", location)
	expectSectors(t, heir, 0, 90)
	ts.Radarchive(t, heir, "forget", wider)
	ts.Radarchive(t, heir, "forget", moved)
	expectSectors(t, heir, 20, 50)
}

// Both sides have a stream 1, so the merge gives the numbers of the database's packets to other aircraft.
func TestFlightsKeepTheirIDsThroughAnOverlap(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "whole.ast")
	ts.Run(t, "radarchive", "simulate", "--aircraft", 100, "--radars", 1, "--duration", "30s", "--start", "2024-03-25 08:00",
		"--out", path)
	whole, err := os.ReadFile(path)
	check(t, err)
	var blocks [][]byte
	for _, part := range packet.Split(nil, whole) {
		blocks = append(blocks, part.Data)
	}
	third := len(blocks) / 3
	db, location := emptyWithTier(t)
	restored := dumpAndRestore(t, db)
	importNorth(t, db, filepath.Join(t.TempDir(), "early"), slices.Concat(blocks[:2*third]...))
	ts.Radarchive(t, db, "cold move")
	importNorth(t, restored, filepath.Join(t.TempDir(), "late"), slices.Concat(blocks[third:]...))
	const addresses = `SELECT i.id, f.address FROM flight_ids i, flight(i.id) f ORDER BY 1`
	before := strings.Split(restored.Query(t, addresses), "\n")

	reclaim(t, restored, location)
	ts.ExpectBytes(t, "the replay", ts.Replayed(t, restored), whole)
	after := strings.Split(restored.Query(t, addresses), "\n")
	for _, flight := range before {
		if flight == "" || !slices.Contains(after, flight) {
			t.Errorf("the flight %q is not among %q", flight, after)
		}
	}
}

func TestForgottenOverlapComesBackOnce(t *testing.T) {
	t.Parallel()
	db, location := emptyWithTier(t)
	first, second := filepath.Join(t.TempDir(), "first"), filepath.Join(t.TempDir(), "second")
	importNorth(t, db, first, sectors(0, 60))
	restored := dumpAndRestore(t, db)
	importNorth(t, db, second, sectors(30, 90))
	ts.Radarchive(t, db, "forget", first)
	ts.Radarchive(t, db, "cold move")
	reclaim(t, restored, location)
	expectSectors(t, restored, 0, 90)
}

func TestFileGrowsOnBothSidesOfARestore(t *testing.T) {
	t.Parallel()
	db, location := emptyWithTier(t)
	path := filepath.Join(t.TempDir(), "growing")
	truncated := func(end int) []byte { return sectors(0, end+1)[:len(sectors(0, end))+4] }
	importNorth(t, db, path, truncated(30))
	ts.Radarchive(t, db, "cold move")
	restored := dumpAndRestore(t, db)
	importNorth(t, db, path, truncated(60))
	ts.Radarchive(t, db, "cold move")
	importNorth(t, restored, path, sectors(0, 90))
	reclaim(t, restored, location)
	expectSectors(t, restored, 0, 90)

	// Segments do not say that the three are different states of the file.
	ts.Radarchive(t, restored, "cold move")
	removeAll(t, location, "catalogue")
	heir := ts.NewDatabase(t)
	fails(t, heir, "cold", "attach", location).Logged("no segment has 60 packets of feed north", "Import "+path+" again")
	importNorth(t, heir, path, sectors(0, 90))
	ts.ExpectBytes(t, "the replay", ts.Replayed(t, heir), sectors(0, 90))
}

func TestReclaimKeepsWhatARecordingHasTwice(t *testing.T) {
	t.Parallel()
	db, location := emptyWithTier(t)
	importNorth(t, db, filepath.Join(t.TempDir(), "once"), sectors(0, 20))
	restored := dumpAndRestore(t, db)
	twice := slices.Concat(sectors(0, 20), sectors(0, 20))
	importNorth(t, db, filepath.Join(t.TempDir(), "twice"), twice)
	ts.Radarchive(t, db, "cold move")
	reclaim(t, restored, location)
	ts.ExpectBytes(t, "the replay", ts.Replayed(t, restored), twice)
	ts.Radarchive(t, restored, "verify")
}

func TestSegmentOverlapsARecording(t *testing.T) {
	t.Parallel()
	db, location := emptyWithTier(t)
	importNorth(t, db, filepath.Join(t.TempDir(), "first"), sectors(0, 60))
	ts.Radarchive(t, db, "cold move")
	other, second := ts.NewDatabase(t), filepath.Join(t.TempDir(), "second")
	importNorth(t, other, second, sectors(30, 90))
	ts.Radarchive(t, other, "import", filesOf(t, filepath.Join(location, "raw"))[0]).Logged("passed over 30 packets")
	expectSectors(t, other, 0, 90)
	ts.Radarchive(t, other, "forget", second)
	expectSectors(t, other, 0, 60)
}
