package storage_test

import (
	"fmt"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/retention"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// enforce checks that the preview says what is then done, and that the counts still match the rows.
func enforce(t *testing.T, db ts.Database, a *storage.Archive, r retention.Policy) retention.Expiry {
	t.Helper()
	preview, err := a.Retention.PreviewRetention(t.Context(), r)
	succeed(t, err)
	succeed(t, a.Retention.SetRetention(t.Context(), r))
	done, err := a.Retention.EnforceRetention(t.Context())
	succeed(t, err)
	if done.Reports != preview.Reports || done.Packets != preview.Packets || done.Bytes != preview.Bytes {
		t.Errorf("the preview was %+v, but %+v was deleted", preview, done)
	}
	expectBalanced(t, db)
	return done
}

func expectBalanced(t *testing.T, db ts.Database) {
	t.Helper()
	db.Expect(t, `
		SELECT id FROM streams s, LATERAL (
			SELECT min(first_received) AS first, max(last_received) AS last, coalesce(sum(bytes), 0) AS bytes,
			       coalesce(range_agg(int8range(first_packet, first_packet + packets)), '{}') AS packets FROM raw_groups WHERE stream_id = s.id) g
		WHERE (s.first_received, s.last_received, s.bytes, s.held - s.expired, s.reports, s.rejects) IS DISTINCT FROM
		      (g.first, g.last, g.bytes, g.packets, (SELECT count(*) FROM plots WHERE stream_id = s.id), (SELECT count(*) FROM rejects WHERE stream_id = s.id))`, "")
	db.Expect(t, `
		WITH found AS (
			SELECT stream_id, generate_series(first_packet, first_packet + packets - 1) AS packet FROM raw_groups WHERE reports > 0
			UNION ALL SELECT stream_id, packet FROM plots WHERE NOT (SELECT expired FROM streams WHERE id = stream_id) @> packet)
		SELECT stream_id, packet FROM found GROUP BY 1, 2 HAVING count(*) <> 2
		UNION ALL SELECT stream_id, first_packet FROM raw_groups WHERE reports NOT IN (0, packets)`, "")
	db.Expect(t, `SELECT count(*) FROM gaps`, "0")
}

func plotsBetween(from, to time.Time) string {
	return fmt.Sprintf(`SELECT count(*) FROM plots WHERE time >= to_timestamp(%d) AND time < to_timestamp(%d)`, from.Unix(), to.Unix())
}

func TestRetentionKeepsWhatIsYoungOrHeld(t *testing.T) {
	t.Parallel()
	// The horizon moves by a day at 00:15 UTC, which must not come between two steps.
	if wait := time.Until(time.Now().Truncate(day).Add(15 * time.Minute)); wait < 2*time.Minute {
		time.Sleep(wait)
	}
	for name, first := range map[string]retention.Policy{"reports first": {Reports: "2 days"}, "raw first": {Raw: "2 days"}} {
		t.Run(name, func(t *testing.T) {
			ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
				a, now := open(t, db, timescaledb), time.Now()
				if timescaledb == "auto" && first.Raw != database.Forever {
					db.Query(t, `SELECT set_chunk_time_interval('plots', interval '10 hours')`) // some of which span a midnight
				}
				// Groups are five minutes long, so an odd start makes them span midnights.
				start := now.Truncate(day).Add(-6*day - 2*time.Minute)
				run := minutely(start, int(now.Sub(start)/time.Minute))
				succeed(t, storeRun(t.Context(), a, run))
				_, err := a.Schema.Compact(t.Context(), utc.AllTime)
				succeed(t, err)
				from, to := start.Add(day-9*time.Minute), start.Add(day+21*time.Minute)
				hold, err := a.Retention.AddHold(t.Context(), utc.Span{From: from.UnixNano(), To: to.UnixNano()}, "over midnight")
				succeed(t, err)

				gone := enforce(t, db, a, first)
				if gone.Reports+gone.Packets < 2*1440 || min(gone.Reports, gone.Packets) != 0 {
					t.Errorf("%+v deleted %+v", first, gone)
				}
				both := retention.Policy{Reports: "2 days", Raw: "2 days"}
				enforce(t, db, a, both)
				young, old := now.Truncate(time.Minute).Add(-2*day+2*time.Minute), now.Add(-3*day-20*time.Minute)
				db.Expect(t, plotsBetween(young, young.Add(2*day-5*time.Minute)), "2875")
				db.Expect(t, plotsBetween(from, to), "30")
				db.Expect(t, `SELECT (`+plotsBetween(start, from.Add(-6*time.Minute))+`) + (`+plotsBetween(to.Add(6*time.Minute), old)+`)`, "0")
				db.Expect(t, fmt.Sprintf(`SELECT expired && '[1431,1461)'::int8range, expired && '[%d,)'::int8range, expired @> '[0,1425)'::int8range FROM streams`,
					young.Sub(start)/time.Minute), "f|f|t")

				succeed(t, storeRun(t.Context(), a, run))
				if again := enforce(t, db, a, both); again.Reports+again.Packets != 0 {
					t.Errorf("delivering the packets again brought back %+v", again)
				}
				_, err = a.Retention.RemoveHold(t.Context(), hold)
				succeed(t, err)
				enforce(t, db, a, both)
				db.Expect(t, plotsBetween(start, old), "0")
			})
		})
	}
}

func TestHoldThatIsBeingAddedIsHonoured(t *testing.T) {
	t.Parallel()
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		a := open(t, db, timescaledb)
		succeed(t, storeRun(t.Context(), a, minutely(time.Date(2020, 1, 1, 8, 0, 0, 0, time.UTC), 60)))
		succeed(t, a.Retention.SetRetention(t.Context(), retention.Policy{Reports: "1 day", Raw: "1 day"}))
		commit := db.Begin(t, `INSERT INTO holds (from_time, to_time, reason) VALUES ('2020-01-01 00:00Z', '2020-01-02 00:00Z', '')`)
		// Its plan cannot see the hold yet.
		var enforcing errgroup.Group
		enforcing.Go(func() error {
			_, err := a.Retention.EnforceRetention(t.Context())
			return err
		})
		db.Await(t, `SELECT count(*) FROM pg_locks JOIN pg_database d ON d.oid = database
			WHERE datname = current_database() AND relation = 'holds'::regclass AND NOT granted`, "1")
		commit()
		succeed(t, enforcing.Wait())
		db.Expect(t, `SELECT count(*), (SELECT sum(packets) FROM raw_groups), (SELECT count(*) FROM rejects) FROM plots`, "60|60|6")
	})
}

func TestRetentionBesideOtherWork(t *testing.T) {
	t.Parallel()
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		a, ctx, start := open(t, db, timescaledb), t.Context(), time.Date(2020, 1, 1, 22, 1, 0, 0, time.UTC)
		_, err := a.Retention.AddHold(ctx, utc.Span{From: start.UnixNano(), To: start.Add(time.Hour).UnixNano()}, "")
		succeed(t, err)
		succeed(t, a.Retention.SetRetention(ctx, retention.Policy{Reports: "1 day", Raw: "1 day"}))
		const rounds = 4
		expire := func(a *storage.Archive) error {
			_, err := a.Retention.EnforceRetention(ctx)
			return err
		}
		jobs := []func(*storage.Archive) error{
			expire, expire,
			func(a *storage.Archive) error { return storeRun(ctx, a, minutely(start, 300)) },
			func(a *storage.Archive) error {
				return rebuildAll(ctx, a)
			},
			func(a *storage.Archive) error {
				_, err := a.Schema.Compact(ctx, utc.AllTime)
				return err
			},
		}
		var all errgroup.Group
		for n, job := range jobs {
			own := open(t, db, timescaledb)
			succeed(t, storeRun(ctx, a, minutely(start, 300)))
			all.Go(func() (err error) {
				for i := 0; i < rounds && err == nil; i++ {
					if err = job(own); err != nil {
						err = fmt.Errorf("job %d: %w", n, err)
					}
				}
				return err
			})
		}
		succeed(t, all.Wait())
		expectBalanced(t, db)
		succeed(t, expire(a))
		db.Expect(t, plotsBetween(start, start.Add(time.Hour)), fmt.Sprint(60*(len(jobs)+rounds)))
		db.Expect(t, plotsBetween(start.Add(66*time.Minute), start.Add(day)), "0")
	})
}
