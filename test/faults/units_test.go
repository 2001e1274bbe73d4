//go:build linux

package faults

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// shipped returns the path of a file of the version under test.
func shipped(t testing.TB, name string) string {
	if os.Getenv(ts.ReleaseVariable) != "" {
		return filepath.Join(ts.LatestRelease.Checkout(t), name)
	}
	return filepath.Join(ts.Root(), name)
}

// unit has the words of each setting of a systemd service.
type unit map[string][]string

func readUnit(t testing.TB, name string) unit {
	u := unit{}
	for line := range strings.Lines(string(ts.ReadFile(t, shipped(t, "deploy/radarchive-"+name+".service")))) {
		if key, value, found := strings.Cut(line, "="); found && !strings.HasPrefix(key, "#") {
			u[key] = append(u[key], strings.Fields(value)...)
		}
	}
	return u
}

// machine is a folder with what docs/install.md installs. Programs see it in mount namespaces of their own.
type machine struct {
	route
	root string
}

var machineFolders = []string{"/srv", "/usr/local/bin", "/var/lib", "/var/backups"}

func newMachine(r route) machine {
	if exec.CommandContext(r.Context(), "unshare", "--map-root-user", "--mount", "true").Run() != nil {
		ts.Missing(r, "unshare cannot make a mount namespace")
	}
	m := machine{r, r.TempDir()}
	for _, folder := range []string{"/srv/radar", "/var/lib/radarchive", "/var/backups/radarchive"} {
		check(r, os.MkdirAll(m.root+folder, 0o700))
	}
	check(r, os.MkdirAll(m.root+"/usr/local/bin", 0o700))
	for _, name := range []string{"radarchive", "ingestor", "archiver"} {
		check(r, os.Link(filepath.Join(string(ts.Today(r)), name), m.root+"/usr/local/bin/"+name))
	}
	check(r, os.Symlink(shipped(r, "deploy/radarchive-backup"), m.root+"/usr/local/bin/radarchive-backup"))
	return m
}

// launch runs a command with no capabilities, after some lines of shell.
func (m machine) launch(setUp string, command ...string) *ts.Program {
	script := ""
	for _, folder := range machineFolders {
		script += fmt.Sprintf("mount --bind '%s' %s\n", m.root+folder, folder)
	}
	script += setUp + `exec setpriv --no-new-privs --bounding-set -all "$@"`
	unshare, err := exec.LookPath("unshare")
	check(m, err)
	p := ts.Command(m, "radarchive")
	p.Path = unshare
	p.Args = append([]string{unshare, "--map-root-user", "--mount", "sh", "-ec", script, "sh"}, command...)
	p.Env = append(p.Env, "RADARCHIVE_DB="+string(m.db), "PATH=/usr/local/bin:"+os.Getenv("PATH"))
	return p.Launch()
}

// administer runs radarchive outside any sandbox.
func (m machine) administer(args ...string) *ts.Program {
	m.Helper()
	return m.launch("", append([]string{"radarchive"}, args...)...).Finish(0)
}

// start runs a unit's command with the files that systemd.exec(5) lets it write to under ProtectSystem=strict.
func (m machine) start(u unit, monitor service, config string) *ts.Program {
	if !slices.Equal(u["ProtectSystem"], []string{"strict"}) {
		m.Fatalf("ProtectSystem is %q", u["ProtectSystem"])
	}
	writable := slices.Clone(u["ReadWritePaths"])
	for _, state := range u["StateDirectory"] {
		writable = append(writable, "/var/lib/"+state)
	}
	if slices.Equal(u["PrivateTmp"], []string{"yes"}) {
		writable = append(writable, os.TempDir())
	}
	setUp := ""
	for _, folder := range writable {
		setUp += fmt.Sprintf("mount --bind '%s' '%[1]s'\n", strings.TrimPrefix(folder, "-"))
	}
	for _, folder := range append([]string{"/"}, machineFolders...) {
		if !slices.Contains(writable, folder) && !slices.Contains(writable, "-"+folder) {
			setUp += "mount -o remount,bind,ro " + folder + "\n"
		}
	}
	command := slices.Clone(u["ExecStart"])
	if i := slices.Index(command, "--config"); i >= 0 {
		command[i+1] = ts.WriteFile(m, "radarchive.yml", []byte(config))
	}
	if i := slices.Index(command, "--metrics"); i >= 0 {
		command[i+1] = string(monitor)
	}
	return m.launch(setUp, command...)
}

// config is for the route's topic and a radar's feed.
func (m machine) config(from *radar) string {
	return fmt.Sprintf("{brokers: ['%s'], topic: %s, group: %[2]s, partitions: 1, feeds: ['%s']}",
		m.brokers, m.topic, from.source())
}

func TestUnitsRecordAndMoveInTheirSandbox(t *testing.T) {
	for _, names := range [][]string{{"ingestor", "archiver"}, {"import"}} {
		t.Run(names[0], func(t *testing.T) {
			m, north := newMachine(newRoute(t)), newRadar(t, "north")
			m.administer("import", m.simulated("2025-06-01 12:00"))
			m.administer("cold", "set", "/srv/radar")
			var monitors []service
			for _, name := range names {
				monitor := newService()
				m.start(readUnit(t, name), monitor, m.config(north))
				monitor.awaitReadiness(t, "ready")
				monitors = append(monitors, monitor)
			}
			north.sendTo(t, monitors[0], 5, 4)
			m.db.Await(t, `SELECT feed, count(*) FROM hot_plots GROUP BY 1`, "north|20")
			m.administer("verify")
		})
	}
}

func TestServiceThatCannotWriteItsLocationIsNotReady(t *testing.T) {
	for cause, spoil := range map[string]func(machine, unit){
		"ReadWritePaths":       func(_ machine, u unit) { delete(u, "ReadWritePaths") },
		"permission denied":    func(m machine, _ unit) { check(m, os.Chmod(m.root+"/srv/radar/unfinished", 0o500)) },
		"is its disk mounted?": func(m machine, _ unit) { check(m, os.Rename(m.root+"/srv/radar", m.root+"/srv/away")) },
	} {
		t.Run(cause, func(t *testing.T) {
			m, monitor, u := newMachine(newRoute(t).withTopic(1)), newService(), readUnit(t, "archiver")
			m.administer("cold", "set", "/srv/radar")
			check(t, os.MkdirAll(m.root+"/srv/radar/unfinished", 0o700))
			spoil(m, u)
			archiver := m.start(u, monitor, m.config(&radar{name: "north", address: nowhere()}))
			monitor.awaitReadiness(t, "waiting for the cold location")
			archiver.AwaitLog(cause).Logged("/srv/radar")
			m.produce(&radar{name: "west"}, 0, 3)
			m.awaitPlots(3)
			if cause == "permission denied" {
				check(t, os.Chmod(m.root+"/srv/radar/unfinished", 0o700))
				monitor.awaitReadiness(t, "ready")
			}
		})
	}
}

func TestBackupOutlastsTheLossOfTheMachine(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("rsync"); err != nil {
		ts.Missing(t, "install rsync")
	}
	m, backup := newMachine(route{TB: t, db: ts.NewDatabase(t)}), readUnit(t, "backup")
	m.importThreeDays()
	want := m.replay()
	m.administer("cold", "set", "/srv/radar")
	m.administer("cold", "move", "--to", "2025-06-03")
	backups := m.root + "/var/backups/radarchive/"
	for day := 1; day <= 7; day++ {
		check(t, os.Mkdir(fmt.Sprintf("%s2025-01-0%dT023000Z", backups, day), 0o700))
	}
	m.start(backup, "", "").Finish(0)
	kept, _ := filepath.Glob(backups + "2*")
	if len(kept) != 7 || filepath.Base(kept[0]) != "2025-01-02T023000Z" {
		t.Fatalf("these backups are kept: %q", kept)
	}

	// What is lost from the location must not go from the backups too.
	check(t, os.RemoveAll(m.root+"/srv/radar/raw/date=2025-06-01"))
	m.start(backup, "", "").Finish(1).Logged("/srv/radar/raw/date=2025-06-01/", "is missing")
	check(t, os.RemoveAll(m.root+"/srv/radar/catalogue"))
	m.start(backup, "", "").Finish(1).Logged("is its disk mounted?")
	if left, _ := filepath.Glob(backups + "2*"); !slices.Equal(left, kept) {
		t.Errorf("failed backups have left %q", left)
	}

	check(t, os.RemoveAll(m.root+"/srv/radar"))
	check(t, os.CopyFS(m.root+"/srv/radar", os.DirFS(backups+"latest/cold")))
	m.db = ts.NewDatabase(t)
	m.administer("restore", "/var/backups/radarchive/latest/archive.dump")
	m.administer("cold", "set", "/srv/radar", "--reclaim")
	m.administer("verify")
	ts.ExpectBytes(t, "the replay", []byte(m.administer("replay", "--out", "-").Printed()), want)
}
