package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/radarchive/radarchive/internal/cli"
)

// The statuses that a shell gives.
const (
	statusCannotRun = 126
	statusNotFound  = 127
	statusOfSignal  = 128
)

func findProgram(name string) error {
	_, err := exec.LookPath(name)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, exec.ErrNotFound), errors.Is(err, fs.ErrNotExist):
		return cli.Exit{
			Status: statusNotFound,
			Reason: fmt.Sprintf("there is no command %q: install it, or give its path", name),
		}
	}
	return cannotRun(name, err)
}

func cannotRun(name string, err error) error {
	return cli.Exit{
		Status: statusCannotRun,
		Reason: fmt.Sprintf("cannot run %q: %v", name, cmp.Or(errors.Unwrap(err), err)),
	}
}

// runProgram leaves it to the program what a signal means, and so outlasts it: Ctrl-C in psql only cancels a query.
func runProgram(command, environment []string) error {
	program := exec.CommandContext(context.Background(), command[0], command[1:]...)
	program.Env = environment
	program.Stdin = os.Stdin
	program.Stdout = os.Stdout
	program.Stderr = os.Stderr
	signals := make(chan os.Signal, 8)
	for _, s := range []os.Signal{os.Interrupt, syscall.SIGQUIT, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(s) { // as under nohup
			signal.Notify(signals, s)
		}
	}
	if err := program.Start(); err != nil {
		return cannotRun(command[0], err)
	}
	ended := make(chan error, 1)
	go func() { ended <- program.Wait() }()
	for {
		select {
		case s := <-signals:
			// A terminal sends its keys' signals to the program too, and a second Ctrl-C would end Jupyter.
			if s != os.Interrupt && s != syscall.SIGQUIT || !hasTerminal() {
				_ = program.Process.Signal(s) // it may have ended already
			}
		case err := <-ended:
			if !errors.As(err, new(*exec.ExitError)) {
				return err
			}
			if status := program.ProcessState.Sys().(syscall.WaitStatus); status.Signaled() {
				return cli.Exit{Status: statusOfSignal + int(status.Signal())}
			}
			return cli.Exit{Status: program.ProcessState.ExitCode()}
		}
	}
}

func hasTerminal() bool {
	terminal, err := os.Open("/dev/tty")
	return runtime.GOOS == "windows" || err == nil && terminal.Close() == nil
}
