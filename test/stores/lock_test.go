package stores

import (
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

func TestLockedFilesAreNotTriedBeforeTheirLockEnds(t *testing.T) {
	a := newArchive(t, true)
	a.run("cold set", a.location)
	a.run("forget", a.importCold("2025-06-01")).Logged("object lock forbids deleting")
	var tried atomic.Int64
	a.proxy.Play(func(r *http.Request) http.Handler {
		if r.Method == http.MethodDelete && strings.HasSuffix(r.URL.Path, ".seg") {
			tried.Add(1)
		}
		return nil
	})
	a.run("cold move")
	if tried.Load() > 0 {
		t.Fatal("the move has tried to delete a segment that is locked for a day")
	}
	a.db.Expect(t, `SELECT DISTINCT state, not_before - now() BETWEEN '23 hours' AND '1 day' FROM pending_removals`, "locked|t")

	a.db.Query(t, `UPDATE pending_removals SET not_before = now()`)
	a.run("cold move")
	if tried.Load() == 0 {
		t.Error("the move has not tried it when it was due")
	}
	if left := a.versions("probe"); len(left) > 0 {
		t.Errorf("cold set has left %s", left[0].Key)
	}
}

const noVersions = `<ListVersionsResult><IsTruncated>false</IsTruncated></ListVersionsResult>`

// slowlyListing has the files under raw/old- take a while, and be gone. It calls a function for each.
func (a *archive) slowlyListing(pause time.Duration, each func()) {
	a.proxy.Play(func(r *http.Request) http.Handler {
		if !strings.Contains(r.URL.Query().Get("prefix"), "/raw/old-") {
			return nil
		}
		each()
		time.Sleep(pause)
		return xmlReply(noVersions)
	})
}

func TestMoveTriesOnlySomeOfThousandsOfLockedFiles(t *testing.T) {
	a := newArchive(t, false)
	a.run("cold set", a.location)
	// A release noted no end of a lock.
	a.db.Query(t, `INSERT INTO pending_removals (prefix, state) SELECT 'raw/old-' || n, 'locked' FROM generate_series(1, 6200) n`)
	var tried atomic.Int64
	a.slowlyListing(time.Millisecond, func() { tried.Add(1) })
	a.run("cold move")
	if tried.Load() == 0 || tried.Load() > 500 {
		t.Errorf("the move has tried %d files", tried.Load())
	}
}

func TestLongDeletionCommitsAsItGoes(t *testing.T) {
	a := newArchive(t, false)
	a.run("cold set", a.location)
	a.db.Query(t, `INSERT INTO pending_removals (prefix) SELECT 'raw/old-' || n FROM generate_series(1, 48) n`)
	// The store takes four seconds over the first 32 files, and then stalls.
	var tried atomic.Int64
	stalled := make(chan struct{})
	a.slowlyListing(0, func() {
		if tried.Add(1) > 32 {
			<-stalled
		} else {
			time.Sleep(2 * time.Second)
		}
	})
	defer close(stalled)
	a.proxy.Command(a.db, "cold move").Launch()
	a.db.Await(t, `SELECT count(*) <= 32 FROM pending_removals`, "t")
}
