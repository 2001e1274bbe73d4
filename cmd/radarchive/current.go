package main

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/cold"
)

// answering are the commands that give an answer about the archive's data.
var answering = []string{"case", "evaluate", "export", "flights", "replay", "serve", "sql", "verify"}

// checkPatience is how long a quick command waits for a location that it may not need, and may not be able to reach.
const checkPatience = 3 * time.Second

// runOnCurrent runs a command. One that answers from a database which is behind its cold tier does what it can, and fails.
func runOnCurrent(cmd *cobra.Command, a *storage.Archive, run func(context.Context, *storage.Archive) error) error {
	if !slices.Contains(answering, cmd.Name()) {
		return run(cmd.Context(), a)
	}
	checking, stop := context.WithCancel(cmd.Context())
	defer stop()
	deadline := time.Now().Add(checkPatience)
	verdict := make(chan error, 1)
	go func() { verdict <- warnIfBehind(checking, a) }()
	err := run(cmd.Context(), a)
	defer time.AfterFunc(time.Until(deadline), stop).Stop()
	return cmp.Or(err, <-verdict)
}

func warnIfBehind(ctx context.Context, a *storage.Archive) error {
	err := a.Cold.CheckCurrent(ctx)
	if !errors.Is(err, cold.ErrBehind) {
		return nil // a command that needs the location finds out itself what is wrong with it
	}
	slog.Warn(err.Error())
	return errors.New("the answer may be incomplete, until radarchive cold set --reclaim has run")
}
