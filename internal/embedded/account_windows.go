package embedded

import (
	"context"
	"net"
	"os"
	"os/exec"
	"strconv"
	"syscall"
)

// account is always this process's own, which must not be an elevated one.
type account struct{}

func accountFor(string) (account, error) { return account{}, nil }

func (account) chown(string) error { return nil }

func (account) command(ctx context.Context, program, data string, args []string) (*exec.Cmd, func(), error) {
	cmd := exec.CommandContext(ctx, program, append([]string{"-D", data}, args...)...)
	cmd.Env = serverEnvironment()
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
	return cmd, func() {}, nil
}

// listenArguments uses a loopback port, which the password guards.
func (*cluster) listenArguments(port int) (args []string, private string, err error) {
	if port == 0 {
		probe, err := (&net.ListenConfig{}).Listen(context.Background(), "tcp", "127.0.0.1:0")
		if err != nil {
			return nil, "", err
		}
		port = probe.Addr().(*net.TCPAddr).Port
		_ = probe.Close()
	}
	return []string{"-h", "127.0.0.1", "-p", strconv.Itoa(port)}, "", nil
}

func (c *cluster) requestStop(_ int, mode stopMode) error {
	return c.run(context.Background(), "pg_ctl", "stop", "--mode", string(mode))
}

func isRunning(pid int) bool {
	process, err := os.FindProcess(pid)
	return err == nil && process.Release() == nil
}

func shortTempDir() string { return os.TempDir() }

func cacheFolder() (string, error) { return os.UserCacheDir() }
