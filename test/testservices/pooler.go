package testservices

import (
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Pooled starts PgBouncer in a mode such as "transaction", and returns the way to the database through it.
// It deals its server connections out in turn, so that a program which counts on keeping one soon fails.
func (db Database) Pooled(tb testing.TB, mode string, connections int) Database {
	tb.Helper()
	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		if program, err = exec.LookPath("/usr/sbin/pgbouncer"); err != nil {
			Missing(tb, "install PgBouncer")
		}
	}
	address, err := url.Parse(db.String())
	must(tb, address, err)
	password, _ := address.User.Password()
	port := FreePort()
	config := WriteFile(tb, "pgbouncer.ini", fmt.Appendf(nil, `
[databases]
* = host=%s port=%s user=%s password=%s
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = any
pool_mode = %s
default_pool_size = %d
min_pool_size = %[7]d
server_round_robin = 1
`, address.Hostname(), address.Port(), address.User.Username(), password, port, mode, connections))
	args := []any{config}
	if os.Geteuid() == 0 { // which it refuses to stay
		args = append(args, "--user", "nobody")
	}
	pooler := Build(filepath.Dir(program)).Command(tb, "pgbouncer", args...).Launch()
	pooler.AwaitLog("process up")
	address.Host = Loopback(port)
	return Database(address.String())
}
