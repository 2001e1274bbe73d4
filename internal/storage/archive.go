// Package storage holds all of the archive's SQL.
package storage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/radarchive/radarchive/internal/embedded"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/retry"
)

// Options say which archive to open.
type Options struct {
	// Location is a PostgreSQL URL, or a folder for the embedded database.
	Location string
	// Password, if set, replaces the URL's.
	Password string
	// Plain leaves TimescaleDB unused even where it is installed. It matters only to a new archive.
	Plain bool
}

// Archive is an open database. It is safe for concurrent use.
type Archive struct {
	// Engine says what the database is, for people.
	Engine string

	pool      *pgxpool.Pool
	server    *embedded.Server
	timescale timescale
	written   sync.Map // of tableDay
	layouts   map[*report.Table]*layout
}

// IsURL says whether a location names a server rather than a folder.
func IsURL(location string) bool {
	return strings.Contains(location, "://") || strings.HasPrefix(location, "postgres:") || strings.HasPrefix(location, "postgresql:") ||
		strings.Contains(location, "host=") || strings.Contains(location, "password=") || strings.Contains(location, "dbname=")
}

// Open connects and brings the schema up to date.
func Open(ctx context.Context, o Options) (a *Archive, err error) {
	a = &Archive{}
	url := o.Location
	if !IsURL(url) {
		if a.server, err = embedded.Open(ctx, embedded.Options{Folder: o.Location}); err != nil {
			return nil, err
		}
		url, o.Password = a.server.URL, ""
	}
	if err = a.connect(ctx, url, o.Password); err == nil {
		err = a.prepare(ctx, o)
	}
	if err != nil {
		a.Close()
		return nil, err
	}
	return a, nil
}

func (a *Archive) connect(ctx context.Context, url, password string) error {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		// The library's message quotes the URL, and cannot hide a password that it failed to find.
		if missing := new(fs.PathError); errors.As(err, &missing) {
			return fmt.Errorf("--db names a file that cannot be read: %w", missing)
		}
		return errors.New("--db is not a valid URL: write postgres://USER:PASSWORD@HOST:PORT/DATABASE, with special characters percent-encoded, or give a folder")
	}
	c := config.ConnConfig
	c.Password = cmp.Or(password, c.Password)
	c.ConnectTimeout = cmp.Or(c.ConnectTimeout, 10*time.Second)
	c.RuntimeParams["timezone"] = "UTC"
	c.RuntimeParams["application_name"] = cmp.Or(c.RuntimeParams["application_name"], "radarchive")
	if a.pool, err = pgxpool.NewWithConfig(ctx, config); err == nil {
		err = a.pool.Ping(ctx)
	}
	if err == nil {
		return nil
	}
	where := net.JoinHostPort(c.Host, strconv.Itoa(int(c.Port)))
	if refusal := new(pgconn.PgError); errors.As(err, &refusal) {
		return fmt.Errorf("the database at %s refused the connection: %s; check the user, password and database in --db", where, refusal.Message)
	}
	return fmt.Errorf("cannot reach the database at %s: %w; check --db, and that PostgreSQL is running there", where, retry.RootCause(err))
}

func (a *Archive) prepare(ctx context.Context, o Options) error {
	var version int
	if err := a.pool.QueryRow(ctx, `SELECT current_setting('server_version_num')::int / 10000`).Scan(&version); err != nil {
		return err
	}
	if version < 15 {
		return fmt.Errorf("the database is PostgreSQL %d; version 15 or later is needed", version)
	}
	if err := a.migrate(ctx); err != nil {
		return err
	}
	if err := a.adoptTimescale(ctx, !o.Plain); err != nil {
		return fmt.Errorf("set up TimescaleDB: %w", err)
	}
	a.Engine = fmt.Sprintf("PostgreSQL %d, %s", version, a.timescale)
	if a.server != nil {
		a.Engine = "embedded " + a.Engine
	}
	if err := a.warnOfFewLocks(ctx); err != nil {
		return err
	}
	return a.loadLayouts(ctx)
}

// Close disconnects, and stops the embedded database unless another command is using it.
func (a *Archive) Close() {
	if a.pool != nil {
		a.pool.Close()
	}
	if a.server != nil {
		if err := a.server.Close(); err != nil {
			slog.Warn("the embedded database did not stop", "error", err)
		}
	}
}

// Ping says whether the database answers.
func (a *Archive) Ping(ctx context.Context) error { return a.pool.Ping(ctx) }

// collect runs a query and scans its rows into structs, by position.
func collect[T any](ctx context.Context, q querier, sql string, args ...any) ([]T, error) {
	rows, _ := q.Query(ctx, sql, args...) // the error comes again from CollectRows
	return pgx.CollectRows(rows, pgx.RowToStructByPos[T])
}

type querier interface {
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	QueryRow(ctx context.Context, sql string, args ...any) pgx.Row
}
