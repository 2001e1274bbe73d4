package cold

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// importRecordings stores every real recording, and random records of every category.
func importRecordings(t *testing.T, db ts.Database, odd string, flags ...any) {
	t.Helper()
	ts.Radarchive(t, db, "sensor load", ts.Sites(t))
	paths, err := filepath.Glob(filepath.Join(filepath.Dir(ts.Recording(t, "barcelona-048.ast")), "*-*.*"))
	check(t, err)
	// Each import evaluates its days again, so the files of one day go together.
	undated, dated := []any{"--date", "2020-01-01"}, []any{odd}
	for _, path := range paths {
		if slices.Contains([]string{".pcap", ".txt"}, filepath.Ext(path)) {
			dated = append(dated, path)
		} else {
			undated = append(undated, path)
		}
	}
	defer db.NumberStreamsInOrder(t)()
	for _, args := range [][]any{undated, dated} {
		ts.Radarchive(t, db, "import", slices.Concat(flags, args)...)
	}
}

func oddRecords(t *testing.T) string {
	var packets []testrecords.Stamped
	for e := range testrecords.Editions() {
		if e != new(catalog.Catalog).Category(e.Category).Latest() {
			continue
		}
		for _, block := range testrecords.BlocksAroundNoon(e, 4) {
			packets = append(packets, testrecords.Stamped{Time: noon.Add(time.Duration(len(packets)) * time.Millisecond), Data: block})
		}
	}
	return ts.WriteFile(t, "odd.pcap", testrecords.Pcap(packets, testrecords.Links["IPv6"]))
}

// sums returns a query that counts and adds up each column, in a way that is exact on any engine.
func sums(t *testing.T, db ts.Database, relation string) string {
	return db.Query(t, `
		SELECT 'SELECT count(*), ' || string_agg(format('count(%1$I), CAST(sum(%2$s) AS DECIMAL(38, 0))', attname, format(CASE
			WHEN typname = 'timestamptz' THEN 'CAST(floor(extract(epoch FROM %1$I) - 0.0000003) AS BIGINT)'
			WHEN typname = 'bool' THEN 'CAST(%1$I AS INTEGER)'
			WHEN typname IN ('int2', 'int4', 'int8') THEN '%1$I'
			WHEN typcategory = 'N' THEN 'CAST(floor(CAST(%1$I AS FLOAT8) * 1024) AS BIGINT)'
			WHEN typname = 'text' THEN 'length(%1$I) + ascii(%1$I)'
			WHEN typname = 'bytea' THEN 'octet_length(%1$I)'
			WHEN typcategory = 'A' THEN 'array_length(%1$I, 1) * nullif(length(CAST(%1$I[1] AS TEXT)), 0)'
			ELSE '0' END, attname)), ', ' ORDER BY attnum) || ' FROM `+relation+`'
		FROM pg_attribute JOIN pg_type t ON t.oid = atttypid WHERE attrelid = '`+relation+`'::regclass AND attnum > 0`)
}

// allSums returns a query for each relation.
func allSums(t *testing.T, db ts.Database) (queries []string) {
	for _, relation := range append(report.TableNames(), "reports", "flights") {
		queries = append(queries, sums(t, db, relation))
	}
	return queries
}

func TestEveryRecording(t *testing.T) {
	t.Parallel()
	db, odd, folder := ts.NewDatabase(t), oddRecords(t), t.TempDir()
	importRecordings(t, db, odd)
	want := everything(t, db, report.TableNames()...)
	queries := allSums(t, db)
	wantSums := inPostgreSQL(t, db, queries)
	// These have register 1,0 twice. Bits 33 to 40 are F0 and then 20 in one, and E5 and then 25 in the other.
	// The first's bit 33 and the second's bit 34 differ from what their columns hold.
	db.Expect(t, `
		SELECT packet, extra #> '{earlier_registers,0,"1,0",identification_capable}',
		       extra #> '{registers,"1,0",squitter_capable}'
		FROM plots WHERE feed = 'barcelona-048.ast' AND packet IN (705, 43751) ORDER BY 1`, "705|1|0\n43751|1|0")

	t.Run("moved to a folder", func(t *testing.T) {
		ts.Radarchive(t, db, "cold set", folder)
		ts.Radarchive(t, db, "cold move")
		expectNoRows(t, db)
		everything(t, db, report.TableNames()...).expect(t, "after the move", want)
		// Asking flight_reports of every flight takes too long here, so that is left to TestSpark.
		const extents = `
			SELECT id, reports, CAST(round(1e6 * extract(epoch FROM first_seen)) AS BIGINT),
			       CAST(round(1e6 * extract(epoch FROM last_seen)) AS BIGINT) FROM %s ORDER BY id`
		const ofReports = `(SELECT flight, count(*), min(time), max(time) FROM reports WHERE flight IS NOT NULL
			GROUP BY 1) f (id, reports, first_seen, last_seen)`
		const everyKindOfClaim = `
			SELECT count(address) > 0 AND count(track) > 0 AND count(packet) > 0 FROM flight_members`
		testarchive.ExpectSame(t, "DuckDB's sums and flights",
			duckDB(t, db, append(queries, everyKindOfClaim, fmt.Sprintf(extents, ofReports))...),
			wantSums+"\nTrue\n"+db.Query(t, fmt.Sprintf(extents, "flights")))
	})
	t.Run("imported to S3, and attached", func(t *testing.T) {
		location, first, second := ts.SharedS3(t).NewLocation(t, false), ts.NewDatabase(t), ts.NewDatabase(t)
		ts.Radarchive(t, first, "cold set", location)
		importRecordings(t, first, odd, "--cold")
		expectNoRows(t, first)
		ts.Radarchive(t, second, "cold attach", location)
		second.Expect(t, `SELECT string_agg(id, ' ' ORDER BY id) FROM flights`, first.Query(t, `SELECT string_agg(id, ' ' ORDER BY id) FROM flights`))
		const evaluations = `SELECT e::text FROM evaluations e ORDER BY day, sac, sic, category`
		testarchive.ExpectSame(t, "evaluations", first.Query(t, evaluations), db.Query(t, evaluations))
		ts.Radarchive(t, second, "verify")
		ts.ExpectBytes(t, "barcelona-048.ast", ts.Replayed(t, second, "--feed", "barcelona-048.ast"), ts.ReadFile(t, ts.Recording(t, "barcelona-048.ast")))
		everything(t, second, report.TableNames()...).expect(t, "after the attach", want)
	})
}
