package testservices

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"flag"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/testcontainers/testcontainers-go"

	"github.com/radarchive/radarchive/internal/embedded"
)

// Postgres is a PostgreSQL server.
type Postgres struct {
	server
	admin url.URL
}

var sharedPostgres = sync.OnceValues(func() (*Postgres, error) { return startPostgres(atExit, useDocker(), rand.Text(), nil) })

// SharedPostgres returns the server that a package's tests share. They must not stop it.
func SharedPostgres(tb testing.TB) *Postgres {
	tb.Helper()
	SkipIfShort(tb, "PostgreSQL")
	p, err := sharedPostgres()
	return must(tb, p, err)
}

// OwnPostgres starts a server for one test.
func OwnPostgres(tb testing.TB) *Postgres {
	tb.Helper()
	SkipIfShort(tb, "PostgreSQL")
	p, err := startPostgres(afterTest(tb), useDocker(), rand.Text(), nil)
	return must(tb, p, err)
}

func afterTest(tb testing.TB) func(func() error) {
	return func(cleanup func() error) {
		tb.Cleanup(func() {
			if err := cleanup(); err != nil {
				tb.Error(err)
			}
		})
	}
}

// testSettings save the servers work that no test can see.
var testSettings = []string{
	// A killed server leaves its writes in the system's page cache.
	"fsync = off", "full_page_writes = off",
	// At the default, analyzing an archive's wide tables takes as long as filling them.
	"default_statistics_target = 5",
}

// startPostgres has fill, if set, make a local server's data directory.
func startPostgres(later func(func() error), inContainer bool, password string, fill func(data string) error) (*Postgres, error) {
	port := FreePort()
	p := &Postgres{admin: url.URL{Scheme: "postgres", User: url.UserPassword("radarchive", password), Host: Loopback(port), Path: "/postgres", RawQuery: "sslmode=disable"}}
	p.ready = func(ctx context.Context) error { return execute(ctx, p.admin.String(), "SELECT 1") }
	if inContainer {
		p.process = newContainer("RADARCHIVE_POSTGRES_IMAGE", PostgresImage, map[int]int{5432: port}, testcontainers.ContainerRequest{
			Env: map[string]string{"POSTGRES_USER": "radarchive", "POSTGRES_PASSWORD": password, "TIMESCALEDB_TELEMETRY": "off"},
		})
	} else {
		folder, err := os.MkdirTemp("", "radarchive-test-postgres-")
		if err == nil {
			err = os.WriteFile(filepath.Join(folder, "password"), []byte(password), 0o600)
		}
		if err == nil && fill != nil {
			err = fill(filepath.Join(folder, "postgres"))
		}
		if err != nil {
			return nil, errors.Join(err, os.RemoveAll(folder))
		}
		p.process = &localPostgres{options: embedded.Options{Folder: folder, Port: port}}
	}
	later(p.process.remove)
	if err := p.Start(); err != nil || benchmarking() {
		return p, err
	}
	for _, setting := range testSettings {
		if err := execute(context.Background(), p.admin.String(), `ALTER SYSTEM SET `+setting); err != nil {
			return p, err
		}
	}
	return p, execute(context.Background(), p.admin.String(), `SELECT pg_reload_conf()`)
}

func execute(ctx context.Context, database, sql string) error {
	conn, err := pgx.Connect(ctx, database)
	if err != nil {
		return err
	}
	_, err = conn.Exec(ctx, sql)
	return errors.Join(err, conn.Close(ctx))
}

// NewDatabase returns the URL of an empty database, made with some options of CREATE DATABASE.
func (p *Postgres) NewDatabase(tb testing.TB, options ...string) Database {
	tb.Helper()
	return p.newDatabase(tb, emptyTemplate, options...)
}

const emptyTemplate = "template0"

func (p *Postgres) newDatabase(tb testing.TB, template string, options ...string) Database {
	tb.Helper()
	name, db, err := p.createDatabase(tb.Context(), template, options...)
	tb.Cleanup(func() {
		_ = execute(context.Background(), p.admin.String(), "DROP DATABASE "+name+" WITH (FORCE)") // the server may be down
	})
	return must(tb, db, err)
}

func (p *Postgres) createDatabase(ctx context.Context, template string, options ...string) (name string, db Database, err error) {
	name, address := "test_"+strings.ToLower(rand.Text()), p.admin
	address.Path = "/" + name
	create := fmt.Sprintf("CREATE DATABASE %s TEMPLATE %s %s", name, template, strings.Join(options, " "))
	return name, Database(address.String()), execute(ctx, p.admin.String(), create)
}

// MainWithExamples is Main for a package whose examples open RADARCHIVE_DB. An example cannot skip itself, so this does it.
func MainWithExamples(m *testing.M) {
	flag.Parse()
	var db Database
	err := errors.New("-short leaves them out")
	if !testing.Short() {
		var p *Postgres
		if p, err = sharedPostgres(); err == nil {
			_, db, err = p.createDatabase(context.Background(), emptyTemplate)
		}
	}
	if testing.Short() || errors.Is(err, errMissing) && os.Getenv(requireVariable) == "" {
		fmt.Println("the examples are SKIPPED:", err)
		_ = flag.Set("test.skip", "^Example") // the testing package has defined it
	}
	_ = os.Setenv("RADARCHIVE_DB", db.String()) // they fail without it
	Main(m)
}

// NewDatabase returns an empty database on the shared server.
func NewDatabase(tb testing.TB) Database {
	tb.Helper()
	return SharedPostgres(tb).NewDatabase(tb)
}

// CopyDatabase returns a copy of a database on the shared server. It ends that database's sessions.
func CopyDatabase(tb testing.TB, db Database) Database {
	tb.Helper()
	p, name := SharedPostgres(tb), db.Query(tb, `SELECT current_database()`)
	p.shutOut(tb, name)
	defer Database(p.admin.String()).Query(tb, `ALTER DATABASE `+name+` ALLOW_CONNECTIONS true`)
	return p.newDatabase(tb, name)
}

// OnEachEngine runs a test on plain tables and on hypertables. Its flag is for --timescaledb.
func OnEachEngine(t *testing.T, test func(t *testing.T, db Database, timescaledb string)) {
	t.Helper()
	t.Run("plain", func(t *testing.T) { test(t, NewDatabase(t), "off") })
	t.Run("timescaledb", func(t *testing.T) { test(t, NewTimescaleDatabase(t), "auto") })
}

// NewTimescaleDatabase is NewDatabase for a test that needs the extension.
func NewTimescaleDatabase(tb testing.TB) Database {
	tb.Helper()
	db := NewDatabase(tb)
	if db.Query(tb, `SELECT count(*) FROM pg_settings WHERE name = 'timescaledb.max_background_workers'`) == "0" {
		fmt.Fprintln(os.Stderr, "SKIPPED, TimescaleDB is not installed:", tb.Name())
		tb.Skip("TimescaleDB is not installed")
	}
	return db
}

// Database is a database's URL.
type Database string

func (db Database) String() string { return string(db) }

// TryQuery returns the last statement's rows as lines, their values joined by "|", and NULL as nothing.
func (db Database) TryQuery(ctx context.Context, sql string) (string, error) {
	conn, err := pgx.Connect(ctx, string(db)+"&timezone=UTC")
	if err != nil {
		return "", err
	}
	defer conn.Close(ctx)
	results, err := conn.PgConn().Exec(ctx, sql).ReadAll()
	if err != nil {
		return "", err
	}
	var lines []string
	for _, row := range results[len(results)-1].Rows {
		lines = append(lines, string(bytes.Join(row, []byte("|"))))
	}
	return strings.Join(lines, "\n"), nil
}

// Query is TryQuery that fails the test on an error.
func (db Database) Query(tb testing.TB, sql string) string {
	tb.Helper()
	rows, err := db.TryQuery(tb.Context(), sql)
	if err != nil {
		tb.Fatalf("%s: %v", sql, err)
	}
	return rows
}

// Expect fails the test unless the query gives want.
func (db Database) Expect(tb testing.TB, sql, want string) {
	tb.Helper()
	if got := db.Query(tb, sql); got != want {
		tb.Errorf("%s\n got: %s\nwant: %s", sql, got, want)
	}
}

// Await waits until the query gives want.
func (db Database) Await(tb testing.TB, sql, want string) {
	tb.Helper()
	Eventually(tb, sql+" to give "+want, func() bool {
		got, _ := db.TryQuery(tb.Context(), sql) // the table may not be there yet
		return got == want
	})
}

// Begin leaves a transaction open, with its locks, until commit is called or the test ends.
func (db Database) Begin(tb testing.TB, sql string) (commit func()) {
	tb.Helper()
	conn, err := pgx.Connect(tb.Context(), string(db))
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = conn.Close(context.Background()) })
	run := func(sql string) {
		if _, err := conn.Exec(tb.Context(), sql); err != nil {
			tb.Fatalf("%s: %v", sql, err)
		}
	}
	run(`BEGIN; ` + sql)
	return func() { run(`COMMIT`) }
}

// NumberStreamsInOrder has an archive give its streams the numbers that any other would, until stop is called.
// Rows show them, and an import may skip some by chance.
func (db Database) NumberStreamsInOrder(tb testing.TB) (stop func()) {
	tb.Helper()
	db.Query(tb, `
		CREATE FUNCTION number_stream() RETURNS trigger LANGUAGE plpgsql AS $$
			BEGIN NEW.id := (SELECT coalesce(max(id), 0) + 1 FROM streams); RETURN NEW; END $$;
		CREATE TRIGGER number_stream BEFORE INSERT ON streams FOR EACH ROW EXECUTE FUNCTION number_stream()`)
	return func() { db.Query(tb, `DROP FUNCTION number_stream CASCADE`) }
}

type localPostgres struct {
	options embedded.Options
	server  *embedded.Server
}

func (p *localPostgres) start(ctx context.Context) (err error) {
	if p.server, err = embedded.Open(ctx, p.options); err != nil && strings.Contains(err.Error(), "no PostgreSQL is installed") {
		err = fmt.Errorf("PostgreSQL is %w: %w", errMissing, err)
	}
	return err
}

func (p *localPostgres) stop(_ context.Context, crash bool) error {
	server := p.server
	if p.server = nil; server == nil {
		return nil
	}
	if crash {
		if err := KillEmbedded(p.options.Folder); err != nil {
			return err
		}
	}
	return server.Close()
}

func (p *localPostgres) remove() error {
	return errors.Join(p.stop(context.Background(), false), os.RemoveAll(p.options.Folder))
}

// KillEmbedded sends SIGKILL to the server of an embedded database that the test has started.
func KillEmbedded(folder string) error {
	content, err := os.ReadFile(filepath.Join(folder, "postgres", "postmaster.pid"))
	if err != nil {
		return err
	}
	first, _, _ := strings.Cut(string(content), "\n")
	pid, err := strconv.Atoi(first)
	if err != nil {
		return err
	}
	process, err := os.FindProcess(pid)
	if err != nil {
		return err
	}
	if err := process.Signal(syscall.SIGKILL); err != nil {
		return err
	}
	// On busy cores it listens for a moment longer. A zombie answers for ever, so the wait has an end.
	for deadline := time.Now().Add(time.Second); process.Signal(syscall.Signal(0)) == nil && time.Now().Before(deadline); {
		time.Sleep(5 * time.Millisecond)
	}
	return nil
}
