// Package audit writes the table audit_log. docs/access.md describes it.
//
// Whatever gives data out calls Log.Record before its first byte leaves. Changes to holds, retention, sites, the cold
// tier's setting and the page's users are logged by triggers, so that plain SQL is too. Their transactions only have
// to be signed: that is, to name the user.
package audit

import (
	"context"
	"fmt"
	"log/slog"
	"sync"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/radarchive/radarchive/internal/database"
)

// Action names what was done. Users' queries rely on the names.
type Action string

// The ways in which data leaves. The SQL function _log_reading takes no others.
const (
	Case     Action = "case"
	Replay   Action = "replay"
	Export   Action = "export"
	Download Action = "download"
	Dump     Action = "dump"
)

// The changes that no trigger can tell. Migration 17 names the others.
const (
	Forget          Action = "forget"
	RetentionDelete Action = "retention delete"
	ColdMove        Action = "cold move"
	ColdRestore     Action = "cold restore"
	ColdAttach      Action = "cold attach"
	ColdReclaim     Action = "cold reclaim"
)

// Log is an archive's audit log. It is safe for concurrent use.
type Log struct {
	db     *database.DB
	warned sync.Once
}

// New returns the log of an archive whose schema is up to date.
func New(db *database.DB) *Log { return &Log{db: db} }

// Record logs that data is about to leave, in a transaction of its own: call it while holding no connection.
//
// Any role that may read can log, also in a session that is read-only by default. A standby cannot. Then logged is
// false, the program's own log says why, once, and the caller goes on. After an error the caller must give nothing out.
func (l *Log) Record(ctx context.Context, action Action, detail Detail) (logged bool, err error) {
	obstacle, err := l.findObstacle(ctx)
	if err != nil || obstacle != "" {
		l.warn(fmt.Sprintf("this %s is", action), obstacle)
		return false, failure(action, err)
	}
	err = l.db.Transact(ctx, database.ReadWrite+" READ WRITE", func(tx pgx.Tx) error {
		// What has left cannot be called back, so a crash must not lose its row.
		const commitDurably = `SELECT set_config('synchronous_commit', 'local', true)
			WHERE current_setting('synchronous_commit') = 'off'`
		if _, err := tx.Exec(ctx, commitDurably); err != nil {
			return err
		}
		return l.add(ctx, tx, `SELECT _log_reading(`+actionAndDetail+`)`, action, detail)
	})
	return err == nil, failure(action, err)
}

// WarnIfUnable lets a server say at its start what Record would say later.
func (l *Log) WarnIfUnable(ctx context.Context) error {
	obstacle, err := l.findObstacle(ctx)
	l.warn("downloads and cases are", obstacle)
	return err
}

func (l *Log) warn(subject, obstacle string) {
	if obstacle != "" {
		l.warned.Do(func() { slog.Warn(subject + " not logged in audit_log: " + obstacle) })
	}
}

// findObstacle says why nothing can be logged, or returns "". Only a dump meets an archive that is not migrated.
func (l *Log) findObstacle(ctx context.Context) (obstacle string, err error) {
	err = l.db.QueryRow(ctx, `
		SELECT CASE WHEN pg_is_in_recovery() THEN 'the database is a standby'
		            WHEN to_regproc('_log_reading') IS NULL THEN 'the archive has the schema of an earlier release'
		            ELSE '' END`).Scan(&obstacle)
	return obstacle, err
}

// RecordChange logs a change in the transaction that makes it, and signs that. A change that cannot be logged fails.
func (l *Log) RecordChange(ctx context.Context, tx pgx.Tx, action Action, detail Detail) error {
	const insert = `INSERT INTO audit_log (action, detail) VALUES (` + actionAndDetail + `)`
	return failure(action, l.add(ctx, tx, insert, action, detail))
}

// actionAndDetail are the values that add gives its statement.
const actionAndDetail = `$1, coalesce(nullif($2::text, 'null'), '{}')::jsonb`

func (l *Log) add(ctx context.Context, tx pgx.Tx, statement string, action Action, detail Detail) error {
	text, err := l.storable(detail)
	if err != nil {
		return err
	}
	if err := l.Sign(ctx, tx); err != nil {
		return err
	}
	_, err = tx.Exec(ctx, statement, string(action), text)
	return err
}

func failure(action Action, err error) error {
	if err != nil {
		return fmt.Errorf("log the %s in audit_log: %w", action, err)
	}
	return nil
}

// Sign names the context's user as the actor of all that triggers log in the rest of a transaction.
func (l *Log) Sign(ctx context.Context, tx pgx.Tx) error {
	text, err := l.storable(actorOf(ctx))
	if err == nil {
		_, err = tx.Exec(ctx, `SELECT set_config('radarchive.actor', $1, true)`, text)
	}
	return err
}

// SignSession is Sign for a user's own SQL, which has its own transactions.
// Behind a pooler it does nothing, since the name would go to the next client.
func (l *Log) SignSession(ctx context.Context, conn *pgconn.PgConn) error {
	text, err := l.storable(actorOf(ctx))
	if err != nil {
		return err
	}
	sql := fmt.Sprintf(`SELECT set_config('radarchive.actor', $1, false) WHERE pg_backend_pid() = %d`, conn.PID())
	return conn.ExecParams(ctx, sql, [][]byte{[]byte(text)}, nil, nil, nil).Read().Err
}

// Signed runs a signed transaction, and so may call do several times.
func (l *Log) Signed(ctx context.Context, do func(pgx.Tx) error) error {
	return l.db.Transact(ctx, database.ReadWrite, func(tx pgx.Tx) error {
		if err := l.Sign(ctx, tx); err != nil {
			return err
		}
		return do(tx)
	})
}

// Exec runs one signed statement, and counts its rows.
func (l *Log) Exec(ctx context.Context, sql string, args ...any) (rows int64, err error) {
	err = l.Signed(ctx, func(tx pgx.Tx) error {
		tag, err := tx.Exec(ctx, sql, args...)
		rows = tag.RowsAffected()
		return err
	})
	return rows, err
}
