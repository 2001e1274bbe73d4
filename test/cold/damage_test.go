package cold

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/minio/minio-go/v7"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func flip(t *testing.T, path string, random *rand.Rand) (undo func()) {
	t.Helper()
	content := ts.ReadFile(t, path)
	damaged := bytes.Clone(content)
	damaged[random.IntN(len(damaged))] ^= 1 << random.IntN(8)
	check(t, os.WriteFile(path, damaged, 0o600))
	return func() { check(t, os.WriteFile(path, content, 0o600)) }
}

func TestOneFlippedBitIsFoundInAnyFile(t *testing.T) {
	t.Parallel()
	db, location := filled(t)
	want, random := everything(t, db, "reports"), rand.New(rand.NewPCG(16, 5))
	ts.Radarchive(t, db, "cold move")
	files := filesOf(t, location)
	if len(files) < 7 {
		t.Fatalf("the files are %s", files)
	}
	for _, path := range files {
		undo := flip(t, path, random)
		if printed := fails(t, db, "verify").Printed(); !strings.Contains(printed, path+" is damaged") {
			t.Errorf("verify does not name %s: %s", path, printed)
		}
		if strings.Contains(path, "/plots/") {
			fails(t, db, "export", "--format", "csv", "--out", "-").Logged(path)
			check(t, os.WriteFile(path+".parquet", nil, 0o600))
			if printed := fails(t, db, "verify").Printed(); !strings.Contains(printed, path+".parquet is no file of this archive") {
				t.Errorf("verify does not name the stray: %s", printed)
			}
			check(t, os.Remove(path+".parquet"))
		}
		undo()
	}

	// All but the raw bytes can be made anew, in the ways that verify advises.
	for _, path := range files {
		if !strings.HasSuffix(path, ".seg") {
			flip(t, path, random)
		}
	}
	ts.Radarchive(t, db, "rebuild", "--from", "2025-05-31", "--to", "2025-06-03")
	ts.Radarchive(t, db, "cold move", "--rewrite-catalogue")
	ts.Radarchive(t, db, "verify")
	expectNoRows(t, db)
	everything(t, db, "reports").expect(t, "after the rebuild", want)
}

func TestFullDiskLosesNothing(t *testing.T) {
	t.Parallel()
	db, location := filled(t)
	want := everything(t, db, "reports")
	shell, err := exec.LookPath("sh")
	if err != nil {
		ts.Missing(t, "there is no sh")
	}
	failures := 0
	for blocks := 1; ; blocks *= 3 {
		p := ts.Command(t, "radarchive", "cold", "move", "--db", db)
		p.Path, p.Args = shell, append([]string{"sh", "-c", fmt.Sprintf(`ulimit -f %d; exec "$@"`, blocks), "sh"}, p.Args...)
		if p.Launch().Wait() == 0 {
			break
		}
		p.Logged(location, "file too large")
		everything(t, db, "reports").expect(t, fmt.Sprint("with room for ", blocks, " blocks"), want)
		failures++
	}
	if expectNoRows(t, db); failures < 3 {
		t.Errorf("only %d moves failed", failures)
	}
	ts.Radarchive(t, db, "verify")
	db.Expect(t, `SELECT count(*) FROM cold_files`, strconv.Itoa(len(filesOf(t, location))))
	everything(t, db, "reports").expect(t, "at last", want)
}

func TestObjectLockIsNamed(t *testing.T) {
	t.Parallel()
	s3, db, recording := ts.SharedS3(t), ts.NewArchive(t), traffic(t)
	location := s3.NewLocation(t, true)
	ts.Radarchive(t, db, "cold set", location)
	ts.Radarchive(t, db, "import", "--cold", recording)
	ts.Radarchive(t, db, "import", "--cold", recording).Logged("already")
	ts.Radarchive(t, db, "forget", recording).Logged("object lock forbids deleting", location)
	if printed := ts.Radarchive(t, db, "cold").Printed(); !strings.Contains(printed, "Object lock forbids") {
		t.Errorf("cold does not mention it: %s", printed)
	}
	bucket, _, _ := strings.Cut(strings.TrimPrefix(location, "s3://"), "/")
	for o := range s3.Client.ListObjectsIter(t.Context(), bucket, minio.ListObjectsOptions{Recursive: true}) {
		if check(t, o.Err); !strings.Contains(o.Key, "/catalogue/heads/") && !strings.HasSuffix(o.Key, "/") {
			t.Errorf("%s is still listed", o.Key)
		}
	}
	ts.Radarchive(t, db, "verify")
}

func TestArchiverMovesWhatIsOldEnough(t *testing.T) {
	t.Parallel()
	db, location := filled(t)
	young := filepath.Join(t.TempDir(), "young.pcap")
	ts.Run(t, "radarchive", "simulate", "--duration", "1m", "--start", time.Now().UTC().AddDate(0, 0, -29).Format(time.RFC3339), "--out", young)
	ts.Radarchive(t, db, "import", young)
	archive := func() {
		topic := ts.Name()
		p := ts.Launch(t, "archiver", "--db", db, "--brokers", ts.SharedKafka(t).Address, "--topic", topic, "--group", topic)
		p.AwaitLog("moved old data").Terminate()
	}
	const hot = `SELECT min(time) > now() - interval '30 days' FROM hot_report_details`
	archive()
	db.Expect(t, hot, "t")
	ts.Radarchive(t, db, "cold restore", "--from", "2025-06-01", "--to", "2025-06-02")
	ts.Radarchive(t, db, "cold set", location, "--after", "2w")
	archive()
	db.Expect(t, `SELECT max(time) < '2025-06-02', (SELECT count(data) > 0 FROM raw_groups) FROM hot_report_details`, "t|t")
}

func TestSecondRestoreStartsTheTimeAnew(t *testing.T) {
	t.Parallel()
	db, _ := filled(t)
	ts.Radarchive(t, db, "cold move")
	ts.Radarchive(t, db, "cold restore", "--from", "2025-06-01", "--to", "2025-06-02")
	rows := db.Query(t, `SELECT count(*) FROM reports`)
	db.Query(t, `UPDATE cold_files SET restored_at = restored_at - interval '29 days'`)
	ts.Radarchive(t, db, "cold restore", "--from", "2025-06-01", "--to", "2025-06-02")
	db.Expect(t, `SELECT min(restored_at) > now() - interval '1 day', (SELECT count(*) FROM reports) FROM cold_files`, "t|"+rows)
}

// listening starts an import of a live feed, and returns it with the feed's address.
func listening(t *testing.T, db ts.Database, environment ...string) (*ts.Program, string) {
	address := "udp://" + ts.Loopback(ts.FreePort())
	p := ts.Command(t, "radarchive", "import", "--db", db, address)
	p.Env = append(p.Env, environment...)
	return p.Launch().AwaitLog("listening"), address
}

func TestMoveEndsBesideALiveFeed(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "cold set", t.TempDir())
	// A distant location takes longer over a segment than the feed over a batch.
	db.Query(t, `
		CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM pg_sleep(1.5); RETURN NULL; END $$;
		CREATE TRIGGER dawdle AFTER INSERT ON cold_files FOR EACH ROW WHEN (NEW.content = 'raw') EXECUTE FUNCTION dawdle()`)
	_, address := listening(t, db)
	ts.Launch(t, "radarchive", "simulate", "--aircraft", 10, "--adsb", "--duration", "1m", "--out", address)
	db.Await(t, `SELECT count(*) > 0 FROM raw_groups`, "t")
	ts.Radarchive(t, db, "cold move")
	db.Expect(t, `SELECT count(*) BETWEEN 1 AND 4 FROM cold_files WHERE content = 'raw'`, "t")
}

func TestStopSignalLeavesColdWorkForLater(t *testing.T) {
	t.Parallel()
	db, location := ts.NewArchive(t), ts.SharedS3(t).NewLocation(t, false)
	ts.Radarchive(t, db, "cold set", location, "--after", "off")
	db.Query(t, `INSERT INTO pending_moves (times) VALUES ('[2025-06-01, 2025-06-02)')`)
	away := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNotImplemented) }))
	defer away.Close()
	p, _ := listening(t, db, "AWS_ENDPOINT_URL="+away.URL)
	p.AwaitLog("the cold tier is not up to date").Logged("the cold tier is unavailable").Terminate().Logged("still undone (1 task)")
	db.Expect(t, `SELECT count(*) FROM pending_moves`, "1")
}
