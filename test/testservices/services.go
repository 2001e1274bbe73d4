// Package testservices gives tests a real PostgreSQL, a real Kafka, the built programs and the shared recordings.
//
// With a Docker engine the servers are containers; without one they are local processes. See CONTRIBUTING.md.
package testservices

import (
	"context"
	"encoding/hex"
	"errors"
	"flag"
	"fmt"
	"net"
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

const (
	// modeVariable is "docker" or "local", to override the choice.
	modeVariable = "RADARCHIVE_TEST_SERVICES"
	// requireVariable turns a skip for want of a server, a tool or a recording into a failure.
	requireVariable = "RADARCHIVE_TEST_REQUIRE"
)

// process is a server that can be made to fail.
type process interface {
	start(ctx context.Context) error
	// stop ends it gently, or as a crash would.
	stop(ctx context.Context, crash bool) error
	remove() error
}

// server is a process on a fixed loopback port.
type server struct {
	process process
	ready   func(ctx context.Context) error
}

// Start starts a stopped server, and waits until it answers.
func (s *server) Start() error {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	defer cancel()
	if err := s.process.start(ctx); err != nil {
		return err
	}
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(50 * time.Millisecond) {
		if err := s.ready(ctx); err == nil || time.Now().After(deadline) {
			return err
		}
	}
}

// Stop shuts the server down.
func (s *server) Stop() error { return s.process.stop(context.Background(), false) }

// Crash ends the server without warning.
func (s *server) Crash() error { return s.process.stop(context.Background(), true) }

var (
	cleanupMutex sync.Mutex
	cleanups     []func() error
)

func atExit(cleanup func() error) {
	cleanupMutex.Lock()
	defer cleanupMutex.Unlock()
	cleanups = append(cleanups, cleanup)
}

// Main is the TestMain of a package that uses a shared server or the programs.
func Main(m *testing.M) {
	code := m.Run()
	for _, cleanup := range slices.Backward(cleanups) {
		if err := cleanup(); err != nil {
			fmt.Fprintln(os.Stderr, "clean up:", err)
		}
	}
	os.Exit(code)
}

// benchmarking says that figures are being taken, so the servers must run as they do in service.
func benchmarking() bool { return flag.Lookup("test.bench").Value.String() != "" }

// errMissing wraps the lack of something that has to be installed.
var errMissing = errors.New("not available")

// Missing skips a test for want of a tool or a file, or fails it where everything must be there.
func Missing(tb testing.TB, advice string) {
	tb.Helper()
	if os.Getenv(requireVariable) != "" {
		tb.Fatal(advice)
	}
	tb.Skip(advice)
}

// SkipIfShort keeps go test -short to the tests that start nothing.
func SkipIfShort(tb testing.TB, needed string) {
	tb.Helper()
	if testing.Short() {
		tb.Skip("-short leaves out the tests that need " + needed)
	}
}

func must[T any](tb testing.TB, value T, err error) T {
	tb.Helper()
	if errors.Is(err, errMissing) {
		Missing(tb, err.Error())
	} else if err != nil {
		tb.Fatal(err)
	}
	return value
}

// Each process takes its ports from blocks of its own, and claims a block by listening on its first port.
const firstPort, portBlock, portBlocks = 10000, 200, 100

var (
	portMutex  sync.Mutex
	nextPort   = firstPort + os.Getpid()%portBlocks*portBlock - 1
	portClaims []net.Listener
)

// FreePort returns a loopback port that is free for TCP and UDP. It lies below the
// ephemeral range, so that no outgoing connection takes it while its server is down.
func FreePort() int {
	portMutex.Lock()
	defer portMutex.Unlock()
	for {
		nextPort++
		address, config := Loopback(nextPort), net.ListenConfig{}
		tcp, err := config.Listen(context.Background(), "tcp", address)
		switch opensBlock := nextPort%portBlock == 0; {
		case opensBlock && err == nil:
			portClaims = append(portClaims, tcp)
			continue
		case opensBlock:
			nextPort = firstPort + (nextPort-firstPort+portBlock)%(portBlocks*portBlock) - 1
			continue
		case err != nil:
			continue
		}
		udp, err := config.ListenPacket(context.Background(), "udp", address)
		if tcp.Close() == nil && err == nil && udp.Close() == nil {
			return nextPort
		}
	}
}

// Loopback returns the address of a port on this machine.
func Loopback(port int) string { return fmt.Sprintf("127.0.0.1:%d", port) }

// Root returns the top of the repository.
func Root() string { return root }

// root is found before a test can change the working folder. The source's own path would not do under -trimpath.
var root = func() string {
	folder, _ := os.Getwd()
	for ; folder != filepath.Dir(folder); folder = filepath.Dir(folder) {
		if _, err := os.Stat(filepath.Join(folder, "go.mod")); err == nil {
			break
		}
	}
	return folder
}()

// Recording returns the path of a real recording, which is not part of the repository. Without it, see Missing.
func Recording(tb testing.TB, name string) string {
	tb.Helper()
	folder := os.Getenv("RADARCHIVE_TEST_RECORDINGS")
	if folder == "" {
		folder = filepath.Join(Root(), "..", "shared", "recordings")
	}
	path := filepath.Join(folder, name)
	if _, err := os.Stat(path); err != nil {
		Missing(tb, "the recording "+name+" is absent; RADARCHIVE_TEST_RECORDINGS names its folder")
	}
	return path
}

// ReadFile returns a file's content, or fails the test.
func ReadFile(tb testing.TB, path string) []byte {
	tb.Helper()
	content, err := os.ReadFile(path)
	return must(tb, content, err)
}

// WriteFile puts content in a temporary file of that name, and returns its path.
func WriteFile(tb testing.TB, name string, content []byte) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	return must(tb, path, os.WriteFile(path, content, 0o600))
}

// Hex returns the bytes of a hex string, which may have spaces.
func Hex(tb testing.TB, text string) []byte {
	tb.Helper()
	content, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	return must(tb, content, err)
}

// Eventually waits for a condition, and fails the test if it has not come after a generous time.
func Eventually(tb testing.TB, what string, condition func() bool) {
	tb.Helper()
	for began := time.Now(); !condition(); {
		waited := time.Since(began)
		if waited > 2*time.Minute {
			tb.Fatalf("gave up waiting for %s", what)
		}
		// Asking can cost a new session, so a long wait asks less often.
		time.Sleep(min(10*time.Millisecond+waited/5, 250*time.Millisecond))
	}
}

// child is most of a process that is a program of this machine, with its data in a folder.
type child struct {
	folder  string
	running *exec.Cmd
}

func (c *child) stop(_ context.Context, crash bool) error {
	cmd, signal := c.running, syscall.SIGTERM
	if c.running = nil; cmd == nil || cmd.Process == nil {
		return nil
	}
	if crash {
		signal = syscall.SIGKILL
	}
	err := cmd.Process.Signal(signal)
	_ = cmd.Wait() // its status is that of the signal
	return err
}

func (c *child) remove() error {
	return errors.Join(c.stop(context.Background(), true), os.RemoveAll(c.folder))
}
