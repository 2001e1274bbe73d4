package jobs

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// Options say how much a command takes on.
type Options struct {
	// Began is when the command began to change the archive. A task that had failed by then, and has got no more work
	// since, is not the command's own, and is left alone. With the zero time, every failed task is tried again.
	Began time.Time
	// Foreign is the key of tasks that are left alone if they have failed, since another program keeps adding to them.
	Foreign string
	// Backlog is how long to work on each kind's backlog.
	Backlog time.Duration
	// Partial says that the kinds list only some of their tasks, so that a failed one may be pending though unlisted.
	Partial bool
	// RetryOthers also tries the failed tasks that are not the command's own, and only warns if they fail again.
	RetryOthers bool
	// Tolerate are errors that are recorded and logged, and do not fail the command.
	Tolerate []error
	// Quiet logs nothing, for work that the command will take up again.
	Quiet bool
}

// maxPasses bounds how often a kind is listed. A task may note another, and a live feed could add more for ever.
const maxPasses = 3

// WorkOff does the pending tasks of some kinds in order, or waits while another program does them.
// A task that fails is set aside, and the rest goes on. The error names the first of the command's own that failed.
func (r *Runner) WorkOff(ctx context.Context, o Options, kinds ...Kind) error {
	c := &command{runner: r, Options: o}
	var all []Failure
	err := c.try(ctx, func() (err error) {
		all, err = r.Failures(ctx)
		return err
	})
	if err != nil {
		return err
	}
	c.elapsed = time.Since(o.Began)
	for _, k := range kinds {
		if err := c.workOff(ctx, k, failuresOf(k, all)); err != nil {
			return err
		}
	}
	if c.skipped > 0 && !o.Quiet {
		slog.Warn("upkeep that failed earlier is still undone (" + textfmt.Count(c.skipped,
			"task") + "); see radarchive status")
	}
	if len(c.failed) > 1 {
		return fmt.Errorf("%w. In all, %d tasks failed; see radarchive status", c.failed[0], len(c.failed))
	}
	return errors.Join(c.failed...)
}

// command is one call of WorkOff.
type command struct {
	Options
	runner *Runner
	// elapsed is the time from Began to the reading of the failures.
	elapsed time.Duration
	skipped int64
	failed  []error
	// gaveUp is set once the command has waited in vain for something other than the database.
	gaveUp bool
}

func (c *command) retriesAll() bool { return c.Began.IsZero() }

// workOff returns an error only if the command cannot go on.
func (c *command) workOff(ctx context.Context, k Kind, known failures) error {
	if k.Scope != AnyProgram && (!c.retriesAll() || len(known) == 0) {
		c.skipped += int64(len(known))
		return nil
	}
	seen := map[string]bool{}
	var backlog []Task
	for range maxPasses {
		var tasks []Task
		err := c.try(ctx, func() (err error) {
			tasks, err = k.List(ctx)
			return err
		})
		if err != nil {
			return c.fail(ctx, k, Task{Key: listing}, err, true)
		}
		if !c.Partial {
			if err := c.runner.clearUnlisted(ctx, known, tasks); err != nil {
				return err
			}
		}
		worked := false
		for _, t := range tasks {
			if seen[t.Key] {
				continue
			}
			seen[t.Key] = true
			f, failed := known[t.Key]
			switch {
			case failed && !c.isOwn(t, f) && !c.RetryOthers:
				c.skipped++
			case k.Scope != AnyProgram && !failed:
			case t.Priority == Backlog:
				backlog = append(backlog, t)
			default:
				worked = true
				if err := c.finish(ctx, k, t, known); err != nil {
					return err
				}
			}
		}
		if !worked {
			break
		}
	}
	return c.workOffBacklog(ctx, k, backlog, known)
}

func (c *command) isOwn(t Task, f Failure) bool {
	switch {
	case c.retriesAll():
		return true
	case t.Key == c.Foreign:
		return false
	}
	return t.Version != f.Version || f.VersionAge < c.elapsed
}

func (c *command) workOffBacklog(ctx context.Context, k Kind, tasks []Task, known failures) error {
	if c.Backlog == 0 {
		return nil
	}
	ctx = withTurnEnd(ctx, time.Now().Add(c.Backlog))
	for _, t := range tasks {
		if err := c.finish(ctx, k, t, known); err != nil || TurnIsOver(ctx) {
			return err
		}
	}
	return nil
}

// finish does a task to its end, or a backlog's to the end of the turn.
func (c *command) finish(ctx context.Context, k Kind, t Task, known failures) error {
	f, failed := known[t.Key]
	own := !failed || c.isOwn(t, f)
	for {
		err := c.try(ctx, func() error { return c.runner.doLeased(ctx, k, t, true) })
		switch {
		case err == nil:
			return c.runner.clear(ctx, known, t.Key)
		case !errors.Is(err, ErrUnfinished):
			return c.fail(ctx, k, t, err, own)
		case t.Priority == Backlog && TurnIsOver(ctx):
			return nil
		}
	}
}

// try waits out outages for a while, and repeats work that may have failed only by bad luck.
func (c *command) try(ctx context.Context, work func() error) error {
	outage := retry.Outage{Patience: retry.Patience}
	defer outage.End()
	for attempts := 1; ; {
		err := c.runner.despiteOutage(ctx, retry.Patience, work)
		switch {
		case retry.Unavailable(err) != "" && !c.gaveUp:
			if err := outage.Wait(ctx, err); err != nil {
				c.gaveUp = true
				return err
			}
		case database.IsTransient(err) && !database.IsOutage(err) && attempts < attemptsToSetAside:
			attempts++
			if err := retry.Sleep(ctx, firstPause/4); err != nil {
				return err
			}
		default:
			return err
		}
	}
}

// fail records a task's failure. It returns an error only if the command cannot go on.
func (c *command) fail(ctx context.Context, k Kind, t Task, cause error, own bool) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	described := fmt.Errorf("%s (%s %s): %w", k.Failure, k.Name, t.Key, cause)
	if database.IsOutage(cause) && c.runner.db.RefuseReadOnly(ctx) != nil {
		return described
	}
	f, err := c.runner.record(ctx, k, t, cause, true)
	if err != nil {
		return errors.Join(described, fmt.Errorf("record that: %w", err))
	}
	foreign := !own || (t.Priority == Backlog || k.Advisory) && !c.retriesAll()
	tolerated := slices.ContainsFunc(c.Tolerate, func(target error) bool { return errors.Is(cause, target) })
	if !foreign && !tolerated {
		c.failed = append(c.failed, described)
	} else if !c.Quiet {
		slog.Warn(k.Failure, "kind", f.Kind, "task", f.Task, "error", f.Cause)
	}
	return nil
}
