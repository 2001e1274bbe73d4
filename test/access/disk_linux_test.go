package access

import (
	"errors"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// smallDisk is a tmpfs in a mount namespace that ends with the test. It is reached through that namespace's process.
type smallDisk struct {
	t       *testing.T
	process int
	path    string
}

func newSmallDisk(t *testing.T) smallDisk {
	ts.SkipIfShort(t, "a file system of its own")
	path := t.TempDir()
	holder := exec.CommandContext(t.Context(), "unshare", "--mount", "sh", "-c",
		`mount -t tmpfs -o size=200m tmpfs "$0" && echo && exec cat`, path)
	_, inErr := holder.StdinPipe()
	mounted, outErr := holder.StdoutPipe()
	check(t, errors.Join(inErr, outErr))
	if err := holder.Start(); err != nil {
		t.Skip("no mount namespace can be had:", err)
	}
	t.Cleanup(func() { _ = holder.Wait() }) // the test's context has killed it
	if _, err := mounted.Read(make([]byte, 1)); err != nil {
		t.Skip("no tmpfs can be mounted")
	}
	return smallDisk{t, holder.Process.Pid, path}
}

func (d smallDisk) file(name string) string {
	return filepath.Join("/proc", strconv.Itoa(d.process), "root", d.path, name)
}

// fill takes all the room that is left.
func (d smallDisk) fill() {
	file, err := os.OpenFile(d.file("ballast"), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	check(d.t, err)
	defer file.Close()
	for block := make([]byte, 1<<20); err == nil; {
		_, err = file.Write(block)
	}
	if !errors.Is(err, syscall.ENOSPC) {
		d.t.Fatal(err)
	}
}

func (d smallDisk) makeRoom() { check(d.t, os.Remove(d.file("ballast"))) }

// launch runs a command on an archive on the disk.
func (d smallDisk) launch(command string, args ...any) *ts.Program {
	p := ts.Command(d.t, "radarchive", append([]any{command, "--db", filepath.Join(d.path, "archive")}, args...)...)
	nsenter, err := exec.LookPath("nsenter")
	check(d.t, err)
	p.Path = nsenter
	p.Args = append([]string{nsenter, "--mount", "--target", strconv.Itoa(d.process)}, p.Args...)
	return p.Launch()
}

func (d smallDisk) count(table string) string {
	return strings.Fields(d.launch("sql", "-o", "csv", "SELECT count(*) FROM "+table).Finish(0).Printed())[1]
}

const diskIsFull = "disk is full"

func TestFullDiskIsNamedAtTheStart(t *testing.T) {
	t.Parallel()
	disk := newSmallDisk(t)
	for _, archive := range []string{"new", "stopped"} {
		disk.fill()
		if said := disk.launch("status", "--timescaledb", "off").Finish(1).Log(); !strings.Contains(said, diskIsFull) {
			t.Errorf("a %s archive: %s", archive, said)
		}
		disk.makeRoom()
		disk.launch("status", "--timescaledb", "off").Finish(0)
	}
}

func TestImportsOutlastAFullDisk(t *testing.T) {
	t.Parallel()
	disk, file, port := newSmallDisk(t), traffic(t), ts.Loopback(ts.FreePort())
	live := disk.launch("import", "--timescaledb", "off", "live=udp://"+port).AwaitLog("the archive is embedded")
	defer live.Terminate()
	feed, err := new(net.Dialer).DialContext(t.Context(), "udp", port)
	check(t, err)
	defer feed.Close()

	disk.fill()
	recording := disk.launch("import", "--timescaledb", "off", file).AwaitLog(diskIsFull)
	disk.makeRoom()
	recording.Finish(0)
	want := ts.NewDatabase(t)
	ts.Radarchive(t, want, "import", "--timescaledb", "off", file)
	if got, want := disk.count("plots"), want.Query(t, `SELECT count(*) FROM plots`); got != want {
		t.Errorf("there are %s plots, not %s", got, want)
	}

	// The server shuts down when it has no room for the next file of its log.
	disk.fill()
	disk.launch("sql", `DO $$ BEGIN FOR i IN 1..9 LOOP
		PERFORM pg_logical_emit_message(false, '', ''), pg_switch_wal(); END LOOP; END $$`).Finish(1).Logged(diskIsFull)
	ts.Eventually(t, "the server to shut down", func() bool {
		_, err := os.Stat(disk.file("archive/postgres/postmaster.pid"))
		return err != nil
	})
	disk.launch("status").Finish(1).Logged(diskIsFull)
	_, err = feed.Write(ts.Hex(t, "22000B F0 400B 02 500849 CE"))
	check(t, err)
	live.AwaitLog(diskIsFull)
	disk.makeRoom()
	live.AwaitLog("the database is back")
	ts.Eventually(t, "the live packet", func() bool { return disk.count("service_messages WHERE feed = 'live'") == "1" })
	disk.launch("verify").Finish(0)
}
