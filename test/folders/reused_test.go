package folders

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// hourly is a log with a message an hour.
func hourly(start time.Time, hours int) (content []byte) {
	for i := range hours {
		at := start.Add(time.Duration(i) * time.Hour)
		content = fmt.Appendf(content, "%s %X\n", at.Format(time.DateTime), sectorAt(at))
	}
	return content
}

func rewrite(t *testing.T, path string, content []byte) {
	t.Helper()
	if err := os.WriteFile(path, content, 0o644); err != nil {
		t.Fatal(err)
	}
}

// The archive has five days of a log, of which it keeps two. What comes next has that log's path.
func TestOldRecordingIsKnownByItsPacketsAndNotByItsPath(t *testing.T) {
	t.Parallel()
	start := time.Now().UTC().AddDate(0, 0, -5).Truncate(time.Hour)
	first := hourly(start, 118)
	others := map[string][]byte{
		"the same hours":            hourly(start.Add(time.Minute), 118),
		"an earlier year":           hourly(start.AddDate(-1, 0, 0), 10),
		"older hours put before it": slices.Concat(hourly(start.Add(-3*time.Hour), 3), first),
		"another sensor":            bytes.ReplaceAll(first, []byte("F0400B"), []byte("F0400C")),
	}
	for _, age := range []string{"--reports", "--raw"} {
		for _, way := range []string{"file", "standard input"} {
			t.Run(age+" "+way, func(t *testing.T) {
				t.Parallel()
				db, file := ts.NewArchive(t), ts.WriteFile(t, "log.txt", nil)
				load := func(content []byte) *ts.Program {
					if way == "file" {
						rewrite(t, file, content)
						return ts.Launch(t, "radarchive", "import", "--db", db, file)
					}
					p := ts.Command(t, "radarchive", "import", "--db", db, "-")
					p.Stdin = bytes.NewReader(content)
					return p.Launch()
				}
				load(first[:len(first)-7]).Finish(0) // the recorder is in the middle of a line
				ts.Radarchive(t, db, "retention", age, "2d", "--apply")
				for name, content := range others {
					if p := load(content); p.Wait() != 1 {
						t.Errorf("%s: not refused", name)
					} else {
						p.Logged("radarchive hold add")
					}
				}
				db.Expect(t, `SELECT count(*) FROM streams`, "1")
				load(hourly(start, 119)).Finish(0)
				load(hourly(start, 120)).Finish(0)
				last := start.Add(119 * time.Hour)
				ts.ExpectBytes(t, "the last hour", ts.Replayed(t, db, "--from", last.Format(time.RFC3339)), sectorAt(last))
			})
		}
	}
}

func TestArchiverHoldsAnotherRecordingUnderAKnownPath(t *testing.T) {
	t.Parallel()
	r := route{t: t, db: ts.NewArchive(t), topic: ts.Name()}
	start := time.Now().UTC().AddDate(0, 0, -5).Truncate(24 * time.Hour)
	file := ts.WriteFile(t, "log.txt", hourly(start, 118))
	ts.Radarchive(t, r.db, "import", file)
	ts.Radarchive(t, r.db, "retention", "--reports", "2d", "--apply")
	for _, content := range [][]byte{hourly(start, 119), hourly(start.Add(time.Minute), 10)} {
		rewrite(t, file, content)
		r.ingestor(file).Finish(0)
	}
	r.archiver("--exit-when-idle", "1s").Finish(0)
	// The log that has grown would need the next days too.
	r.db.Expect(t, `SELECT from_time::date FROM holds`, start.Format(time.DateOnly))
	ts.Radarchive(t, r.db, "retention", "--apply")
	r.db.Expect(t, messageCount+` WHERE extract(minute FROM time) = 1`, "10")
}
