package embedded

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// cluster is a PostgreSQL data directory, with the programs and the account that serve it.
type cluster struct {
	data     string
	programs installation
	account  account
}

// settings suit bulk loading on a small machine. A user's ALTER SYSTEM overrides them.
const settings = `
# Radarchive
shared_buffers = 256MB
work_mem = 32MB
maintenance_work_mem = 256MB
max_wal_size = 4GB
wal_init_zero = off
max_locks_per_transaction = 1024
random_page_cost = 1.1
jit = off
timezone = 'UTC'
log_timezone = 'UTC'
log_checkpoints = off
timescaledb.telemetry_level = off
`

// create makes the data directory under another name first, so that an interrupted start leaves no half-made one.
func create(ctx context.Context, data, password string) error {
	programs, err := findInstallation(ctx, "")
	if err != nil {
		return err
	}
	slog.Info("starting a new archive in " + filepath.Dir(data))
	fresh, err := os.MkdirTemp(filepath.Dir(data), dataName+".new-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(fresh) // it is still there only after a failure
	c := &cluster{data: fresh, programs: programs}
	if c.account, err = accountFor(fresh); err != nil {
		return err
	}
	private, err := c.privateFolder()
	if err != nil {
		return err
	}
	defer os.RemoveAll(private)
	passwordFile := filepath.Join(private, passwordName)
	err = os.WriteFile(passwordFile, []byte(password), 0o600)
	if err := errors.Join(err, c.account.chown(passwordFile), c.account.chown(fresh)); err != nil {
		return err
	}
	err = c.run(ctx, "initdb", "--username", role, "--pwfile", passwordFile, "--auth", "scram-sha-256",
		"--encoding", "UTF8", "--locale", "C", "--data-checksums")
	if err != nil {
		return err
	}
	config, err := os.OpenFile(filepath.Join(fresh, "postgresql.conf"), os.O_APPEND|os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_, err = config.WriteString(settings)
	if err = errors.Join(err, config.Close()); err != nil {
		return err
	}
	return os.Rename(fresh, data)
}

func openCluster(ctx context.Context, data string) (*cluster, error) {
	version, err := os.ReadFile(filepath.Join(data, "PG_VERSION"))
	if err != nil || len(bytes.TrimSpace(version)) == 0 {
		return nil, fmt.Errorf("%s has no readable PG_VERSION, so it is damaged or not a database; nothing was changed",
			data)
	}
	c := &cluster{data: data}
	if c.programs, err = findInstallation(ctx, string(bytes.TrimSpace(version))); err != nil {
		return nil, err
	}
	c.account, err = accountFor(data)
	return c, err
}

const privatePrefix = "radarchive-"

// privateFolder is outside the database's folder, whose path may be too long for a socket or closed to the account.
func (c *cluster) privateFolder() (string, error) {
	folder, err := os.MkdirTemp(shortTempDir(), privatePrefix)
	if err != nil {
		return "", err
	}
	return folder, c.account.chown(folder)
}

func (c *cluster) run(ctx context.Context, program string, args ...string) error {
	cmd, done, err := c.account.command(ctx, c.programs.path(program), c.data, args)
	if err != nil {
		return err
	}
	defer done()
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s failed (%w): %s", program, err, lastLines(output))
	}
	return nil
}

func lastLines(output []byte) string {
	lines := strings.FieldsFunc(string(output), func(c rune) bool { return c == '\n' || c == '\r' })
	return strings.Join(lines[max(0, len(lines)-4):], "; ")
}

// endpoint is where a server listens, as its postmaster.pid says.
type endpoint struct {
	pid        int
	host, port string
	status     string
}

func (c *cluster) endpoint() (at endpoint) {
	content, _ := os.ReadFile(filepath.Join(c.data, "postmaster.pid")) // absent unless it runs or has crashed
	const pidLine, portLine, socketLine, statusLine = 0, 3, 4, 7
	lines := strings.Split(string(content), "\n")
	lines = append(lines, make([]string, statusLine+1)...) // a server that is starting has not written them all
	at.pid, _ = strconv.Atoi(strings.TrimSpace(lines[pidLine]))
	at.port = strings.TrimSpace(lines[portLine])
	at.host = strings.TrimSpace(lines[socketLine])
	at.status = strings.TrimSpace(lines[statusLine])
	if at.host == "" {
		at.host = "127.0.0.1"
	}
	return at
}

func (at endpoint) dial(ctx context.Context) (net.Conn, error) {
	if at.pid == 0 {
		return nil, errors.New("the server is not running")
	}
	dialer := &net.Dialer{Timeout: time.Second}
	if filepath.IsAbs(at.host) {
		return dialer.DialContext(ctx, "unix", filepath.Join(at.host, ".s.PGSQL."+at.port))
	}
	return dialer.DialContext(ctx, "tcp", net.JoinHostPort(at.host, at.port))
}

// isListening tells a live server from the file that a killed one leaves behind.
func (at endpoint) isListening() bool {
	conn, err := at.dial(context.Background())
	return err == nil && conn.Close() == nil
}

func (c *cluster) ensureRunning(ctx context.Context, port int) (endpoint, error) {
	// A killed server's sessions take a moment to notice, and until then a new one refuses to start.
	const attempts = 20
	var exited <-chan error
	attempt := 0
	for {
		at := c.endpoint()
		alive := at.isListening()
		if alive && at.status == "ready" {
			return at, nil
		}
		if !alive && exited == nil {
			var err error
			if exited, err = c.start(port); err != nil {
				return at, err
			}
		}
		select {
		case <-ctx.Done():
			return at, ctx.Err()
		case err := <-exited:
			attempt++
			if attempt == attempts || at.pid == 0 || isFull(c.data) {
				log, _ := os.ReadFile(c.logPath())
				return at, fmt.Errorf("the server did not start (%w): %s", err, lastLines(log))
			}
			exited = nil
			time.Sleep(250 * time.Millisecond)
		case <-time.After(5 * time.Millisecond):
		}
	}
}

func (c *cluster) logPath() string { return filepath.Join(filepath.Dir(c.data), "server.log") }

// start detaches the server, which may outlive this process if others are using it.
func (c *cluster) start(port int) (<-chan error, error) {
	args, private, err := c.listenArguments(port)
	if err != nil {
		return nil, err
	}
	if c.programs.hasTimescale() {
		args = append(args, "-c", "shared_preload_libraries=timescaledb")
	}
	cmd, done, err := c.account.command(context.Background(), c.programs.path("postgres"), c.data, args)
	if err != nil {
		return nil, err
	}
	defer done()
	_ = os.Rename(c.logPath(), c.logPath()+".1") // there is none the first time
	log, err := os.OpenFile(c.logPath(), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd.Stdout = log
	cmd.Stderr = log
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	exited := make(chan error, 1)
	go func() {
		err := cmd.Wait()
		_ = os.RemoveAll(private)
		exited <- err
	}()
	return exited, nil
}

// stopMode is one of PostgreSQL's. Neither loses a commit, but the start after an immediate stop takes longer.
type stopMode string

const (
	fast      stopMode = "fast"
	immediate stopMode = "immediate"
)

func (c *cluster) stop() error {
	at := c.endpoint()
	if !at.isListening() {
		return nil
	}
	// A fast stop can hang for ever in a server that is recovering from a crash, as it does on a full disk.
	mode := fast
	if isFull(c.data) {
		mode = immediate
	}
	err := c.stopWithin(time.Minute, at.pid, mode)
	if err != nil {
		err = c.stopWithin(time.Minute, at.pid, immediate)
	}
	if err != nil {
		return err
	}
	if strings.HasPrefix(filepath.Base(at.host), privatePrefix) {
		// The server removes its socket's lock file last of all.
		for tries := 0; tries < 50 && exists(filepath.Join(at.host, ".s.PGSQL."+at.port+".lock")); tries++ {
			time.Sleep(2 * time.Millisecond)
		}
		_ = os.RemoveAll(at.host) // with what the servers of cold rows have left
	}
	return nil
}

func (c *cluster) stopWithin(limit time.Duration, pid int, mode stopMode) error {
	if err := c.requestStop(pid, mode); err != nil {
		return err
	}
	deadline := time.Now().Add(limit)
	for c.endpoint().pid == pid && isRunning(pid) {
		if time.Now().After(deadline) {
			return fmt.Errorf("process %d is still running; see %s", pid, c.logPath())
		}
		time.Sleep(2 * time.Millisecond)
	}
	return nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
