package cold

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestOnlyOneArchiveWrites(t *testing.T) {
	t.Parallel()
	former, location, again := ts.NewArchive(t), filepath.Join(t.TempDir(), "it's [cold]"), traffic(t)
	ts.Radarchive(t, former, "import", again)
	ts.Radarchive(t, former, "cold set", location)
	fails(t, former, "cold", "attach", location).Logged("only an empty archive")
	ts.Radarchive(t, former, "cold move", "--to", middle)
	ts.Radarchive(t, former, "hold add", "--from", "2025-06-01 12:00", "--to", "2025-06-01 12:01", "Occurrence 7")
	want, heir := everything(t, former, "reports"), ts.NewArchive(t)
	fails(t, heir, "cold", "set", location).Logged("another archive owns")
	fails(t, heir, "cold", "move").Logged("radarchive cold set")
	fails(t, heir, "import", "--cold", traffic(t)).Logged("radarchive cold set")
	fails(t, heir, "cold", "attach", t.TempDir()).Logged("there is no cold tier at")
	fails(t, former, "cold", "set", t.TempDir()).Logged("Copy them all there first")

	ts.Radarchive(t, heir, "cold attach", location)
	ts.Radarchive(t, heir, "verify")
	heir.Expect(t, `SELECT reason FROM holds`, "Occurrence 7")
	// What only the former database had can be imported again.
	ts.Radarchive(t, heir, "import", again)
	everything(t, heir, "reports").expect(t, "in the heir", want)

	before := filesOf(t, location)
	fails(t, former, "cold", "move").Logged("can only read it")
	fails(t, former, "cold", "set", location, "--reclaim").Logged("cannot reclaim")
	ts.Radarchive(t, former, "hold remove", 1).Logged("can only read it")
	if after := filesOf(t, location); !slices.Equal(before, after) {
		t.Errorf("the former owner has made %s of %s", after, before)
	}
	ts.Radarchive(t, former, "cold attach", location)
	everything(t, former, "reports").expect(t, "once it has taken the location back", want)
}

func TestFormerOwnerStillReads(t *testing.T) {
	t.Parallel()
	former, location := filled(t)
	want := everything(t, former, "reports")
	ts.Radarchive(t, former, "cold move")
	ts.Radarchive(t, ts.NewArchive(t), "cold attach", location)
	everything(t, former, "reports").expect(t, "after the takeover", want)
	ts.Radarchive(t, former, "cold restore", "--from", "2025-06-01", "--to", "2025-06-02")
	former.Expect(t, `SELECT count(*) > 0 FROM plots`, "t")
}

func TestBackupOfTheDatabaseDestroysNothing(t *testing.T) {
	t.Parallel()
	db, location := filled(t)
	want := everything(t, db, "reports")
	name := db.Query(t, `SELECT current_database()`)
	copyAs := func(copied string) ts.Database {
		// TimescaleDB keeps a connection of its own.
		ts.Eventually(t, "the copy", func() bool {
			other := ts.Database(strings.Replace(db.String(), name, "postgres", 1))
			other.Query(t, `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '`+name+`'`)
			_, err := other.TryQuery(t.Context(), `CREATE DATABASE `+copied+` TEMPLATE `+name)
			return err == nil
		})
		return ts.Database(strings.Replace(db.String(), name, copied, 1))
	}
	lost, backup := copyAs(name+"_lost"), copyAs(name+"_copy")
	ts.Radarchive(t, db, "cold move")
	fails(t, backup, "cold", "move").Logged("changes that the database lacks", "--reclaim")
	// A second failover can take the reclaim itself, which has by then been written to the location.
	ts.Radarchive(t, lost, "cold set", location, "--reclaim")
	fails(t, backup, "cold", "move").Logged("--reclaim")
	ts.Radarchive(t, backup, "cold set", location, "--reclaim")
	ts.Radarchive(t, backup, "cold move")
	ts.Radarchive(t, backup, "verify")
	everything(t, backup, "reports").expect(t, "after the reclaim", want)
	fails(t, db, "cold", "move").Logged("another archive owns")
	fails(t, lost, "cold", "move").Logged("another archive owns")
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
	db := ts.NewArchive(t)
	for location, reason := range map[string]string{
		"": "a folder, or s3://", "http://127.0.0.1/bucket": "a folder, or s3://", "s3://": "cannot be empty",
		"s3:/bucket/x": "a folder, or s3://", " ": "a folder, or s3://", "s3://no-such-bucket/x": "does not exist",
		"s3://key:" + ts.S3Secret + "@bucket/x": "AWS_ACCESS_KEY_ID", filepath.Join(ts.WriteFile(t, "file", nil), "below"): "not a directory",
	} {
		if log := fails(t, db, "cold", "set", location).Logged(reason).Log(); strings.Contains(log, ts.S3Secret) {
			t.Errorf("the secret is in the log: %s", log)
		}
		db.Expect(t, `SELECT count(*) FROM cold_tier`, "0")
	}
}

func TestIncompleteCopyIsRefused(t *testing.T) {
	t.Parallel()
	db, location := filled(t)
	ts.Radarchive(t, db, "cold move")
	partial := t.TempDir()
	check(t, os.CopyFS(partial, os.DirFS(location)))
	check(t, os.RemoveAll(filepath.Join(partial, "raw")))
	fails(t, db, "cold", "set", partial).Logged("lacks 1 cold file", "Copy them all there first")
	db.Expect(t, `SELECT location FROM cold_tier`, location)
}

func TestHeirGivesNoStreamANumberThatASiteNames(t *testing.T) {
	t.Parallel()
	former, location := filled(t)
	ts.Radarchive(t, former, "cold move")
	// A sensor announces its site in a stream that never moves.
	former.Query(t, `INSERT INTO sensors (sac, sic, latitude, longitude, announced, stream_id) SELECT 9, 9, 40, 2, true, max(id) + 1 FROM streams`)
	ts.Radarchive(t, former, "cold move")
	heir, other := ts.NewArchive(t), filepath.Join(t.TempDir(), "other.pcap")
	ts.Radarchive(t, heir, "cold attach", location)
	ts.Run(t, "radarchive", "simulate", "--duration", "10s", "--start", "2025-07-01", "--out", other)
	ts.Radarchive(t, heir, "import", other)
	ts.Radarchive(t, heir, "forget", other)
	heir.Expect(t, `SELECT count(*) FROM sensors WHERE sac = 9`, "1")
}

func TestHeadClaimsNoPacketThatTheCatalogueLacks(t *testing.T) {
	t.Parallel()
	db, location := filled(t)
	later := filepath.Join(t.TempDir(), "later.pcap")
	ts.Run(t, "radarchive", "simulate", "--duration", "10s", "--start", "2025-07-01 12:00", "--out", later)
	ts.Radarchive(t, db, "import", later)
	want := everything(t, db)
	// To the catalogue's writer it looks as if another program had moved that day just after it chose its days.
	db.Query(t, `
		CREATE TABLE overtaken ();
		CREATE FUNCTION withhold() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN CASE WHEN EXISTS (TABLE overtaken) THEN NEW END; END $$;
		CREATE TRIGGER withhold BEFORE INSERT ON pending_catalogues FOR EACH ROW WHEN (NEW.day = '2025-07-01 00:00+00') EXECUTE FUNCTION withhold();
		CREATE FUNCTION overtake() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
			IF NOT EXISTS (TABLE overtaken) AND EXISTS (SELECT FROM cold_files WHERE day = '2025-07-01 00:00+00') THEN
				INSERT INTO overtaken DEFAULT VALUES;
				INSERT INTO pending_catalogues (day) VALUES ('2025-07-01 00:00+00');
			END IF;
			RETURN NULL;
		END $$;
		CREATE TRIGGER overtake AFTER INSERT ON pending_removals FOR EACH ROW WHEN (NEW.state = 'attempt' AND NEW.prefix LIKE 'catalogue/heads/%') EXECUTE FUNCTION overtake()`)
	ts.Radarchive(t, db, "cold move")
	heir := ts.NewArchive(t)
	ts.Radarchive(t, heir, "cold attach", location)
	ts.Radarchive(t, heir, "import", later)
	everything(t, heir).expect(t, "in the heir", want)
}

func TestMistakenLocationCanBeTakenBack(t *testing.T) {
	t.Parallel()
	db, location := filled(t)
	unwritable := filepath.Dir(ts.WriteFile(t, "unfinished", nil)) // which stands where a folder is needed
	fails(t, db, "cold", "set", unwritable, "--after", "1d")
	db.Expect(t, `SELECT location, after::text FROM cold_tier`, location+"|30 days")
	ts.Radarchive(t, db, "cold set", t.TempDir())
	ts.Radarchive(t, db, "cold set", location)
	ts.Radarchive(t, db, "cold move")
	ts.Radarchive(t, db, "verify")
	db.Expect(t, `SELECT count(*) FROM cold_files`, strconv.Itoa(len(filesOf(t, location))))
}
