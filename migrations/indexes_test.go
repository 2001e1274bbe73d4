package migrations_test

import (
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// Only an index on a function can be stopped in the middle of a range, so the schema's operator classes are tried on a table of the test's.
func TestTimeIndexKeepsARowThatComesWhileItsRangeIsSummarized(t *testing.T) {
	db := ts.NewArchive(t)
	classes := strings.Fields(db.Query(t, `
		SELECT DISTINCT opcname FROM pg_index JOIN pg_opclass c ON c.oid = indclass[0] JOIN pg_am am ON am.oid = opcmethod WHERE amname = 'brin'`))
	if len(classes) == 0 {
		t.Fatal("the schema has no BRIN index")
	}
	db.Query(t, `
		CREATE FUNCTION waiting(at timestamptz) RETURNS timestamptz LANGUAGE plpgsql IMMUTABLE AS $$
		BEGIN
			IF at = '2020-01-01 00:01:40Z' THEN
				PERFORM pg_advisory_xact_lock_shared(1);
			END IF;
			RETURN at;
		END $$`)
	for _, class := range classes {
		db.Query(t, `
			DROP TABLE IF EXISTS rows;
			CREATE TABLE rows (at timestamptz, padding char(200)) WITH (autovacuum_enabled = off);
			CREATE INDEX by_time ON rows USING brin (waiting(at) `+class+`);
			INSERT INTO rows SELECT timestamptz '2020-01-01Z' + n * interval '1 second', '' FROM generate_series(1, 100) n;
			DELETE FROM rows WHERE at < '2020-01-01 00:00:05Z'`)
		db.Query(t, `VACUUM rows`)
		db.Query(t, `SELECT brin_desummarize_range('by_time', 0)`)

		goOn := db.Begin(t, `SELECT pg_advisory_xact_lock(1)`)
		summarized := make(chan error, 1)
		go func() {
			_, err := db.TryQuery(t.Context(), `SELECT brin_summarize_new_values('by_time')`)
			summarized <- err
		}()
		db.Await(t, `SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'`, "1")
		db.Expect(t, `INSERT INTO rows VALUES ('2021-01-01Z', '') RETURNING ctid`, "(0,1)") // a page that has been passed
		goOn()
		if err := <-summarized; err != nil {
			t.Fatal(err)
		}

		db.Query(t, `DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET enable_seqscan = off', current_database()); END $$`)
		if found := db.Query(t, `SELECT count(*) FROM rows WHERE waiting(at) > '2020-06-01Z'`); found != "1" {
			t.Errorf("with %s, the index has lost the row", class)
		}
	}
}
