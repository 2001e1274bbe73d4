package storage_test

import (
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/internal/verify"
	"github.com/radarchive/radarchive/storage/ingest"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/storage/retention"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

const partitions = `SELECT string_agg(inhrelid::regclass::text, ' ' ORDER BY inhrelid::regclass::text) FROM pg_inherits WHERE inhparent = 'plots'::regclass`

// newRole returns the database as a new role sees it.
func newRole(t *testing.T, db ts.Database) (name string, asRole ts.Database) {
	t.Helper()
	name = strings.ToLower(strings.ReplaceAll("role_"+ts.Name(), ".", "_"))
	db.Query(t, `CREATE ROLE `+name+` LOGIN PASSWORD 'secret'`)
	address, err := url.Parse(db.String())
	succeed(t, err)
	address.User = url.UserPassword(name, "secret")
	return name, ts.Database(address.String())
}

func TestEachUTCDayHasAPartition(t *testing.T) {
	t.Parallel()
	db := ts.NewDatabase(t)
	db.Query(t, `DO $$ BEGIN EXECUTE format('ALTER DATABASE %1$I SET timezone = ''Asia/Tokyo''; ALTER DATABASE %1$I SET datestyle = ''SQL, DMY''', current_database()); END $$`)
	a := open(t, db, "off")
	succeed(t, storeRun(t.Context(), a, minutely(time.Date(1969, 12, 31, 23, 58, 0, 0, time.UTC).Add(2*day), 4)))
	db.Query(t, `SET timezone = 'America/Lima'; SELECT add_partition('plots', '1969-12-31 23:59Z')`)
	db.Expect(t, partitions, "plots_19691231 plots_19700102 plots_19700103")
	db.Expect(t, `SELECT tableoid::regclass, count(*) FROM plots GROUP BY 1 ORDER BY 1`, "plots_19700102|2\nplots_19700103|2")
	if plan := db.Query(t, `EXPLAIN SELECT * FROM aircraft_path('4A08EB', '1970-01-03 00:00Z', '1970-01-03 01:00Z')`); strings.Contains(plan, "plots_19700102") {
		t.Errorf("an hour's query reads another day:\n%s", plan)
	}
}

func TestLongQueryHoldsUpNeitherANewDayNorRetention(t *testing.T) {
	t.Parallel()
	db := ts.NewDatabase(t)
	a, writer := open(t, db, "off"), open(t, db, "off")
	succeed(t, storeRun(t.Context(), writer, minutely(newYear, 60)))
	succeed(t, storeRun(t.Context(), writer, minutely(time.Now().Add(-time.Hour), 1)))
	end := db.Begin(t, `SELECT count(*) FROM reports WHERE time > '2024-01-01'`)
	succeed(t, storeRun(t.Context(), writer, minutely(newYear.Add(day), 60)))
	ages := retention.Policy{Reports: "2 days"}
	if gone := enforce(t, db, a, ages); gone.Reports != 120 {
		t.Errorf("deleted %+v, want 120 reports", gone)
	}
	db.Expect(t, `SELECT pg_relation_size('plots_20200101')`, "0")
	end()
	enforce(t, db, a, ages)
	db.Expect(t, `SELECT to_regclass('plots_20200101'), to_regclass('plots_20200102'), count(*) FROM plots`, "||1")

	// This writer remembers a partition that is gone.
	succeed(t, storeRun(t.Context(), writer, minutely(newYear, 60)))
	db.Expect(t, `SELECT count(*), (SELECT count(*) FROM rejects WHERE reason LIKE 'set aside%') FROM plots_20200101`, "60|0")
}

func TestWriterNeedNotOwnTheTables(t *testing.T) {
	t.Parallel()
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		open(t, db, timescaledb)
		name, asWriter := newRole(t, db)
		if _, err := asWriter.TryQuery(t.Context(), `SELECT add_partition('plots', now())`); err == nil || !strings.Contains(err.Error(), "permission denied") {
			t.Errorf("a role with no rights gets %v", err)
		}
		db.Query(t, `GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO `+name)
		a := open(t, asWriter, timescaledb)
		succeed(t, storeRun(t.Context(), a, minutely(newYear, 60)))
		succeed(t, a.Schema.UpdateIndexes(t.Context(), utc.AllTime))
		asWriter.Expect(t, `SELECT count(*) FROM reports`, "60")
		if gone := enforce(t, db, a, retention.Policy{Reports: "1 day"}); gone.Reports != 60 {
			t.Errorf("deleted %+v, want 60 reports", gone)
		}
	})
}

// One aircraft's replay over years is such a recording, and so is one with garbled times.
func TestRecordingOfManyDaysIsTakenInParts(t *testing.T) {
	t.Parallel()
	const days = 3*raw.MaxDays + 5
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		a, run := open(t, db, timescaledb), packet.Run{Stream: newStream()}
		for i := range days {
			run.Packets = append(run.Packets, minutely(newYear.Add(time.Duration(i)*day), 2).Packets...)
		}
		partition := commit.Partition{Group: "g", Topic: "t"}
		start, err := a.Ingest.Position(t.Context(), partition)
		succeed(t, err)
		in := make(chan ingest.Delivery, 1)
		in <- ingest.Delivery{Run: run, Move: &commit.OffsetMove{Partition: partition, From: start, To: commit.Position{Next: 1}}}
		close(in)
		succeed(t, a.Ingest.NewWriter(ingest.Options{}).Run(t.Context(), in, func(commit.OffsetMove) {
			db.Expect(t, `SELECT count(*) FROM plots`, "202") // the offset moves with the last part
		}))
		const transactions = `SELECT sum(reports), count(DISTINCT xmin::text), (SELECT next_offset FROM kafka_offsets) FROM raw_groups`
		db.Expect(t, transactions, "202|4|1")
		succeed(t, rebuildAll(t.Context(), a))
		db.Expect(t, transactions, "202|4|1")
		v := &verify.Verifier{Archive: a, Found: func(fault string) { t.Error(fault) }}
		if succeed(t, v.Run(t.Context(), raw.Selection{Span: utc.AllTime})); v.Reports != 2*days {
			t.Errorf("verified %d reports, want %d", v.Reports, 2*days)
		}
	})
}

func TestWriterKeepsTimeIndexed(t *testing.T) {
	t.Parallel()
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		a := open(t, db, timescaledb)
		succeed(t, storeRun(t.Context(), a, minutely(newYear, 1)))
		chunk := db.Query(t, `SELECT tableoid::regclass FROM plots`)
		db.Query(t, `ALTER TABLE `+chunk+` SET (autovacuum_enabled = off); CREATE EXTENSION pageinspect`)
		endVacuum := db.Begin(t, `LOCK `+chunk+` IN SHARE UPDATE EXCLUSIVE MODE`)

		w := a.Ingest.NewWriter(ingest.Options{})
		succeed(t, testarchive.Write(t.Context(), w, packet.Run{Stream: newStream(), Packets: slices.Repeat(minutely(newYear, 2).Packets[1:], 20_000)}))
		succeed(t, w.Index(t.Context()))
		if all, err := a.Schema.UpdateIdleIndexes(t.Context(), utc.AllTime); all || err != nil {
			t.Errorf("beside a vacuum: %v, %v", all, err)
		}
		endVacuum()
		succeed(t, w.Index(t.Context()))
		db.Expect(t, `
			SELECT count(*) = ceil(pg_relation_size('`+chunk+`') / 8192 / 4.0)
			FROM pg_index JOIN pg_class c ON c.oid = indexrelid, brin_revmap_data(get_raw_page(indexrelid::regclass::text, 1))
			WHERE indrelid = '`+chunk+`'::regclass AND relname LIKE '%time%' AND pages <> '(0,0)'`, "t")
	})
}
