// Package database is the connection to PostgreSQL that every feature's own SQL goes through.
//
// Retention drops chunks beside readers and writers, and TimescaleDB's jobs take locks in an order of their
// own. So any statement can lose a race through no fault of its own, and DB runs it again when that happens.
package database

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"maps"
	"net"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/radarchive/radarchive/internal/retry"
)

// DB is a pool of connections. It is safe for concurrent use.
type DB struct {
	pool *pgxpool.Pool
	serverInfo
}

// IsURL reports whether a location names a server rather than a folder.
func IsURL(location string) bool {
	for _, mark := range []string{"://", "host=", "password=", "dbname="} {
		if strings.Contains(location, mark) {
			return true
		}
	}
	return strings.HasPrefix(location, "postgres:") || strings.HasPrefix(location, "postgresql:")
}

// Connect opens a pool of connections to a server. password, if set, replaces the URL's.
func Connect(ctx context.Context, url, password string) (*DB, error) {
	return ConnectThrough(ctx, url, password, nil)
}

// ConnectThrough is Connect for a server that may move. dial, if set, makes each connection.
func ConnectThrough(ctx context.Context, url, password string, dial pgconn.DialFunc) (*DB, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, explainBadURL(err)
	}
	c := config.ConnConfig
	c.Password = cmp.Or(password, c.Password)
	c.ConnectTimeout = cmp.Or(c.ConnectTimeout, 10*time.Second)
	if dial != nil {
		c.DialFunc = dial
	}
	c.OnPgError = warnOfFullDisk(c.OnPgError)
	c.OnNotice = logOwnWarning
	maps.Copy(c.RuntimeParams, startupSettings)
	c.RuntimeParams["application_name"] = cmp.Or(c.RuntimeParams["application_name"], "radarchive")
	config.AfterConnect = afterConnect
	if !strings.Contains(url, "pool_max_conns") { // summarizing takes up to four, and a writer must not wait for those
		config.MaxConns = max(config.MaxConns, 8)
	}
	db, err := open(ctx, config)
	if err == nil {
		return db, nil
	}
	where := net.JoinHostPort(c.Host, strconv.Itoa(int(c.Port)))
	if refusal := Refusal(err); refusal != nil {
		return nil, explained{cause: err, text: fmt.Sprintf("the database at %s refused the connection: %s; %s",
			where, refusal.Message, advice(refusal))}
	}
	return nil, explained{cause: err, text: fmt.Sprintf(
		"cannot reach the database at %s: %v; check --db, and that PostgreSQL is running there",
		where, retry.RootCause(err))}
}

// logOwnWarning passes on what the SQL function _warn_if_pending says of an answer.
func logOwnWarning(_ *pgconn.PgConn, notice *pgconn.Notice) {
	if notice.Code == "01RA1" {
		slog.Warn(notice.Message + ". " + notice.Hint)
	}
}

// explained is an error in words for users, whose cause still tells IsOutage whether to wait.
type explained struct {
	text  string
	cause error
}

func (e explained) Error() string { return e.text }
func (e explained) Unwrap() error { return e.cause }

// explainBadURL replaces pgx's message, which quotes the URL and cannot hide a password that it failed to find.
func explainBadURL(err error) error {
	if unreadable, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("--db names a file that cannot be read: %w", unreadable)
	}
	service := os.Getenv("PGSERVICE")
	if service != "" && strings.Contains(err.Error(), "failed to read service") {
		return fmt.Errorf("PGSERVICE names the service %q, which the service file does not define; unset it", service)
	}
	return errors.New("--db is not a valid URL: write postgres://USER:PASSWORD@HOST:PORT/DATABASE, " +
		"with special characters percent-encoded, or give a folder")
}

// open makes the pool a second time if it finds a pooler, which needs another query mode.
func open(ctx context.Context, config *pgxpool.Config) (db *DB, err error) {
	db = &DB{}
	if db.pool, err = pgxpool.NewWithConfig(ctx, config.Copy()); err != nil {
		return nil, err
	}
	err = db.Borrow(ctx, func(conn *pgconn.PgConn) (err error) {
		db.serverInfo, err = inspect(ctx, conn)
		return err
	})
	if err != nil {
		db.pool.Close()
		return nil, err
	}
	if db.pooled {
		db.pool.Close()
		config.ConnConfig.DefaultQueryExecMode = Planned
		db.pool, err = pgxpool.NewWithConfig(ctx, config)
	}
	return db, err
}

// advice says what to do about a refusal. It tells PgBouncer's apart by their text, since they all have one code.
func advice(refusal *pgconn.PgError) string {
	switch {
	case strings.Contains(refusal.Message, "statement pooling"):
		return "set the pooler's pool_mode to transaction or session"
	case strings.Contains(refusal.Message, "unsupported startup parameter"):
		return "take that out of --db, and set it with ALTER ROLE … SET"
	}
	return "check the user, password and database in --db"
}

// Clone returns another pool for the same database. It connects only when it is used.
func (db *DB) Clone(ctx context.Context) (*DB, error) {
	pool, err := pgxpool.NewWithConfig(ctx, db.pool.Config())
	return &DB{pool: pool, serverInfo: db.serverInfo}, err
}

// Close drops the connections.
func (db *DB) Close() { db.pool.Close() }

// Reset makes later statements use new connections.
func (db *DB) Reset() { db.pool.Reset() }

// Borrow calls use with a connection of the pool. Nothing that fails on it is retried.
func (db *DB) Borrow(ctx context.Context, use func(*pgconn.PgConn) error) error {
	return db.pool.AcquireFunc(ctx, func(c *pgxpool.Conn) error { return use(c.Conn().PgConn()) })
}
