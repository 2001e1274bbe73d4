package jobs

import (
	"context"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/retry"
)

// listing is the key under which a failure of a kind's List is recorded.
const listing = "listing"

// maxDisconnections is how often work may lose its connection to a database that is there, before that is its own failure.
const maxDisconnections = 5

// despiteOutage repeats work until it ends in something other than an outage of the database, or patience runs out.
func (r *Runner) despiteOutage(ctx context.Context, patience time.Duration, work func() error) error {
	outage := retry.Outage{What: "the database", Patience: patience}
	disconnections := 0
	isOutage := func(err error) bool {
		if !database.IsOutage(err) {
			return false
		}
		if r.db.RefuseReadOnly(ctx) == nil {
			disconnections++
		}
		return disconnections < maxDisconnections
	}
	return outage.Do(ctx, isOutage, work)
}

// doLeased calls a task's Do once, under its lease.
func (r *Runner) doLeased(ctx context.Context, k Kind, t Task, wait bool) error {
	lease, err := r.claim(ctx, leaseName(k, t), wait)
	if err != nil {
		return err
	}
	err = t.Do(ctx)
	if awaited := lease.Release(ctx); awaited && k.Serial {
		_ = retry.Sleep(ctx, 2*leasePoll) // or the next task would take the lease again first
	}
	return err
}

// currentVersion lists a task again after its failure, since its own steps may have noted more work.
func currentVersion(ctx context.Context, k Kind, t Task) string {
	if t.Version == "" {
		return ""
	}
	tasks, _ := k.List(ctx) // without them, the version before is the best guess
	for _, listed := range tasks {
		if listed.Key == t.Key {
			return listed.Version
		}
	}
	return t.Version
}
