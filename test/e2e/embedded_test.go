//go:build unix

package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func serverRuns(folder string) bool {
	_, err := os.Stat(filepath.Join(folder, "postgres", "postmaster.pid"))
	return err == nil
}

func count(t *testing.T, db any, table string) string {
	t.Helper()
	return strings.Fields(ts.Radarchive(t, db, "sql", "-o", "csv", "SELECT count(*) FROM "+table).Printed())[1]
}

func TestEmbeddedDatabaseIsShared(t *testing.T) {
	t.Parallel()
	// Longer than a socket's path may be, and with a space.
	folder, port := filepath.Join(t.TempDir(), strings.Repeat("long name ", 12)), ts.Loopback(ts.FreePort())
	live := ts.Launch(t, "radarchive", "import", "--db", folder, "udp://"+port)
	ts.Radarchive(t, folder, "sql", "SELECT 1") // races the other to create it
	live.AwaitLog("the archive is embedded")
	send(t, dial(t, "udp", port), ts.Hex(t, "22000B F0 400B 02 500849 CE"))
	ts.Eventually(t, "the row", func() bool { return count(t, folder, "service_messages") == "1" })
	if !serverRuns(folder) {
		t.Error("one command stopped the server under another")
	}
	socket := strings.Split(string(ts.ReadFile(t, filepath.Join(folder, "postgres", "postmaster.pid"))), "\n")[4]
	for _, private := range []string{folder, socket, filepath.Join(folder, "password")} {
		if info, err := os.Stat(private); err != nil || info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s is open to other users: %v, %v", private, info, err)
		}
	}
	if got := ts.Radarchive(t, folder, "sql", "-o", "csv", "SELECT current_setting('listen_addresses') = ''").Printed(); !strings.Contains(got, "true") {
		t.Error("the server listens on TCP")
	}
	if live.Terminate(); serverRuns(folder) {
		t.Error("the last command left the server running")
	}
}

func TestEmbeddedDatabaseRecoversFromSIGKILL(t *testing.T) {
	t.Parallel()
	folder, port := t.TempDir(), ts.Loopback(ts.FreePort())
	live := ts.Launch(t, "radarchive", "import", "--db", folder, "udp://"+port).AwaitLog("the archive is embedded")
	send(t, dial(t, "udp", port), ts.Hex(t, "22000B F0 400B 02 500849 CE"))
	ts.Eventually(t, "the row", func() bool { return count(t, folder, "service_messages") == "1" })
	live.Kill()
	if err := ts.KillEmbedded(folder); err != nil {
		t.Fatal(err)
	}
	if got := count(t, folder, "service_messages"); got != "1" || serverRuns(folder) {
		t.Errorf("after the kill there are %s rows, and the server runs: %v", got, serverRuns(folder))
	}
}

func TestEmbeddedDatabaseAsPlainUser(t *testing.T) {
	t.Parallel()
	if os.Geteuid() != 0 {
		t.Skip("every other test already runs as a plain user")
	}
	const someone = 65534
	home := t.TempDir()
	if err := os.Chmod(filepath.Dir(home), 0o755); err != nil || os.Chown(home, someone, someone) != nil {
		t.Fatal("cannot prepare a home folder", err)
	}
	p := ts.Command(t, "radarchive", "sql", "SELECT count(*) FROM plots")
	p.Dir, p.Env = home, append(p.Env, "HOME="+home, "XDG_DATA_HOME=", "XDG_CACHE_HOME=")
	p.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: someone, Gid: someone}}
	p.Launch().Finish(0).Logged("starting a new archive in " + home)
}
