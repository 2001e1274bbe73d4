package database

import (
	"context"
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/radarchive/radarchive/internal/textfmt"
)

// startupSettings are among the few that a pooler takes, and carries from one of its connections to the next.
var startupSettings = map[string]string{"timezone": "UTC", "client_encoding": "UTF8", "standard_conforming_strings": "on"}

// settle sets how values are printed, since that is how they reach users. Set this late, DateStyle leaves alone the order
// in which users' SQL gives day and month. Behind a pooler the other settings would go to its next client, so they are left.
const settle = `
	SELECT set_config(name, wanted, false)
	FROM (VALUES ('DateStyle', '^ISO', 'ISO'), ('IntervalStyle', '^postgres$', 'postgres'), ('bytea_output', 'hex', 'hex'), ('extra_float_digits', '^[1-3]', '1'))
	     s (name, suitable, wanted)
	WHERE current_setting(name) !~ suitable AND (name = 'DateStyle' OR pg_backend_pid() = %d)`

func afterConnect(ctx context.Context, conn *pgx.Conn) error {
	types := conn.TypeMap()
	types.TryWrapEncodePlanFuncs = append([]pgtype.TryWrapEncodePlanFunc{passEncoded}, types.TryWrapEncodePlanFuncs...)
	return conn.PgConn().Exec(ctx, fmt.Sprintf(settle, conn.PgConn().PID())).Close()
}

// server is what a connection has found out.
type server struct {
	// pooled says that a pooler such as PgBouncer stands in between, so that each transaction may get another connection.
	pooled bool
	// letters has the characters beyond ASCII that the database is known to hold. It is nil if that is all of them.
	letters map[rune]bool
}

const listLetters = `
	DO $$
	DECLARE
		letters text := '';
	BEGIN
		FOR code IN 128..255 LOOP
			BEGIN
				PERFORM convert_to(chr(code), 'UTF8');
				letters := letters || chr(code);
			EXCEPTION WHEN untranslatable_character OR program_limit_exceeded THEN
			END;
		END LOOP;
		PERFORM set_config('radarchive.letters', letters, true);
	END $$;
	SELECT current_setting('radarchive.letters')`

// inspect prepares no statement, which a pooler may not be able to keep.
func inspect(ctx context.Context, conn *pgconn.PgConn) (s server, err error) {
	ask := func(sql string) string {
		results, failure := conn.Exec(ctx, sql).ReadAll()
		if err = failure; err != nil || len(results[len(results)-1].Rows) == 0 {
			return ""
		}
		return string(results[len(results)-1].Rows[0][0])
	}
	// A pooler makes up the process's number.
	if s.pooled = ask(`SELECT pg_backend_pid()`) != fmt.Sprint(conn.PID()); s.pooled && err == nil {
		if ask(`BEGIN`); err == nil { // which one in statement mode refuses
			ask(`COMMIT`)
		}
	}
	if encoding := conn.ParameterStatus("server_encoding"); err == nil && encoding != "UTF8" && encoding != "SQL_ASCII" {
		s.letters = map[rune]bool{}
		for _, letter := range ask(listLetters) {
			s.letters[letter] = true
		}
	}
	return s, err
}

// Storable writes the characters that the database's encoding lacks as \xNN. It is for text that cannot be refused, such as a feed's name.
func (db *DB) Storable(text string) string {
	if db.letters == nil {
		return text
	}
	return textfmt.Escaped(text, func(c rune) bool { return c >= utf8.RuneSelf && !db.letters[c] })
}

// RefuseReadOnly is for a service that would otherwise wait for ever to write.
func (db *DB) RefuseReadOnly(ctx context.Context) error {
	var standby, onlyReads bool
	err := db.QueryRow(ctx, `SELECT pg_is_in_recovery(), current_setting('transaction_read_only')::boolean`).Scan(&standby, &onlyReads)
	switch {
	case standby:
		return errors.New("the database is a standby, which stores nothing; name the primary in --db, or all the servers with target_session_attrs=read-write")
	case onlyReads:
		return errors.New("the database is read-only for this user; turn default_transaction_read_only off")
	}
	return err
}

// InsertObstacle says why a session cannot add to a table, or gives "". denied ends the words for a role that lacks the right.
// A refused write would look like an outage, and could hide another fault.
func InsertObstacle(ctx context.Context, q Querier, table, denied string) (obstacle string, err error) {
	err = q.QueryRow(ctx, `
		SELECT CASE WHEN pg_is_in_recovery() THEN 'the database is a standby'
		            WHEN current_setting('transaction_read_only')::boolean THEN 'the database is read-only for this user'
		            WHEN NOT has_table_privilege($1::text, 'INSERT') THEN 'the role ' || current_user || ' ' || $2::text
		            ELSE '' END`, table, denied).Scan(&obstacle)
	return obstacle, err
}
