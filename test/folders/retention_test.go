package folders

import (
	"path/filepath"
	"regexp"
	"testing"
	"time"

	ts "github.com/radarchive/radarchive/test/testservices"
)

const messageCount = `SELECT count(*) FROM service_messages`

// lateEvening has a message a minute from 23:30, and so runs past midnight if it has over 30.
func lateEvening(t *testing.T, count int) []byte {
	t.Helper()
	return minutes(t, "2020-03-01 23:30:00", count, sectorAt)
}

func TestRecordingThatRetentionWouldDeleteNeedsAHold(t *testing.T) {
	t.Parallel()
	for _, age := range []string{"--reports", "--raw"} {
		t.Run(age, func(t *testing.T) {
			t.Parallel()
			db, file := ts.NewArchive(t), ts.WriteFile(t, "2020-03-01.ast", lateEvening(t, 60))
			ts.Radarchive(t, db, "retention", age, "30d", "--apply")
			ts.Radarchive(t, db, "hold add", "--from", "2020-03-01", "--to", "2020-03-02", "only its first half")

			log := ts.Launch(t, "radarchive", "import", "--db", db, file).Finish(1).Logged(file, "30 days").Log()
			db.Expect(t, `SELECT count(*) FROM raw_groups`, "0")
			hold := regexp.MustCompile(`radarchive hold add --from (\S+) --to (\S+) `).FindStringSubmatch(log)
			if hold == nil || hold[1] != "2020-03-02T00:00:00Z" || hold[2] != "2020-03-02T00:30:00Z" {
				t.Fatalf("the command for a hold is %q in %s", hold, log)
			}
			ts.Radarchive(t, db, "hold add", "--from", hold[1], "--to", hold[2], "the rest")
			ts.Radarchive(t, db, "import", file)
			ts.Radarchive(t, db, "retention", "--apply")
			db.Expect(t, messageCount, "60")
			ts.ExpectBytes(t, "replay", ts.Replayed(t, db), lateEvening(t, 60))
		})
	}
}

func TestHoldsForAFolderLeaveOutTheYearsBetweenItsFiles(t *testing.T) {
	t.Parallel()
	db, first := ts.NewArchive(t), ts.WriteFile(t, "2020-03-01.ast", lateEvening(t, 10))
	ts.Radarchive(t, db, "retention", "--raw", "30d", "--apply")
	ts.Launch(t, "radarchive", "import", "--db", db, ts.WriteFile(t, "2024-03-01.ast", lateEvening(t, 10)), first).Finish(1).Logged(
		"--from 2020-03-01T23:30:00Z --to 2020-03-01T23:40:00Z", "--from 2024-03-01T23:30:00Z --to 2024-03-01T23:40:00Z")
}

func TestExpiredRecordingComesBackOnceItIsForgotten(t *testing.T) {
	t.Parallel()
	db, file := ts.NewArchive(t), ts.WriteFile(t, "2020-03-01.ast", lateEvening(t, 10))
	ts.Radarchive(t, db, "import", file)
	ts.Radarchive(t, db, "retention", "--reports", "30d", "--raw", "30d", "--apply")
	ts.Radarchive(t, db, "hold add", "--from", "2020-03-01", "--to", "2020-03-02", "inquiry")
	ts.Radarchive(t, db, "import", file).Logged("retention has deleted", "radarchive forget 1 ")
	ts.Radarchive(t, db, "forget", 1)
	ts.Radarchive(t, db, "import", file)
	db.Expect(t, messageCount, "10")
}

// A folder that is imported every night keeps files that have expired, and one that grows for days.
func TestWhatHasExpiredDoesNotStopAnImport(t *testing.T) {
	t.Parallel()
	db, start := ts.NewArchive(t), time.Now().UTC().AddDate(0, 0, -5).Truncate(time.Hour)
	old, growing := ts.WriteFile(t, "2020-03-01.ast", lateEvening(t, 20)), ts.WriteFile(t, "log.txt", hourly(start, 118))
	ts.Radarchive(t, db, "import", old, growing)
	ts.Radarchive(t, db, "retention", "--reports", "2d", "--raw", "30d", "--apply")
	rewrite(t, growing, hourly(start, 120))
	ts.Radarchive(t, db, "import", old, growing)
	ts.ExpectBytes(t, "the last hour", ts.Replayed(t, db, "--from", start.Add(119*time.Hour).Format(time.RFC3339)),
		sectorAt(start.Add(119*time.Hour)))
}

func TestWatchLeavesOutWhatRetentionWouldDelete(t *testing.T) {
	t.Parallel()
	db, folder := ts.NewArchive(t), filepath.Dir(ts.WriteFile(t, "2020-03-01.ast", lateEvening(t, 20)))
	ts.Radarchive(t, db, "retention", "--raw", "30d", "--apply")
	watch := ts.Launch(t, "radarchive", "import", "--db", db, "--watch", folder).AwaitLog("radarchive hold add")
	db.Expect(t, messageCount, "0")
	ts.Radarchive(t, db, "hold add", "--from", "2020-03-01", "--to", "2020-03-02", "inquiry")
	ts.Eventually(t, "the file to be stored", func() bool { return db.Query(t, messageCount) == "20" })
	watch.Terminate()
}

func TestArchiverHoldsWhatRetentionWouldDelete(t *testing.T) {
	t.Parallel()
	r := route{t: t, db: ts.NewArchive(t), topic: ts.Name()}
	ts.Radarchive(t, r.db, "retention", "--reports", "30d", "--raw", "30d", "--apply")
	r.ingestor(ts.WriteFile(t, "2020-03-01.ast", lateEvening(t, 60))).Finish(0)
	r.archiver("--exit-when-idle", "1s").Finish(0)
	ts.Radarchive(t, r.db, "retention", "--apply")
	r.db.Expect(t, messageCount, "60")
	r.db.Expect(t, `SELECT from_time, to_time FROM holds ORDER BY 1`,
		"2020-03-01 00:00:00+00|2020-03-02 00:00:00+00\n2020-03-02 00:00:00+00|2020-03-03 00:00:00+00")
}
