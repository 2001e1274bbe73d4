//go:build unix

package e2e

import (
	"net/url"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func needPsql(t *testing.T) {
	t.Helper()
	if _, err := exec.LookPath("psql"); err != nil {
		ts.Missing(t, "install psql, PostgreSQL's client")
	}
}

// connectTo prepares radarchive connect, with more variables in its environment.
func connectTo(t *testing.T, db any, environment []string, args ...any) *ts.Program {
	t.Helper()
	p := ts.Command(t, "radarchive", append([]any{"connect", "--db", db}, args...)...)
	p.Env = append(p.Env, environment...)
	return p
}

func expectText(t *testing.T, got, want string) {
	t.Helper()
	if got = strings.TrimSpace(got); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

// staleSettings lead to a loopback port on which nothing listens.
func staleSettings(t *testing.T) []string {
	t.Helper()
	_, port, _ := strings.Cut(ts.Loopback(ts.FreePort()), ":")
	services := ts.WriteFile(t, "services", []byte("[old]\nhost=127.0.0.1\nport="+port+"\ndbname=old\nuser=old\n"))
	return []string{"PGSERVICE=old", "PGSERVICEFILE=" + services, "PGHOSTADDR=127.0.0.1", "PGPORT=" + port, "PGDATABASE=old", "PGUSER=old", "PGTZ=Asia/Kolkata"}
}

// It runs alone, since it changes what this process does on SIGHUP.
func TestConnectToEmbeddedArchive(t *testing.T) {
	needPsql(t)
	folder := t.TempDir()
	ts.Radarchive(t, folder, "import", "--date", barcelonaDate, barcelona(t))
	const question, answer = `SELECT count(*), count(DISTINCT address), min(time) FROM plots`, "44085|177|2023-05-02 08:00:00.820312+00"
	run := func(name string, test func(t *testing.T)) {
		t.Run(name, func(t *testing.T) {
			if test(t); serverRuns(folder) {
				t.Error("the server was left running")
			}
		})
	}

	run("psql", func(t *testing.T) {
		p := connectTo(t, folder, append(staleSettings(t), "PGSSLMODE=require", "PGPASSWORD=old"), "--", "psql", "-XAt")
		p.Stdin = strings.NewReader(question)
		expectText(t, p.Launch().Finish(0).Printed(), answer)
	})
	run("radarchive itself", func(t *testing.T) {
		p := connectTo(t, folder, nil, "--", filepath.Join(string(ts.Today(t)), "radarchive"), "sql", "-o", "csv", "SELECT count(*) FROM plots")
		expectText(t, p.Launch().Finish(0).Printed(), "count\n44085")
	})
	run("what it prints works in a shell", func(t *testing.T) {
		// Under nohup a program would inherit that SIGHUP is ignored. One that is caught here has its default there.
		caught := make(chan os.Signal, 1)
		signal.Notify(caught, syscall.SIGHUP)
		defer signal.Stop(caught)
		for _, stop := range []os.Signal{syscall.SIGINT, syscall.SIGHUP} {
			p := connectTo(t, folder, nil).Launch().AwaitLog("stays up")
			ts.Eventually(t, "the directions", func() bool { return strings.Contains(p.Printed(), "export PGTZ") })
			_, line, _ := strings.Cut(p.Printed(), "\npsql\n")
			line, _, _ = strings.Cut(line, "\n")
			if strings.Contains(line, "://radarchive:") {
				t.Errorf("other users can see the password in %s", line)
			}
			_, settings, _ := strings.Cut(p.Printed(), "\nEnvironment\n")
			for script, environment := range map[string][]string{line: nil, settings + "psql": staleSettings(t)} {
				shell := exec.CommandContext(t.Context(), "sh", "-c", script+` -XAtc "$0"`, question)
				shell.Env = append(os.Environ(), environment...)
				output, _ := shell.CombinedOutput() // a failure shows in the text
				expectText(t, string(output), answer)
			}
			if err := p.Process.Signal(stop); err != nil {
				t.Fatal(err)
			}
			p.Finish(0)
		}
	})
	run("the command's status", func(t *testing.T) {
		expectText(t, connectTo(t, folder, nil, "--", "sh", "-c", "exit 42").Launch().Finish(42).Log(), "")
		connectTo(t, folder, nil, "--", "sh", "-c", "kill -KILL $$").Launch().Finish(128 + 9)
		connectTo(t, folder, nil, "--", "no-such-program").Launch().Finish(127).Logged(`there is no command "no-such-program"`)
		connectTo(t, folder, nil, "--", ts.WriteFile(t, "text", nil)).Launch().Finish(126).Logged("permission denied")
		connectTo(t, folder, nil, "psql").Launch().Finish(2).Logged("radarchive connect -- psql")
		connectTo(t, folder, nil, "--").Launch().Finish(2).Logged("name a command")
	})
	run("SIGTERM is passed on", func(t *testing.T) {
		p := connectTo(t, folder, nil, "--", "sh", "-c", `trap 'psql -XAtc "$0"; exit 7' TERM; echo waiting >&2; while sleep 0.1; do :; done`, question)
		if err := p.Launch().AwaitLog("waiting").Process.Signal(syscall.SIGTERM); err != nil {
			t.Fatal(err)
		}
		expectText(t, p.Finish(7).Printed(), answer)
	})
	run("Ctrl-C only cancels psql's query", func(t *testing.T) {
		p := connectTo(t, folder, nil, "--", "psql", "-XAt", "-P", "pager=off")
		p.Path = ts.Python(t, "pty", "Python")
		p.Path, _ = exec.LookPath(p.Path) // it has just run
		p.Args = append([]string{p.Path, "testdata/interrupt_psql.py"}, p.Args...)
		p.Launch().Finish(0)
		if strings.Count(p.Printed(), "due to user request") != 2 || !strings.Contains(p.Printed(), "plots: 44085") {
			t.Errorf("the terminal shows:\n%s", p.Printed())
		}
	})
}

func TestConnectToServer(t *testing.T) {
	t.Parallel()
	needPsql(t)
	db := ts.NewDatabase(t)
	full, err := url.Parse(db.String())
	if err != nil {
		t.Fatal(err)
	}
	password, _ := full.User.Password()
	bare := *full
	bare.User, bare.RawQuery = url.User(full.User.Username()), strings.TrimLeft(full.RawQuery+"&work_mem=7MB", "&")
	ask := []any{"--", "psql", "-XAtc", `SELECT '/' || current_database(), count(*), current_setting('work_mem') = '7MB' FROM plots`}

	expectText(t, connectTo(t, db, staleSettings(t), ask...).Launch().Finish(0).Printed(), full.Path+"|0|f")
	withFile := append([]any{"--db-password-file", ts.WriteFile(t, "password", []byte(password+"\n"))}, ask...)
	expectText(t, connectTo(t, &bare, []string{"PGPASSWORD=old"}, withFile...).Launch().Finish(0).Printed(), full.Path+"|0|t")

	printed := connectTo(t, db, nil).Launch().Finish(0).Logged("password is not shown").Printed()
	if !strings.Contains(printed, bare.User.String()+"@"+full.Host+full.Path) || strings.Contains(printed, "Password") || strings.Contains(printed, "PGPASSWORD") {
		t.Errorf("it prints:\n%s", printed)
	}
	connectTo(t, db, append(staleSettings(t), "PGSERVICE=gone")).Launch().Finish(1).Logged(`PGSERVICE names the service "gone"`)
}
