package storage_test

import (
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/storage"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestHypertables(t *testing.T) {
	t.Parallel()
	db := ts.NewTimescaleDatabase(t)
	if engine := open(t, db, "auto").Schema.Engine(); !strings.Contains(engine, "TimescaleDB") {
		t.Errorf("the engine is %q", engine)
	}
	db.Expect(t, `SELECT count(*) FROM timescaledb_information.hypertables`, strconv.Itoa(len(report.Tables)+1))
}

func TestProgramsCanMigrateAtOnce(t *testing.T) {
	t.Parallel()
	db := ts.NewDatabase(t)
	var programs sync.WaitGroup
	for range 4 {
		programs.Go(func() {
			a, err := storage.Open(t.Context(), storage.Options{Location: db.String()})
			if err != nil {
				t.Error(err)
				return
			}
			a.Close()
		})
	}
	programs.Wait()
	db.Expect(t, `SELECT version, dirty FROM radarchive_migrations`, strconv.Itoa(open(t, db, "auto").Schema.Version())+"|f")
}

func TestSchemaProblemsSayWhatToDo(t *testing.T) {
	t.Parallel()
	db := ts.NewDatabase(t)
	refused := func(want string) {
		t.Helper()
		if _, err := storage.Open(t.Context(), storage.Options{Location: db.String()}); err == nil || !strings.Contains(err.Error(), want) {
			t.Fatalf("error %v, want %q", err, want)
		}
	}
	db.Query(t, `CREATE TABLE plots (someone_elses int)`)
	refused(`failed and was rolled back: ERROR: relation "plots" already exists`)
	db.Query(t, `DROP TABLE plots`)
	open(t, db, "off")
	db.Query(t, `UPDATE radarchive_migrations SET dirty = true`)
	refused("was interrupted. Each is one transaction")
	db.Query(t, `UPDATE radarchive_migrations SET dirty = false, version = 999`)
	refused("schema version 999")
}

// A column that the schema has and no code fills would be NULL for ever.
func TestEveryColumnIsFilledAndExplained(t *testing.T) {
	t.Parallel()
	db := ts.NewDatabase(t)
	open(t, db, "off")
	for _, table := range report.Tables {
		filled := "time,received_at,packet,stream_id,record,feed"
		for _, c := range table.Columns {
			filled += "," + c.String()
		}
		db.Expect(t, `SELECT attname FROM pg_attribute WHERE attrelid = '`+table.Name+`'::regclass AND attnum > 0
			AND (attname <> ALL ('{`+filled+`}') OR col_description(attrelid, attnum) IS NULL)`, "")
	}
}
