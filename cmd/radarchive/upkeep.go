package main

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/storage"
)

var started = time.Now()

// ownUpkeep has a command finish the work that it has caused, and leave alone what had failed before it started.
func ownUpkeep() jobs.Options {
	return jobs.Options{Began: started, Backlog: storage.BacklogShare}
}

// finishUpkeep brings all that is derived up to date with what a command has changed.
func finishUpkeep(ctx context.Context, a *storage.Archive) error {
	r := newRebuilding()
	err := a.WorkOff(ctx, ownUpkeep(), a.Upkeep(r.options, false)...)
	r.endProgress()
	if ctx.Err() != nil {
		return errors.New("interrupted; the next import, archiver or sensor command brings the remaining reports up to date")
	}
	if r.total.Packets > 0 {
		slog.Info("derived the reports of " + textfmt.Count(r.total.Packets, "packet") + " again")
	}
	return err
}

// updateColdTier is finishUpkeep for a change that concerns only the cold tier.
func updateColdTier(ctx context.Context, a *storage.Archive) error {
	return a.WorkOff(ctx, ownUpkeep(), a.Cold.UpdateJob(), a.Cold.RangesJob())
}
