// Package jobs runs an archive's upkeep: it claims, retries, logs and measures all pending work.
//
// The work itself is noted elsewhere, by the transaction that causes it. A Kind lists that as tasks. A service does
// them for ever with Runner.Serve, and a command does what is pending with Runner.WorkOff. A task that fails is
// recorded in the table _task_failures and tried again ever more rarely, while the other tasks go on.
//
// It is not promised to other programs, and any release may change it. See docs/library.md.
package jobs

import (
	"context"
	"errors"
	"time"

	"github.com/radarchive/radarchive/internal/database"
)

// Kind is one kind of pending work.
type Kind struct {
	// Name is what users see in the log, the metrics and the view upkeep_failures.
	Name string
	// Failure says to users what it means that a task fails.
	Failure string
	// Every is how long a service pauses when nothing is left to do.
	Every time.Duration
	// Serial lets only one task run at a time, in all programs together. Otherwise programs share the tasks.
	Serial bool
	Scope  Scope
	// Advisory says that a command which comes upon a failure only warns of it, unless it was asked to try all again.
	Advisory bool
	// List returns the pending tasks, in the order in which to do them.
	List func(ctx context.Context) ([]Task, error)
}

// Scope says which programs start a kind of work. Any command retries its failed tasks, if asked to.
type Scope int

const (
	// AnyProgram is for work that commands have to finish too.
	AnyProgram Scope = iota
	// Services is for work that only a program which keeps running does.
	Services
)

// Task is a piece of work that succeeds or fails by itself.
type Task struct {
	// Key names the task from one listing to the next, as a day does. It is not empty.
	Key string
	// Version changes whenever more work is noted under the same key. It may be empty.
	Version  string
	Priority Priority
	// Postponed tells a service that the task is not worth doing yet. A command does it all the same.
	Postponed bool
	// Do must be harmless if the task is done already, or if another program is doing it: a lease can lapse.
	Do func(ctx context.Context) error
}

// Priority sorts a kind's tasks into classes. A service gives each class a turn in every pass, so none starves another.
type Priority int

const (
	// Normal is for most tasks.
	Normal Priority = iota
	// Urgent tasks have the first turn.
	Urgent
	// Backlog tasks have the last turn, and a command spends only a limited time on them.
	Backlog
)

// ErrUnfinished is returned by a Task's Do that has made progress, and is to be called again when others have had a turn.
var ErrUnfinished = errors.New("the task is unfinished")

type turnEndKey struct{}

func withTurnEnd(ctx context.Context, end time.Time) context.Context {
	return context.WithValue(ctx, turnEndKey{}, end)
}

// TurnIsOver tells a long task that it should return ErrUnfinished at the next good moment.
func TurnIsOver(ctx context.Context) bool {
	end, limited := ctx.Value(turnEndKey{}).(time.Time)
	return limited && time.Now().After(end)
}

// Runner runs the tasks of one archive. It is safe for concurrent use, in any number of programs.
type Runner struct {
	db *database.DB
}

// NewRunner is for an archive whose schema is up to date.
func NewRunner(db *database.DB) *Runner { return &Runner{db: db} }
