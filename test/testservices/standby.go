package testservices

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// OwnPrimary is OwnPostgres for a server that can have a standby. It is never a container.
func OwnPrimary(tb testing.TB) *Postgres {
	tb.Helper()
	SkipIfShort(tb, "PostgreSQL")
	p, err := startPostgres(afterTest(tb), false, rand.Text(), nil)
	return must(tb, p, err)
}

// Standby starts an asynchronous standby of the server.
func (p *Postgres) Standby(tb testing.TB) (*Postgres, error) {
	bin, err := Database(p.admin.String()).TryQuery(tb.Context(), `SELECT setting FROM pg_config WHERE name = 'BINDIR'`)
	if err != nil {
		return nil, err
	}
	program, err := exec.LookPath(filepath.Join(bin, "pg_basebackup"))
	if err != nil {
		return nil, fmt.Errorf("pg_basebackup is %w", errMissing)
	}
	password, _ := p.admin.User.Password()
	return startPostgres(afterTest(tb), false, password, func(data string) error {
		backup := exec.CommandContext(tb.Context(), program, "--pgdata", data, "--write-recovery-conf", "--checkpoint", "fast", "--no-sync", "--dbname", p.admin.String())
		if output, err := backup.CombinedOutput(); err != nil {
			return fmt.Errorf("pg_basebackup: %w: %s", err, output)
		}
		return nil
	})
}

// MustStandby is Standby that fails or skips the test.
func (p *Postgres) MustStandby(tb testing.TB) *Postgres {
	tb.Helper()
	standby, err := p.Standby(tb)
	return must(tb, standby, err)
}

// Address is its HOST:PORT.
func (p *Postgres) Address() string { return p.admin.Host }

// FallBehind has a standby take nothing more from its primary.
func (p *Postgres) FallBehind(ctx context.Context) error {
	admin := p.admin.String()
	err := cmp.Or(execute(ctx, admin, `ALTER SYSTEM SET primary_conninfo = ''`), execute(ctx, admin, `SELECT pg_reload_conf()`))
	for receivers := ""; err == nil && receivers != "0"; time.Sleep(20 * time.Millisecond) {
		receivers, err = Database(admin).TryQuery(ctx, `SELECT count(*) FROM pg_stat_wal_receiver`)
	}
	return err
}

// Promote makes a standby a primary.
func (p *Postgres) Promote(ctx context.Context) error {
	return execute(ctx, p.admin.String(), `SELECT pg_promote(wait_seconds => 300)`)
}

// Remove ends a server for good, before its test does.
func (p *Postgres) Remove() error { return p.process.remove() }
