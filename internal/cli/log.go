package cli

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/textfmt"
)

type logFlags struct {
	format string
	level  slog.Level
}

// addLogFlags adds the flags for logs. By default a program with subcommands writes for people, and a service key=value.
func addLogFlags(root *cobra.Command) *logFlags {
	l := &logFlags{format: "text"}
	if root.HasSubCommands() {
		l.format = "plain"
	}
	flags := root.PersistentFlags()
	flags.Var(Choice(&l.format, "plain", "text", "json"), "log-format", "logs for people, as key=value, or as JSON")
	flags.TextVar(&l.level, "log-level", slog.LevelInfo, "the least `LEVEL` logged: debug, info, warn or error")
	return l
}

func (l *logFlags) start() {
	options := &slog.HandlerOptions{Level: l.level}
	switch l.format {
	case "json":
		slog.SetDefault(slog.New(slog.NewJSONHandler(os.Stderr, options)))
	case "text":
		slog.SetDefault(slog.New(slog.NewTextHandler(os.Stderr, options)))
	default:
		slog.SetDefault(slog.New(plainHandler{l.level}))
	}
}

// plainHandler writes sentences, without time or level unless something is wrong.
type plainHandler struct{ level slog.Level }

func (h plainHandler) Enabled(_ context.Context, level slog.Level) bool { return level >= h.level }
func (h plainHandler) WithAttrs([]slog.Attr) slog.Handler               { return h }
func (h plainHandler) WithGroup(string) slog.Handler                    { return h }

func (plainHandler) Handle(_ context.Context, r slog.Record) error {
	line := r.Message
	switch r.Level {
	case slog.LevelWarn:
		line = "warning: " + line
	case slog.LevelError:
		line = "error: " + line
	}
	var details []string
	r.Attrs(func(a slog.Attr) bool {
		details = append(details, a.Key+" "+a.Value.String())
		return true
	})
	if len(details) > 0 {
		line += " (" + strings.Join(details, ", ") + ")"
	}
	_, err := fmt.Fprintln(os.Stderr, eraseProgress()+textfmt.Printable(line))
	return err
}
