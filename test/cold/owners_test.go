package cold

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestOnlyOneArchiveWrites(t *testing.T) {
	t.Parallel()
	former, location := filled(t)
	fails(t, former, "cold", "attach", location).Logged("only an empty archive")
	ts.Radarchive(t, former, "cold move", "--to", middle)
	ts.Radarchive(t, former, "hold add", "--from", "2025-06-01 12:00", "--to", "2025-06-01 12:01", "Occurrence 7")
	want, heir := everything(t, former, "reports"), ts.NewDatabase(t)
	fails(t, heir, "cold", "set", location).Logged("another archive owns")
	fails(t, heir, "cold", "move").Logged("radarchive cold set")
	fails(t, heir, "import", "--cold", traffic(t)).Logged("radarchive cold set")
	fails(t, heir, "cold", "attach", t.TempDir()).Logged("there is no cold tier at")
	fails(t, former, "cold", "set", t.TempDir()).Logged("Copy them all there first")

	ts.Radarchive(t, heir, "cold attach", location)
	ts.Radarchive(t, heir, "verify")
	heir.Expect(t, `SELECT reason FROM holds`, "Occurrence 7")
	// What only the former database had can be imported again.
	ts.Radarchive(t, heir, "import", former.Query(t, `SELECT min(source) FROM streams`))
	everything(t, heir, "reports").expect(t, "in the heir", want)

	before := filesOf(t, location)
	fails(t, former, "cold", "move").Logged("can only read it")
	fails(t, former, "cold", "set", location, "--reclaim").Logged("cannot reclaim")
	ts.Radarchive(t, former, "hold remove", 1).Logged("can only read it")
	if after := filesOf(t, location); !slices.Equal(before, after) {
		t.Errorf("the former owner has made %s of %s", after, before)
	}
}

func TestFormerOwnerStillReads(t *testing.T) {
	t.Parallel()
	former, location := filled(t)
	want := everything(t, former, "reports")
	ts.Radarchive(t, former, "cold move")
	ts.Radarchive(t, ts.NewDatabase(t), "cold attach", location)
	everything(t, former, "reports").expect(t, "after the takeover", want)
	ts.Radarchive(t, former, "cold restore", "--from", "2025-06-01", "--to", "2025-06-02")
	former.Expect(t, `SELECT count(*) > 0 FROM plots`, "t")
}

func TestBackupOfTheDatabaseDestroysNothing(t *testing.T) {
	t.Parallel()
	db, location := filled(t)
	want := everything(t, db, "reports")
	name := db.Query(t, `SELECT current_database()`)
	// TimescaleDB keeps a connection of its own.
	ts.Eventually(t, "the copy", func() bool {
		other := ts.Database(strings.Replace(db.String(), name, "postgres", 1))
		other.Query(t, `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '`+name+`'`)
		_, err := other.TryQuery(t.Context(), `CREATE DATABASE `+name+`_copy TEMPLATE `+name)
		return err == nil
	})
	backup := ts.Database(strings.Replace(db.String(), name, name+"_copy", 1))
	ts.Radarchive(t, db, "cold move")
	fails(t, backup, "cold", "move").Logged("changes that the database lacks", "--reclaim")
	ts.Radarchive(t, backup, "cold set", location, "--reclaim").Logged("strays/raw/")
	ts.Radarchive(t, backup, "cold move")
	ts.Radarchive(t, backup, "verify")
	everything(t, backup, "reports").expect(t, "after the reclaim", want)
	fails(t, db, "cold", "move").Logged("another archive owns")
}

func TestLocationCanBeMoved(t *testing.T) {
	t.Parallel()
	db, location := filled(t)
	want := everything(t, db, "reports")
	ts.Radarchive(t, db, "cold move")
	check(t, os.Rename(location, location+" elsewhere"))
	fails(t, db, "replay", "--out", "-").Logged(location, ".seg")
	fails(t, db, "cold", "move").Logged("is its disk mounted")
	ts.Radarchive(t, db, "cold set", location+" elsewhere")
	everything(t, db, "reports").expect(t, "elsewhere", want)
}

func TestLocationsThatCannotBe(t *testing.T) {
	t.Parallel()
	ts.SharedS3(t)
	db := ts.NewDatabase(t)
	for location, reason := range map[string]string{
		"": "a folder, or s3://", "http://127.0.0.1/bucket": "a folder, or s3://", "s3://": "cannot be empty", "s3://no-such-bucket/x": "does not exist",
		"s3://key:" + ts.S3Secret + "@bucket/x": "AWS_ACCESS_KEY_ID", filepath.Join(ts.WriteFile(t, "file", nil), "below"): "not a directory",
	} {
		if log := fails(t, db, "cold", "set", location).Logged(reason).Log(); strings.Contains(log, ts.S3Secret) {
			t.Errorf("the secret is in the log: %s", log)
		}
		db.Expect(t, `SELECT count(*) FROM cold_tier`, "0")
	}
}
