package storage_test

import (
	"strconv"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/internal/verify"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/storage/retention"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// verifyAll fails the test for each fault in the archive.
func verifyAll(t *testing.T, a *storage.Archive) error {
	v := &verify.Verifier{Archive: a, Found: func(fault string) { t.Error(fault) }}
	return v.Run(t.Context(), raw.Selection{Span: utc.AllTime})
}

func expectVerified(t *testing.T, a *storage.Archive) {
	t.Helper()
	succeed(t, verifyAll(t, a))
}

func awaitBlocked(t *testing.T, db ts.Database, sessions int) {
	t.Helper()
	db.Await(t, `SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()`, strconv.Itoa(sessions))
}

func TestVerifyBesideANewChunk(t *testing.T) {
	t.Parallel()
	db := ts.NewTimescaleDatabase(t)
	a := open(t, db, "auto")
	succeed(t, storeRun(t.Context(), a, minutely(newYear, 10)))
	// This stops a query after it has listed the chunks, and before it runs.
	release := db.Begin(t, `LOCK `+db.Query(t, `SELECT DISTINCT tableoid::regclass FROM raw_groups`))
	var work errgroup.Group
	work.Go(func() error { return verifyAll(t, a) })
	awaitBlocked(t, db, 1)
	succeed(t, storeRun(t.Context(), a, minutely(newYear.Add(30*day), 10)))
	release()
	succeed(t, work.Wait())
}

func TestVerifyBesideExpiringReports(t *testing.T) {
	t.Parallel()
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		verifyBesideRetention(t, db, open(t, db, timescaledb), retention.Policy{Reports: "2 days"})
	})
}

// Only on TimescaleDB does raw_groups have chunks.
func TestVerifyBesideExpiringRawChunks(t *testing.T) {
	t.Parallel()
	db := ts.NewTimescaleDatabase(t)
	verifyBesideRetention(t, db, open(t, db, "auto"), retention.Policy{Raw: "2 days"})
}

func verifyBesideRetention(t *testing.T, db ts.Database, a *storage.Archive, ages retention.Policy) {
	succeed(t, storeRun(t.Context(), a, minutely(newYear, 10)))
	succeed(t, a.Retention.SetRetention(t.Context(), ages))
	// This stops retention after it has discarded a chunk, and before it commits.
	release := db.Begin(t, `SELECT FROM streams FOR UPDATE`)
	var work errgroup.Group
	work.Go(func() error {
		_, err := a.Retention.EnforceRetention(t.Context())
		return err
	})
	awaitBlocked(t, db, 1)
	work.Go(func() error { return verifyAll(t, a) })
	awaitBlocked(t, db, 2)
	release()
	succeed(t, work.Wait())
}
