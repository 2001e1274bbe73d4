package jobs

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/radarchive/radarchive/internal/metrics"
	"github.com/radarchive/radarchive/internal/retry"
)

// Serve does the tasks of some kinds until ctx ends. Each kind goes on by itself, whatever becomes of the others.
func (r *Runner) Serve(ctx context.Context, kinds ...Kind) {
	var running sync.WaitGroup
	for _, k := range kinds {
		s := &service{runner: r, kind: k, metrics: metrics.NewUpkeep(k.Name)}
		running.Go(func() { s.run(ctx) })
	}
	running.Wait()
}

// service is the loop of one kind.
type service struct {
	runner   *Runner
	kind     Kind
	metrics  metrics.Upkeep
	failures failures
}

// forever is the patience of a service.
const forever = 0

func (s *service) run(ctx context.Context) {
	for ctx.Err() == nil {
		pause, err := s.pass(ctx)
		if err != nil && ctx.Err() == nil {
			// Not even the failure could be recorded, so only this program knows of it.
			slog.Error(s.kind.Failure, "kind", s.kind.Name, "error", err)
			s.metrics.Failures.Inc()
			s.metrics.SetAside.Set(1)
			_ = retry.Sleep(ctx, time.Minute)
			continue
		}
		s.pause(ctx, pause)
	}
}

// pass lists the tasks, and gives each class of them a turn. It returns how long to pause.
func (s *service) pass(ctx context.Context) (time.Duration, error) {
	tasks, err := s.list(ctx)
	if err != nil {
		return 0, err
	}
	pause := s.kind.Every
	for _, class := range []Priority{Urgent, Normal, Backlog} {
		finished, err := s.turn(ctx, tasks, class)
		switch {
		case err != nil:
			return 0, err
		case finished:
		case class == Backlog:
			pause = min(pause, s.kind.Every/2)
		default:
			pause = 0
		}
	}
	return pause, nil
}

// list returns the tasks that are due.
func (s *service) list(ctx context.Context) ([]Task, error) {
	if err := s.readFailures(ctx); err != nil {
		return nil, err
	}
	if f, failed := s.failures[listing]; failed && !f.Due {
		return nil, nil
	}
	var tasks []Task
	err := s.runner.despiteOutage(ctx, forever, func() (err error) {
		tasks, err = s.kind.List(ctx)
		return err
	})
	if err != nil {
		return nil, s.failed(ctx, Task{Key: listing}, err)
	}
	err = s.runner.despiteOutage(ctx, forever, func() error { return s.runner.clearUnlisted(ctx, s.failures, tasks) })
	if err != nil {
		return nil, err
	}
	s.countSetAside()
	tasks = slices.DeleteFunc(tasks, func(t Task) bool {
		if f, failed := s.failures[t.Key]; failed {
			return !f.Due
		}
		return t.Postponed
	})
	s.metrics.Pending.Set(float64(len(tasks)))
	return tasks, nil
}

// turn works on the tasks of a class, at least once, and for half of the kind's pause. It says whether none is left.
func (s *service) turn(ctx context.Context, tasks []Task, class Priority) (finished bool, err error) {
	ctx = withTurnEnd(ctx, time.Now().Add(s.kind.Every/2))
	begun := false
	for _, t := range tasks {
		for unfinished := t.Priority == class; unfinished; begun = true {
			if begun && TurnIsOver(ctx) {
				return false, nil
			}
			unfinished, err = s.attempt(ctx, t)
			if err != nil {
				return false, err
			}
		}
	}
	return true, nil
}

// attempt returns an error only if it cannot record the outcome, or if ctx has ended.
func (s *service) attempt(ctx context.Context, t Task) (unfinished bool, err error) {
	// Other programs' tasks are left to them, but a serial lease is held for any task.
	wait := s.kind.Serial
	began := time.Now()
	err = s.runner.despiteOutage(ctx, forever, func() error { return s.runner.doLeased(ctx, s.kind, t, wait) })
	s.metrics.Seconds.Add(time.Since(began).Seconds())
	switch {
	case errors.Is(err, ErrClaimed):
		return false, nil
	case errors.Is(err, ErrUnfinished):
		return true, nil
	}
	s.metrics.Pending.Dec()
	if err != nil {
		return false, s.failed(ctx, t, err)
	}
	return false, s.succeeded(ctx, t)
}

func (s *service) succeeded(ctx context.Context, t Task) error {
	if _, failed := s.failures[t.Key]; failed {
		slog.Info("a task that failed is done", "kind", s.kind.Name, "task", t.Key)
	}
	defer s.countSetAside()
	return s.runner.despiteOutage(ctx, forever, func() error { return s.runner.clear(ctx, s.failures, t.Key) })
}

func (s *service) failed(ctx context.Context, t Task, cause error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	var f Failure
	err := s.runner.despiteOutage(ctx, forever, func() (err error) {
		f, err = s.runner.record(ctx, s.kind, t, cause, false)
		return err
	})
	if err != nil {
		return errors.Join(cause, err)
	}
	s.failures[t.Key] = f
	s.countSetAside()
	s.metrics.Failures.Inc()
	if what := retry.Unavailable(cause); what != "" {
		metrics.UnavailableToUpkeep(what)
	}
	logFailure(ctx, s.kind, f)
	return nil
}

func logFailure(ctx context.Context, k Kind, f Failure) {
	level, outcome := slog.LevelWarn, "; retrying"
	if f.SetAside {
		level, outcome = slog.LevelError, "; the task is set aside"
	}
	slog.Log(ctx, level, k.Failure+outcome, "kind", f.Kind, "task", f.Task, "attempts", f.Attempts, "error", f.Cause)
}

// pause ends early when a failed task is due. It also notices when another program has cleared one.
func (s *service) pause(ctx context.Context, length time.Duration) {
	end := time.Now().Add(length)
	for len(s.failures) > 0 && time.Until(end) > firstPause {
		if retry.Sleep(ctx, firstPause) != nil || s.readFailures(ctx) != nil {
			return
		}
		for _, f := range s.failures {
			if f.Due {
				return
			}
		}
	}
	_ = retry.Sleep(ctx, time.Until(end))
}

func (s *service) readFailures(ctx context.Context) error {
	return s.runner.despiteOutage(ctx, forever, func() error {
		all, err := s.runner.Failures(ctx)
		if err != nil {
			return err
		}
		s.failures = failuresOf(s.kind, all)
		s.countSetAside()
		return nil
	})
}

func (s *service) countSetAside() {
	count := 0
	for _, f := range s.failures {
		if f.SetAside {
			count++
		}
	}
	s.metrics.SetAside.Set(float64(count))
}
