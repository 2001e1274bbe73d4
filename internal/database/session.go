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

// startupSettings are among the few settings that a pooler accepts, and applies to each connection that it hands out.
var startupSettings = map[string]string{"timezone": "UTC", "client_encoding": "UTF8", "standard_conforming_strings": "on"}

// setOutputFormats fixes how values are printed, since users get them as text. DateStyle is set after startup, which
// keeps the order of day and month in users' SQL. Behind a pooler, where the process id differs, the other settings
// are left alone: they would reach its next client.
const setOutputFormats = `
	SELECT set_config(name, wanted, false)
	FROM (VALUES ('DateStyle', '^ISO', 'ISO'), ('IntervalStyle', '^postgres$', 'postgres'),
	             ('bytea_output', 'hex', 'hex'), ('extra_float_digits', '^[1-3]', '1')) s (name, suitable, wanted)
	WHERE current_setting(name) !~ suitable AND (name = 'DateStyle' OR pg_backend_pid() = %d)`

func afterConnect(ctx context.Context, conn *pgx.Conn) error {
	types := conn.TypeMap()
	types.TryWrapEncodePlanFuncs = append([]pgtype.TryWrapEncodePlanFunc{passEncoded}, types.TryWrapEncodePlanFuncs...)
	return conn.PgConn().Exec(ctx, fmt.Sprintf(setOutputFormats, conn.PgConn().PID())).Close()
}

// serverInfo is what the first connection has found out about the server.
type serverInfo struct {
	// pooled says that a pooler such as PgBouncer stands in between, so that each transaction may get another connection.
	pooled bool
	// characters has the characters beyond ASCII that the database is known to hold. It is nil if that is all of them.
	characters map[rune]bool
}

// listCharacters finds the characters of a single-byte encoding that have an equivalent in UTF-8.
const listCharacters = `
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
func inspect(ctx context.Context, conn *pgconn.PgConn) (s serverInfo, err error) {
	pid, err := queryText(ctx, conn, `SELECT pg_backend_pid()`)
	if err != nil {
		return s, err
	}
	s.pooled = pid != fmt.Sprint(conn.PID()) // a pooler makes up the id that it gives its client
	if s.pooled {
		// A pooler in statement mode refuses a transaction, and that is best found out now.
		for _, sql := range []string{`BEGIN`, `COMMIT`} {
			if err := conn.Exec(ctx, sql).Close(); err != nil {
				return s, err
			}
		}
	}
	encoding := conn.ParameterStatus("server_encoding")
	if encoding == "UTF8" || encoding == "SQL_ASCII" {
		return s, nil
	}
	characters, err := queryText(ctx, conn, listCharacters)
	s.characters = map[rune]bool{}
	for _, c := range characters {
		s.characters[c] = true
	}
	return s, err
}

// queryText runs some statements, of which the last selects one value.
func queryText(ctx context.Context, conn *pgconn.PgConn, sql string) (string, error) {
	results, err := conn.Exec(ctx, sql).ReadAll()
	if err != nil {
		return "", err
	}
	return string(results[len(results)-1].Rows[0][0]), nil
}

// Storable writes the characters that the database's encoding lacks as \xNN. It is for text that cannot be refused,
// such as a feed's name.
func (db *DB) Storable(text string) string {
	if db.characters == nil {
		return text
	}
	return textfmt.Escaped(text, func(c rune) bool { return c >= utf8.RuneSelf && !db.characters[c] })
}

// RefuseReadOnly returns an error if the database takes no writes. A service would otherwise wait for ever to write.
func (db *DB) RefuseReadOnly(ctx context.Context) error {
	var standby, readOnly bool
	err := db.QueryRow(ctx, `SELECT pg_is_in_recovery(), current_setting('transaction_read_only')::boolean`).
		Scan(&standby, &readOnly)
	switch {
	case standby:
		return errors.New("the database is a standby, which stores nothing; " +
			"name the primary in --db, or all the servers with target_session_attrs=read-write")
	case readOnly:
		return errors.New("the database is read-only for this user; turn default_transaction_read_only off")
	}
	return err
}

// InsertObstacle says why a session cannot insert into a table, or returns "". For a role that lacks the privilege,
// denied is the end of the sentence. To try the insert instead would look like an outage, and could hide another
// fault.
func InsertObstacle(ctx context.Context, q Querier, table, denied string) (obstacle string, err error) {
	err = q.QueryRow(ctx, `
		SELECT CASE WHEN pg_is_in_recovery() THEN 'the database is a standby'
		            WHEN current_setting('transaction_read_only')::boolean THEN 'the database is read-only for this user'
		            WHEN NOT has_table_privilege($1::text, 'INSERT') THEN 'the role ' || current_user || ' ' || $2::text
		            ELSE '' END`, table, denied).Scan(&obstacle)
	return obstacle, err
}
