package storage_test

import (
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/retention"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestConversionKeepsWhatUsersHaveAdded(t *testing.T) {
	t.Parallel()
	db := ts.NewTimescaleDatabase(t)
	a := open(t, db, "off")
	succeed(t, storeRun(t.Context(), a, minutely(newYear, 1500)))
	name, asReader := newRole(t, db)
	db.Query(t, `
		GRANT SELECT (time, sac) ON plots TO `+name+`; GRANT SELECT ON reports TO `+name+`;
		CREATE VIEW "Mine" WITH (security_invoker) AS SELECT sac FROM plots; GRANT SELECT ON "Mine" TO PUBLIC;
		CREATE FUNCTION my_count() RETURNS bigint RETURN (SELECT count(*) FROM plots);
		CREATE INDEX my_index ON plots (squawk);
		ALTER TABLE plots ADD CONSTRAINT my_check CHECK (sac > 0), ADD my_sensor integer GENERATED ALWAYS AS (sac * 256 + sic) STORED;
		CREATE FUNCTION my_trigger() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
		CREATE TRIGGER my_trigger BEFORE INSERT ON plots FOR EACH ROW EXECUTE FUNCTION my_trigger()`)
	const described = `
		SELECT (SELECT md5(string_agg(p::text, '' ORDER BY packet)) FROM plots p), obj_description('plots'::regclass), col_description('plots'::regclass, 1),
		       (SELECT array_agg(replace(indexdef, ' ONLY', '') ORDER BY 1) FROM (SELECT * FROM pg_indexes WHERE tablename = 'plots' ORDER BY indexname) i),
		       (SELECT array_agg(conname) FROM pg_constraint WHERE conrelid = 'plots'::regclass AND contype = 'c'),
		       (SELECT array_agg(tgname) FROM pg_trigger WHERE tgrelid = 'plots'::regclass AND tgname LIKE 'my%'),
		       (SELECT reloptions FROM pg_class WHERE relname = 'Mine'), my_count(), (SELECT sum(plots) FROM coverage('-infinity', 'infinity'))`
	before := db.Query(t, described)

	for _, obstacle := range [][3]string{
		{`CREATE MATERIALIZED VIEW my_summary AS SELECT count(*) FROM plots`, "my_summary depends on table plots", `DROP MATERIALIZED VIEW my_summary`},
		{`ALTER TABLE adsb_reports ENABLE ROW LEVEL SECURITY`, "adsb_reports: it has row security", `ALTER TABLE adsb_reports DISABLE ROW LEVEL SECURITY`},
	} {
		db.Query(t, obstacle[0])
		if err := a.Schema.Upgrade(t.Context()); err == nil || !strings.Contains(err.Error(), obstacle[1]) {
			t.Fatalf("error %v, want %q", err, obstacle[1])
		}
		db.Expect(t, partitions, "plots_20200101 plots_20200102")
		db.Query(t, obstacle[2])
	}

	succeed(t, a.Schema.Upgrade(t.Context()))
	db.Expect(t, `SELECT count(*) FROM show_chunks('plots')`, "2")
	db.Expect(t, described, before)
	asReader.Expect(t, `SELECT count(time), (SELECT count(*) FROM reports), (SELECT count(*) FROM "Mine") FROM plots`, "1500|1500|1500")
	if _, err := asReader.TryQuery(t.Context(), `SELECT sic FROM plots`); err == nil {
		t.Error("the reader has gained a column")
	}
}

func TestWriterCarriesOnAfterConversion(t *testing.T) {
	t.Parallel()
	db, start := ts.NewTimescaleDatabase(t), time.Date(2020, 1, 1, 8, 0, 0, 0, time.UTC)
	writer, owner := open(t, db, "off"), open(t, db, "off")
	succeed(t, storeRun(t.Context(), writer, minutely(start, 60)))
	succeed(t, owner.Schema.Upgrade(t.Context()))
	_, err := owner.Schema.Compact(t.Context(), utc.AllTime)
	succeed(t, err)
	succeed(t, storeRun(t.Context(), writer, minutely(start, 60)))
	db.Expect(t, `SELECT count(*), (SELECT count(*) FROM ONLY plots) FROM plots`, "120|0")
	if gone := enforce(t, db, writer, retention.Policy{Reports: "1 day", Raw: "1 day"}); gone.Reports != 120 || gone.Packets != 120 {
		t.Errorf("deleted %+v, want 120 reports and packets", gone)
	}
}
