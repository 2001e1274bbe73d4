//go:build unix

package embedded

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
)

// account is who the server runs as. PostgreSQL refuses root, so root runs it as another user.
type account struct {
	other *syscall.Credential // nil for this process's own
}

func accountFor(data string) (account, error) {
	if os.Geteuid() != 0 {
		return account{}, nil
	}
	info, err := os.Stat(data)
	if err != nil {
		return account{}, err
	}
	if owner := info.Sys().(*syscall.Stat_t); owner.Uid != 0 {
		return account{&syscall.Credential{Uid: owner.Uid, Gid: owner.Gid}}, nil
	}
	for _, name := range []string{"radarchive", "postgres", "nobody"} {
		if u, err := user.Lookup(name); err == nil {
			uid, _ := strconv.ParseInt(u.Uid, 10, 64)
			gid, _ := strconv.ParseInt(u.Gid, 10, 64)
			a := account{&syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}}
			return a, a.chownAll(data) // root's copy of an archive is root's
		}
	}
	return account{}, errors.New(
		"PostgreSQL does not run as root, and there is no user radarchive, postgres or nobody to run it as")
}

func (a account) chown(path string) error {
	if a.other == nil {
		return nil
	}
	return os.Lchown(path, int(a.other.Uid), int(a.other.Gid))
}

func (a account) chownAll(folder string) error {
	return filepath.WalkDir(folder, func(path string, _ fs.DirEntry, err error) error {
		return errors.Join(err, a.chown(path))
	})
}

// command prepares a PostgreSQL program to run on a data directory. Call done once it has started.
func (a account) command(
	ctx context.Context, program, data string, args []string,
) (cmd *exec.Cmd, done func(), err error) {
	cmd = exec.CommandContext(ctx, program)
	done = func() {}
	cmd.Dir = "/"
	// A session of its own keeps a Ctrl-C meant for this command from stopping the server under it.
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: a.other, Setsid: true}
	if a.other != nil && runtime.GOOS == "linux" {
		// The account may not pass through the folders above, such as /root, so it is handed the directory open.
		folder, err := os.Open(data)
		if err != nil {
			return nil, nil, err
		}
		cmd.ExtraFiles = []*os.File{folder}
		data = "/proc/self/fd/3"
		done = func() { _ = folder.Close() }
	}
	cmd.Args = append(cmd.Args, "-D", data)
	cmd.Args = append(cmd.Args, args...)
	cmd.Env = serverEnvironment()
	return cmd, done, nil
}

func (c *cluster) listenArguments(port int) (args []string, private string, err error) {
	if private, err = c.privateFolder(); err != nil {
		return nil, "", err
	}
	if port == 0 {
		return []string{"-k", private, "-h", "", "-p", "5432"}, private, nil
	}
	return []string{"-k", private, "-h", "127.0.0.1", "-p", strconv.Itoa(port)}, private, nil
}

func (*cluster) requestStop(pid int, mode stopMode) error {
	signal := syscall.SIGINT
	if mode == immediate {
		signal = syscall.SIGQUIT
	}
	// A server that is being killed can still answer, and be gone a moment later.
	if err := syscall.Kill(pid, signal); err != nil && !errors.Is(err, syscall.ESRCH) {
		return fmt.Errorf("stop process %d: %w", pid, err)
	}
	return nil
}

func isRunning(pid int) bool { return syscall.Kill(pid, 0) == nil }

// shortTempDir ignores TMPDIR, which may be long or private.
func shortTempDir() string {
	if info, err := os.Stat("/tmp"); err == nil && info.IsDir() {
		return "/tmp"
	}
	return os.TempDir()
}

// cacheFolder is, for root, a place that the server's account can read.
func cacheFolder() (string, error) {
	if os.Geteuid() == 0 {
		return "/var/cache", nil
	}
	return os.UserCacheDir()
}
