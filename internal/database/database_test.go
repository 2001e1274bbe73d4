package database_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/radarchive/radarchive/internal/database"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

func TestErrorsSayWhatToDoNext(t *testing.T) {
	type verdict struct{ transient, lostRace, refusedData bool }
	for cause, want := range map[error]verdict{
		io.ErrUnexpectedEOF:                                                         {transient: true},
		&pgconn.PgError{Code: "57P01"}:                                              {transient: true},
		&pgconn.PgError{Code: "25006"}:                                              {transient: true},
		&pgconn.PgError{Code: "40P01"}:                                              {transient: true, lostRace: true},
		&pgconn.PgError{Code: "23514", Routine: "ExecFindPartition"}:                {transient: true, lostRace: true},
		&pgconn.PgError{Code: "XX000", Message: "could not open relation with OID"}: {transient: true, lostRace: true},
		&pgconn.PgError{Code: "23514"}:                                              {refusedData: true},
		&pgconn.PgError{Code: "22003"}:                                              {refusedData: true},
		&pgconn.PgError{Code: "XX000"}:                                              {},
		&pgconn.PgError{Code: "42501"}:                                              {},
		context.Canceled:                                                            {},
	} {
		err := fmt.Errorf("store: %w", cause)
		if got := (verdict{database.IsTransient(err), database.IsLostRace(err), database.IsRefusedData(err)}); got != want {
			t.Errorf("%v: %+v, want %+v", cause, got, want)
		}
	}
}

func TestLimitsAndMissingTablesAreNoOutage(t *testing.T) {
	for code, want := range map[string]bool{"57P01": true, "08006": true, "53300": true, "57014": false, "53400": false, "42P01": false} {
		err := &pgconn.PgError{Code: code}
		if database.IsOutage(err) != want || !database.IsTransient(err) {
			t.Errorf("%s: an outage: %v, transient: %v", code, database.IsOutage(err), database.IsTransient(err))
		}
	}
}

func TestEveryKindOfStatementOutlastsARace(t *testing.T) {
	server, ctx := ts.NewDatabase(t), t.Context()
	// Two calls in three lose.
	server.Query(t, `CREATE SEQUENCE tries; CREATE FUNCTION racing() RETURNS int LANGUAGE plpgsql AS
		$$ BEGIN IF nextval('tries') % 3 > 0 THEN RAISE deadlock_detected; END IF; RETURN 7; END $$`)
	db, err := database.Connect(ctx, server.String(), "")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	var single, inTransaction, streamed int
	_, execErr := db.Exec(ctx, `SELECT racing()`)
	collected, collectErr := database.Collect[struct{ N int }](ctx, db, `SELECT racing() UNION ALL SELECT 8`)
	err = errors.Join(execErr, collectErr, db.QueryRow(ctx, `SELECT racing()`).Scan(&single),
		db.Transact(ctx, database.ReadWrite, func(tx pgx.Tx) error { return tx.QueryRow(ctx, `SELECT racing()`).Scan(&inTransaction) }),
		db.Stream(ctx, database.ReadWrite, func(row pgx.Rows) error { return row.Scan(&streamed) }, `SELECT racing()`))
	if got := fmt.Sprint(collected, single, inTransaction, streamed); err != nil || got != "[{7} {8}] 7 7 7" {
		t.Errorf("got %s, %v", got, err)
	}
	rows := 0
	count := func(pgx.Rows) error {
		rows++
		return nil
	}
	if err := db.Stream(ctx, database.ReadWrite, count, `SELECT 1 UNION ALL SELECT racing()`); rows != 1 || !database.IsLostRace(err) {
		t.Errorf("a stream that fails midway gives %d rows, and %v", rows, err)
	}
}
