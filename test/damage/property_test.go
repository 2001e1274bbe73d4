package damage

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// Consecutive seeds go through the kinds of file. The rest is left to chance.
var kinds = []string{
	"raw/", "tables/[^f]", "tables/flights/", "catalogue/date", "catalogue/heads/", "tables/flight_members/",
}

func TestAnyOneColdFileCostsOnlyItselfAndIsHealed(t *testing.T) {
	t.Parallel()
	seeds, _ := strconv.Atoi(os.Getenv("RADARCHIVE_TEST_DAMAGE_SEEDS"))
	for seed := range max(seeds, len(kinds)) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(uint64(seed), 26))
			a := newArchive(t)
			kind := regexp.MustCompile("^" + kinds[seed%len(kinds)])
			names := slices.DeleteFunc(filesIn(t, a.location()), func(name string) bool { return !kind.MatchString(name) })
			name := names[random.IntN(len(names))]
			if random.IntN(2) == 0 {
				a.run(0, "hold add", "--from", "2025-06-01", "--to", "2025-06-04")
				if strings.Contains(name, "heads") { // the hold has replaced it
					name = "catalogue/heads/" + filesIn(t, filepath.Join(a.location(), "catalogue/heads"))[0]
				}
			}
			path := filepath.Join(a.location(), name)
			t.Log(name, "is", spoil(t, path, random))
			expectOnlyItsOwnLost(a, name)

			if random.IntN(2) == 0 {
				a.run(0, "cold move")
			}
			a.run(0, "import", filepath.Join(a.folder, "recordings")).Logged("stored 0 packets")
			a.expectWhole()
		})
	}
}

func spoil(t *testing.T, path string, random *rand.Rand) (how string) {
	content := ts.ReadFile(t, path)
	place := random.IntN(len(content))
	switch random.IntN(3) {
	case 0:
		check(t, os.Remove(path))
		return "deleted"
	case 1:
		check(t, os.Truncate(path, int64(place)))
		return fmt.Sprint("truncated at byte ", place)
	}
	content[place] ^= 1 << random.IntN(8)
	check(t, os.WriteFile(path, content, 0o600))
	return fmt.Sprint("changed at byte ", place)
}

// expectOnlyItsOwnLost holds each way out to this: the whole answer, or all of the other days and a failure that names the file.
func expectOnlyItsOwnLost(a *archive, name string) {
	t := a.t
	faults := a.run(1, "verify")
	expectPrinted(t, faults, name)
	if lines := strings.Count(faults.Printed(), "\n"); lines != 1 {
		t.Errorf("verify prints %d faults:\n%s", lines, faults.Printed())
	}
	day := regexp.MustCompile(`\d{4}-\d\d-\d\d`).FindString(name)

	export := ts.Launch(t, "radarchive", "export", "--db", a.Database, "--out", "-")
	if export.Wait() == 0 {
		testarchive.ExpectSame(t, "the reports", export.Printed(), wantedReports)
	} else {
		export.Finish(1).Logged(name, "reports of "+day)
		testarchive.ExpectSame(t, "the other days' reports", withoutDay(export.Printed(), day), withoutDay(wantedReports, day))
	}

	replay := ts.Launch(t, "radarchive", "replay", "--db", a.Database, "--format", "pcapng", "--out", "-")
	if replay.Wait() == 0 {
		testarchive.ExpectSame(t, "the packets", replay.Printed(), wantedPackets)
		return
	}
	replay.Finish(1).Logged(name, "packets of "+day)
	decoded := func(capture string) string {
		return withoutDay(ts.Run(t, "radarchive", "decode", ts.WriteFile(t, "replay.pcapng", []byte(capture))).Printed(), day)
	}
	testarchive.ExpectSame(t, "the other days' packets", decoded(replay.Printed()), decoded(wantedPackets))
}
