package stores

import (
	"bytes"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/minio/minio-go/v7"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// lose takes files away.
func (a *archive) lose(files []minio.ObjectInfo) {
	for _, f := range files {
		check(a, a.client.RemoveObject(a.Context(), a.bucket, f.Key, minio.RemoveObjectOptions{}))
	}
}

// truncate leaves the first half of each file.
func (a *archive) truncate(files []minio.ObjectInfo) {
	for _, f := range files {
		a.put(f.Key, a.get(f.Key)[:f.Size/2])
	}
}

func (a *archive) get(key string) []byte {
	object, err := a.client.GetObject(a.Context(), a.bucket, key, minio.GetObjectOptions{})
	check(a, err)
	content, err := io.ReadAll(object)
	check(a, err)
	return content
}

func (a *archive) put(key string, content []byte) {
	_, err := a.client.PutObject(a.Context(), a.bucket, key, bytes.NewReader(content), int64(len(content)), minio.PutObjectOptions{})
	check(a, err)
}

// age makes all files old enough to be on the store's disk.
func (a *archive) age() {
	a.db.Query(a, `UPDATE _cold_copies SET written_at = written_at - interval '1 hour'`)
	a.db.Query(a, `UPDATE _cold_deletions SET deleted_at = deleted_at - interval '1 hour'`)
}

func (a *archive) expectWhole(when string, db ts.Database, packets []byte, reports string) {
	a.Helper()
	ts.ExpectBytes(a, when+", the replay", ts.Replayed(a, db), packets)
	ts.ExpectBytes(a, when+", the reports", []byte(a.reports(db)), []byte(reports))
}

func (a *archive) reports(db ts.Database) string {
	return ts.Radarchive(a, db, "export", "--format", "csv", "--out", "-").Printed()
}

func TestPowerCutAtTheStoreLosesNothing(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		store func(*archive) (recording string)
		cut   func(*archive, []minio.ObjectInfo)
	}{
		"a move's files are gone": {cut: (*archive).lose, store: func(a *archive) string {
			recording := a.recording("2025-06-01")
			a.run("import", "--date", "2025-06-01", recording)
			a.run("cold move")
			return recording
		}},
		"an import's files are short": {cut: (*archive).truncate, store: func(a *archive) string {
			return a.importCold("2025-06-01")
		}},
	} {
		t.Run(name, func(t *testing.T) {
			a := newArchive(t, false)
			a.run("cold set", a.location)
			packets, reports := ts.ReadFile(t, c.store(a)), a.reports(a.db)
			c.cut(a, a.versions(""))
			a.expectWhole("after the cut", a.db, packets, reports)

			a.run("cold move").Logged("written again")
			a.run("verify")
			heir := newDatabase(t)
			ts.Radarchive(t, heir, "cold attach", a.location)
			a.expectWhole("from the bucket alone", heir, packets, reports)
		})
	}
}

func TestCopyGoesOnlyWhenItsFileIsOldAndWhole(t *testing.T) {
	a := newArchive(t, false)
	a.run("cold set", a.location)
	packets := ts.ReadFile(t, a.importCold("2025-06-01"))
	const copied = `SELECT content FROM cold_files f WHERE EXISTS (SELECT FROM _cold_copies WHERE file = f.id)`
	a.run("cold move")
	a.db.Expect(t, `SELECT count(*) FROM cold_files WHERE id NOT IN (SELECT file FROM _cold_copies)`, "0")

	// The store has kept the segment's name, and lost its bytes.
	var mended atomic.Bool
	a.proxy.Play(replying(ts.S3Error(http.StatusInternalServerError, "InternalError", "not found"), func(r *http.Request) bool {
		isSegment := strings.HasSuffix(r.URL.Path, ".seg")
		if isSegment && r.Method == http.MethodPut {
			mended.Store(true)
		}
		return isSegment && !mended.Load()
	}))
	a.age()
	a.run("rebuild", "--pending").Logged(".seg, as in a power cut")
	a.db.Expect(t, copied, "raw")
	a.age()
	a.run("rebuild", "--pending")
	a.db.Expect(t, copied, "")
	ts.ExpectBytes(t, "the replay", ts.Replayed(t, a.db), packets)
}

func TestLostHeadIsPutBackOnlyWhereTheOlderFilesAre(t *testing.T) {
	a := newArchive(t, false)
	a.run("cold set", a.location)
	a.importCold("2025-06-01")
	a.age()
	a.run("rebuild", "--pending")
	older := a.versions("")
	recording := a.importCold("2025-06-02")
	a.lose(slices.DeleteFunc(a.versions(""), func(f minio.ObjectInfo) bool {
		return slices.ContainsFunc(older, func(old minio.ObjectInfo) bool { return old.Key == f.Key })
	}))
	a.run("cold move")
	a.run("verify")

	a.run("forget", recording)
	a.db.Expect(t, `SELECT count(*) FROM _cold_copies JOIN cold_files ON id = file WHERE day = '2025-06-02 00:00Z'`, "0")
	a.lose(a.versions(""))
	a.proxy.Radarchive(1, a.db, "cold move").Logged(a.location)
	if written := a.versions(""); len(written) > 0 {
		t.Errorf("%s was written to an empty bucket", written[0].Key)
	}
}

func TestPowerCutBringsNothingForgottenBack(t *testing.T) {
	a := newArchive(t, false)
	a.run("cold set", a.location)
	recording := a.importCold("2025-06-01")
	before := map[string][]byte{}
	for _, f := range a.versions("") {
		before[f.Key] = a.get(f.Key)
	}
	cut := func() {
		a.lose(a.versions(""))
		for key, content := range before {
			a.put(key, content)
		}
	}
	a.run("forget", recording)
	cut()
	a.run("cold move")
	a.expectNoData()
	a.run("verify")

	cut()
	a.run("import", "--cold", "--date", "2025-06-01", recording)
	a.run("verify")

	a.run("cold move")
	a.age()
	a.run("rebuild", "--pending")
	a.db.Expect(t, `SELECT count(*) FROM _cold_deletions`, "0")
}

func TestFolderNeedsNoCopies(t *testing.T) {
	t.Parallel()
	a := &archive{T: t, db: newDatabase(t)}
	ts.Radarchive(t, a.db, "cold set", t.TempDir())
	ts.Radarchive(t, a.db, "import", "--cold", "--date", "2025-06-01", a.recording("2025-06-01"))
	a.db.Expect(t, `SELECT count(*) FROM _cold_copies`, "0")
}
