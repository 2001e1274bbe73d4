package testservices

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

var programs = sync.OnceValues(func() (string, error) {
	// Reading the sources tells go test's cache that the result depends on them.
	for _, sources := range []string{"cmd", "codec", "internal", "migrations", "pipeline", "storage"} {
		_ = filepath.Walk(filepath.Join(Root(), sources), func(path string, _ os.FileInfo, _ error) error {
			_, err := os.Stat(path)
			return err
		})
	}
	folder, err := os.MkdirTemp("", "radarchive-test-bin-")
	if err != nil {
		return "", err
	}
	atExit(func() error { return os.RemoveAll(folder) })
	// go build links again only if the programs in the cache are out of date.
	// Tests run copies, which a later build does not replace and any user can reach.
	_, err = inCache("programs-"+filepath.Base(Root()), func(cached string) error {
		if err := buildPrograms(Root(), cached); err != nil {
			return err
		}
		// A process that began now would hold the copies open for writing, and they could not be run.
		syscall.ForkLock.RLock()
		defer syscall.ForkLock.RUnlock()
		return os.CopyFS(folder, os.DirFS(cached))
	})
	if err != nil {
		return "", err
	}
	return folder, os.Chmod(folder, 0o755)
})

// buildPrograms puts a checkout's programs in a folder.
func buildPrograms(checkout, folder string) error {
	build := exec.CommandContext(context.Background(), "go", "build", "-buildvcs=false", "-ldflags=-w",
		"-o", folder+string(filepath.Separator), "./cmd/...")
	build.Dir = checkout
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("build the programs: %w: %s", err, output)
	}
	return nil
}

// Program is one run of ingestor, archiver or radarchive.
type Program struct {
	*exec.Cmd
	tb             testing.TB
	stdout, stderr lockedBuffer
	done           chan struct{}
}

type lockedBuffer struct {
	mutex sync.Mutex
	bytes bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.bytes.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.bytes.String()
}

// Build is a folder that holds the three programs of one version.
type Build string

// ReleaseVariable has tests run the last release in place of this checkout, to see them fail without their fix.
const ReleaseVariable = "RADARCHIVE_TEST_RELEASE"

// Today builds the programs of this checkout.
func Today(tb testing.TB) Build {
	tb.Helper()
	if os.Getenv(ReleaseVariable) != "" {
		return LatestRelease.Build(tb)
	}
	SkipIfShort(tb, "the built programs")
	folder, err := programs()
	return Build(must(tb, folder, err))
}

// Command is Build.Command for today's programs.
func Command(tb testing.TB, name string, args ...any) *Program {
	tb.Helper()
	return Today(tb).Command(tb, name, args...)
}

// Command prepares a program, cut off from the user's own archive and settings. Arguments are printed with %v.
func (b Build) Command(tb testing.TB, name string, args ...any) *Program {
	tb.Helper()
	p := &Program{tb: tb, done: make(chan struct{})}
	p.Cmd = exec.CommandContext(context.Background(), filepath.Join(string(b), name))
	for _, arg := range args {
		p.Args = append(p.Args, fmt.Sprint(arg))
	}
	p.Env = append(slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return strings.HasPrefix(setting, "RADARCHIVE_") && !strings.HasPrefix(setting, "RADARCHIVE_POSTGRES_")
	}), "XDG_DATA_HOME="+tb.TempDir(), "XDG_STATE_HOME="+stateHome(tb), "STATE_DIRECTORY=")
	p.Stdout, p.Stderr = &p.stdout, &p.stderr
	return p
}

// stateHomes maps each running test to its state folder.
var stateHomes sync.Map

// stateHome is shared by a test's programs, so that a restart finds its spool.
func stateHome(tb testing.TB) string {
	// A test may be wrapped in a helper's type, and has one context all the same.
	key := tb.Context()
	folder, known := stateHomes.Load(key)
	if !known {
		folder, _ = stateHomes.LoadOrStore(key, tb.TempDir())
		tb.Cleanup(func() { stateHomes.Delete(key) })
	}
	return folder.(string)
}

// Launch starts the program. If it still runs when the test ends, it is killed.
func (p *Program) Launch() *Program {
	p.tb.Helper()
	must(p.tb, p, p.Start())
	go func() {
		_ = p.Cmd.Wait() // Finish reports the status
		close(p.done)
	}()
	p.tb.Cleanup(func() {
		if p.Kill(); p.tb.Failed() {
			log := p.Log()
			p.tb.Logf("%s said:\n%s", p.Args, log[max(0, len(log)-3000):])
		}
	})
	return p
}

// Launch is Command, started.
func Launch(tb testing.TB, name string, args ...any) *Program {
	tb.Helper()
	return Command(tb, name, args...).Launch()
}

// Run runs a program to its end, which must be a success.
func Run(tb testing.TB, name string, args ...any) *Program {
	tb.Helper()
	return Launch(tb, name, args...).Finish(0)
}

// Wait returns the program's status once it has exited.
func (p *Program) Wait() int {
	p.tb.Helper()
	select {
	case <-p.done:
	case <-time.After(20 * time.Minute):
		p.tb.Fatalf("%s does not end", p.Args)
	}
	return p.ProcessState.ExitCode()
}

// Finish waits for the program to exit with a status.
func (p *Program) Finish(status int) *Program {
	p.tb.Helper()
	if got := p.Wait(); got != status {
		p.tb.Fatalf("%s exited with %d, want %d", p.Args, got, status)
	}
	return p
}

// Terminate asks the program to stop, which it must do cleanly.
func (p *Program) Terminate() *Program {
	p.tb.Helper()
	must(p.tb, p, p.Process.Signal(syscall.SIGTERM))
	return p.Finish(0)
}

// Kill ends the program with SIGKILL.
func (p *Program) Kill() {
	_ = p.Process.Kill() // it may have ended already
	<-p.done
}

// Running says that the program has not exited.
func (p *Program) Running() bool {
	select {
	case <-p.done:
		return false
	default:
		return true
	}
}

// Printed returns its standard output so far.
func (p *Program) Printed() string { return p.stdout.String() }

// Log returns its standard error so far.
func (p *Program) Log() string { return p.stderr.String() }

// AwaitLog waits until the program has logged some text.
func (p *Program) AwaitLog(text string) *Program {
	p.tb.Helper()
	Eventually(p.tb, "the log to say "+text, func() bool { return !p.Running() || strings.Contains(p.Log(), text) })
	return p.Logged(text)
}

// Logged fails the test unless the log has each text.
func (p *Program) Logged(texts ...string) *Program {
	p.tb.Helper()
	for _, text := range texts {
		if !strings.Contains(p.Log(), text) {
			p.tb.Fatalf("the log does not say %q", text)
		}
	}
	return p
}

// RunAfterKill is Run, but every other time it first starts the program and kills it, at a random moment up to latest.
func RunAfterKill(tb testing.TB, random *rand.Rand, latest time.Duration, name string, args ...any) *Program {
	tb.Helper()
	if wait := time.Duration(random.IntN(int(latest.Milliseconds()))) * time.Millisecond; random.IntN(2) == 0 {
		p := Launch(tb, name, args...)
		time.Sleep(wait)
		p.Kill()
	}
	return Run(tb, name, args...)
}
