// Package cli is what the three programs share: flags, logs, signals and exit codes.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/usage"
)

// version is set by a release build.
var version string

func currentVersion() string {
	info, ok := debug.ReadBuildInfo()
	if version == "" && ok && info.Main.Version != "(devel)" && info.Main.Version != "" {
		return info.Main.Version
	}
	return cmp.Or(version, "0.1.0-dev")
}

// A soft memory limit has the garbage collector work harder rather than let the heap double.
const (
	softMemoryLimit   = 160 << 20
	raisedMemoryLimit = 190 << 20
)

// AllowMoreMemory raises the soft memory limit.
// It is for a command whose live data comes so near the limit that the garbage collector would never rest.
func AllowMoreMemory() { limitMemory(raisedMemoryLimit) }

func limitMemory(bytes int64) {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(bytes)
	}
}

// The exit statuses.
const (
	exitFailure = 1
	exitUsage   = 2
	exitUnmet   = 3
)

const environmentNote = `
Each flag can also be set in the environment: --db as RADARCHIVE_DB, and so on.
`

// Main runs a program and exits. A command's context ends at the first SIGINT or SIGTERM; a second one kills.
func Main(root *cobra.Command) {
	stop, cancel := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	// With this, a reader that leaves is an error, and the embedded database is still stopped.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	go func() {
		<-signals
		signal.Stop(signals)
		cancel()
	}()

	limitMemory(softMemoryLimit)

	parsed := false
	logging := addLogFlags(root)
	root.Version = currentVersion()
	root.SilenceErrors = true
	root.SilenceUsage = true
	root.SetUsageTemplate(root.UsageTemplate() + environmentNote)
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := applyEnvironment(cmd.Flags())
		if f := cmd.Flags().Lookup("config"); f != nil && err == nil {
			err = f.Value.(*Config).load(cmd.Flags())
		}
		err = cmp.Or(err, cmd.ValidateRequiredFlags())
		logging.start()
		parsed = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(stop)
	if err == nil || IsReaderGone(err) {
		os.Exit(0)
	}
	message := textfmt.Printable(strings.Join(strings.Fields(err.Error()), " "))
	var exit Exit
	switch {
	case errors.As(err, &exit):
		if message != "" {
			fmt.Fprintf(os.Stderr, "%s: %s\n", root.Name(), message)
		}
		os.Exit(exit.Status)
	case !parsed || usage.IsMistake(err):
		fmt.Fprintf(os.Stderr, "%s: %s (see %s --help)\n", root.Name(), message, cmd.CommandPath())
		os.Exit(exitUsage)
	case stop.Err() != nil && errors.Is(err, context.Canceled):
		message = "interrupted"
	}
	fmt.Fprintf(os.Stderr, "%s: %s\n", root.Name(), message)
	if errors.As(err, new(Unmet)) {
		os.Exit(exitUnmet)
	}
	os.Exit(exitFailure)
}

// Unmet is the error of a command that did all its work, and found that limits are not met. Its exit status is 3.
type Unmet string

func (u Unmet) Error() string { return string(u) }

// Exit is the error of a command that exits with the status of another program.
// Reason is empty if that program has printed its own.
type Exit struct {
	Status int
	Reason string
}

func (e Exit) Error() string { return e.Reason }

// IsReaderGone reports whether output failed only because its reader has left, as head does.
func IsReaderGone(err error) bool {
	return errors.Is(err, syscall.EPIPE) && errors.As(err, new(*fs.PathError))
}

func applyEnvironment(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(f *pflag.Flag) {
		name := "RADARCHIVE_" + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
		if value := os.Getenv(name); value != "" && !f.Changed && f.Name != "version" && f.Name != "help" {
			if failure := flags.Set(f.Name, value); failure != nil {
				err = fmt.Errorf("%s: %w", name, failure)
			}
			_ = flags.SetAnnotation(f.Name, fromEnvironment, []string{name}) // fails only for an unknown flag
		}
	})
	return err
}

const fromEnvironment = "environment"

// IsOnCommandLine reports whether a flag was given, and not just set in the environment.
func IsOnCommandLine(cmd *cobra.Command, name string) bool {
	f := cmd.Flags().Lookup(name)
	return f.Changed && f.Annotations[fromEnvironment] == nil
}
