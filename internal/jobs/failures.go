package jobs

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/textfmt"
)

const (
	// attemptsToSetAside is how many failures in a row set a task aside.
	attemptsToSetAside = 3
	// The pause before the next attempt doubles from firstPause to longestPause.
	firstPause   = time.Second
	longestPause = 10 * time.Minute
	// outagePause is for a task that waits for something other than the database, which counts as no attempt.
	outagePause = 10 * time.Second
)

// Failure is a task whose last attempt failed.
type Failure struct {
	Kind, Task, Cause string
	Attempts          int
	SetAside          bool
	// Since is the time of its first failure.
	Since time.Time
	// Due says that it is time for the next attempt.
	Due bool
	// Version is the task's at the last attempt, and VersionAge is how long ago that version first failed.
	Version    string
	VersionAge time.Duration
}

const failureColumns = `kind, task, cause, attempts, set_aside, first_failed,
	now() NOT BETWEEN last_failed AND next_attempt, version, now() - version_failed`

// Failures returns all the archive's, in order.
func (r *Runner) Failures(ctx context.Context) ([]Failure, error) {
	return database.Collect[Failure](ctx, r.db, `SELECT `+failureColumns+` FROM _task_failures ORDER BY 1, 2`)
}

// failures are those of one kind, by their task's key.
type failures map[string]Failure

func failuresOf(k Kind, all []Failure) failures {
	own := failures{}
	for _, f := range all {
		if f.Kind == k.Name {
			own[f.Task] = f
		}
	}
	return own
}

// record notes a failed attempt. A command's failure sets the task aside at once, since the command tries no more.
func (r *Runner) record(ctx context.Context, k Kind, t Task, cause error, final bool) (Failure, error) {
	attempts, shortest, longest := 1, firstPause, longestPause
	if retry.Unavailable(cause) != "" {
		attempts, shortest, longest = 0, outagePause, outagePause
		final = false
	}
	text := r.db.Storable(textfmt.Printable(strings.ReplaceAll(cause.Error(), "\n", "; ")))
	recorded, err := database.Collect[Failure](ctx, r.db, `
		INSERT INTO _task_failures AS f (kind, task, version, cause, attempts, set_aside, next_attempt)
		VALUES ($1, $2, $3, $4, $5, $6, now() + $7)
		ON CONFLICT (kind, task) DO UPDATE SET
			cause = $4,
			attempts = f.attempts + $5,
			set_aside = f.set_aside OR $6 OR f.attempts + $5 >= $9,
			last_failed = now(),
			next_attempt = now() + least($7 * 2 ^ least(f.attempts, 20), $8),
			version = $3,
			version_failed = CASE WHEN f.version = $3 THEN f.version_failed ELSE now() END
		RETURNING `+failureColumns,
		k.Name, t.Key, currentVersion(ctx, k, t), text, attempts, final, shortest, longest, attemptsToSetAside)
	if err != nil {
		return Failure{}, err
	}
	return recorded[0], nil
}

// clear forgets a task's failure, if it has one.
func (r *Runner) clear(ctx context.Context, known failures, key string) error {
	f, failed := known[key]
	if !failed {
		return nil
	}
	if _, err := r.db.Exec(ctx, `DELETE FROM _task_failures WHERE kind = $1 AND task = $2`, f.Kind, key); err != nil {
		return err
	}
	delete(known, key)
	return nil
}

// clearUnlisted forgets the failures of tasks that are no longer pending. They must have been read before the listing.
func (r *Runner) clearUnlisted(ctx context.Context, known failures, pending []Task) error {
	for key := range known {
		if slices.ContainsFunc(pending, func(t Task) bool { return t.Key == key }) {
			continue
		}
		if err := r.clear(ctx, known, key); err != nil {
			return err
		}
	}
	return nil
}
