package storage

import (
	"context"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/tier"
	"github.com/radarchive/radarchive/storage/ingest"
)

// BacklogShare is how long a command that has other business works on what an upgrade has left.
const BacklogShare = time.Minute

// Upkeep lists every kind of pending work. Each comes after those that may cause it.
// live is for a program that stores a live feed. Like the archive's fields, this may change in any release.
func (a *Archive) Upkeep(o ingest.Options, live bool) []jobs.Kind {
	return []jobs.Kind{
		a.Retention.Job(),
		a.Ingest.RepairJob(o),
		a.Ingest.RepeatsJob(o),
		a.Ingest.CompleteJob(o),
		a.Ingest.RebuildJob(o),
		a.Summaries.Job(),
		a.Evaluations.Job(live),
		a.Ingest.JoinJob(),
		a.Cold.MoveJob(),
		a.Cold.UpdateJob(),
		a.Cold.RangesJob(),
	}
}

// WorkOff does what is pending of some kinds, for a command that has changed the archive. Like the archive's fields, this may change
// in any release.
func (a *Archive) WorkOff(ctx context.Context, o jobs.Options, kinds ...jobs.Kind) error {
	// An archive whose location has been taken over can go on, and its own answers stay right.
	o.Tolerate = append(o.Tolerate, cold.ErrNotOwner)
	o.RetryOthers = a.Ingest.LogHealed()
	repairs := slices.ContainsFunc(kinds, func(k jobs.Kind) bool { return k.Name == tier.RepairJobName })
	if repairs && o.Began.IsZero() {
		a.Cold.SuspectMissing(ctx)
	}
	// Work that comes upon a damaged file may succeed once that is repaired.
	tried := map[string]bool{}
	for {
		for _, name := range a.Cold.Suspects() {
			tried[name] = true
		}
		err := a.Jobs.WorkOff(ctx, o, kinds...)
		foundMore := slices.ContainsFunc(a.Cold.Suspects(), func(name string) bool { return !tried[name] })
		if !repairs || !foundMore || ctx.Err() != nil {
			return err
		}
	}
}
