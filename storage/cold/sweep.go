package cold

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/storage/cold/location"
)

const (
	// removalsAtOnce is how many prefixes are deleted side by side, since each takes several requests.
	removalsAtOnce = 16
	// sweepTime is about how long a transaction spends on deleting, and a move on trying again what the store has kept.
	sweepTime = 3 * time.Second
	// maxRetries is how many of those a move tries.
	maxRetries = 256
)

// sweeper deletes what is in pending_removals, for one transaction.
type sweeper struct {
	at   *location.Location
	plan Plan
	// own are the prefixes of the transaction itself, which has written nothing yet.
	own []string
	// locked and denied are the data files that the store has kept for the first time.
	locked, denied []*removal
}

// removal is a row of pending_removals.
type removal struct {
	Prefix, State string

	kept *location.Kept
	err  error
}

func (r *removal) wasKept() bool { return r.State == "locked" || r.State == "denied" }

// isNeeded says that the transaction must not go on while the files are there.
func (s *sweeper) isNeeded(r *removal) bool {
	inFolder := func(folder string) bool { return strings.HasPrefix(r.Prefix, folder) }
	return s.plan.Strict || inFolder(Heads) || slices.ContainsFunc(s.plan.Folders, inFolder)
}

func listRemovals(ctx context.Context, q database.Querier, condition string, args ...any) ([]*removal, error) {
	rows, _ := q.Query(ctx, `SELECT prefix, state FROM pending_removals WHERE `+condition, args...)
	return pgx.CollectRows(rows, pgx.RowToAddrOfStructByPos[removal])
}

// sweep returns false if its time is up before all that the transaction needs is gone.
// It deletes heads first, so that none is left that names a file which is gone.
func (s *sweeper) sweep(ctx context.Context, tx *Tx) (done bool, err error) {
	noted, err := listRemovals(ctx, tx,
		`state IN ('due', 'attempt', 'swept') AND prefix <> ALL ($1) ORDER BY state <> 'due', prefix`, s.own)
	if err != nil {
		return false, err
	}
	var heads, needed, others []*removal
	for _, r := range noted {
		switch {
		case strings.HasPrefix(r.Prefix, Heads):
			heads = append(heads, r)
		case s.isNeeded(r):
			needed = append(needed, r)
		default:
			others = append(others, r)
		}
	}
	end := time.Now().Add(sweepTime)
	progressed := false
	for _, class := range [][]*removal{heads, needed, others} {
		for batch := range slices.Chunk(class, removalsAtOnce) {
			if time.Now().After(end) && !s.isNeeded(batch[0]) {
				return true, nil
			}
			// Attempts stay noted, so rounds would never get to the end of them.
			isDue := batch[0].State == "due"
			if time.Now().After(end) && isDue && progressed {
				return false, nil
			}
			if err := s.remove(ctx, tx, batch); err != nil {
				return false, err
			}
			progressed = progressed || isDue
		}
	}
	return true, nil
}

// retryKept needs no transaction: the files are hidden, and their names are never used again.
func (s *sweeper) retryKept(ctx context.Context, db *database.DB) error {
	noted, err := listRemovals(ctx, db, `state IN ('locked', 'denied') AND (not_before <= now()) IS NOT FALSE
		ORDER BY not_before NULLS FIRST, noted_at LIMIT $1`, maxRetries)
	if err != nil {
		return err
	}
	end := time.Now().Add(sweepTime)
	for batch := range slices.Chunk(noted, removalsAtOnce) {
		if err := s.remove(ctx, db, batch); err != nil {
			return err
		}
		settled := func(r *removal) bool { return r.kept == nil || !r.kept.Until.IsZero() }
		if time.Now().After(end) || !slices.ContainsFunc(batch, settled) {
			break
		}
	}
	return nil
}

// executor is a transaction, or the database.
type executor interface {
	Exec(ctx context.Context, sql string, args ...any) (pgconn.CommandTag, error)
}

// remove deletes a batch, and notes what came of it.
func (s *sweeper) remove(ctx context.Context, db executor, batch []*removal) error {
	var removing sync.WaitGroup
	for _, r := range batch {
		remove := s.at.Remove
		if r.wasKept() {
			remove = s.at.RemoveKept
		}
		removing.Go(func() { r.kept, r.err = remove(ctx, r.Prefix) })
	}
	removing.Wait()
	var gone []string
	for _, r := range batch {
		switch {
		case r.err != nil && (s.isNeeded(r) || errors.Is(r.err, location.ErrUnavailable)):
			return r.err
		case r.err != nil: // it stays noted, and a strict transaction reports it
		case r.kept != nil:
			if err := s.noteKept(ctx, db, r); err != nil {
				return err
			}
		default:
			gone = append(gone, r.Prefix)
		}
	}
	// An attempt stays noted for an hour, since a request that was cut off may still arrive.
	_, err := db.Exec(ctx, `
		WITH done AS (
			DELETE FROM pending_removals WHERE prefix = ANY ($1)
			  AND (state NOT IN ('attempt', 'swept') OR noted_at < now() - interval '1 hour') RETURNING prefix, state),
		watched AS (
			INSERT INTO _cold_deletions (path) SELECT prefix FROM done WHERE state = 'due' AND NOT $2
			ON CONFLICT (path) DO UPDATE SET deleted_at = excluded.deleted_at)
		UPDATE pending_removals SET state = 'swept' WHERE prefix = ANY ($1) AND prefix NOT IN (SELECT prefix FROM done)`,
		gone, s.at.Syncs())
	return err
}

func (s *sweeper) noteKept(ctx context.Context, db executor, r *removal) error {
	state, list := "denied", &s.denied
	if r.kept.Locked {
		state, list = "locked", &s.locked
	}
	if !r.wasKept() && !strings.HasPrefix(r.Prefix, Catalogue) {
		*list = append(*list, r)
	}
	_, err := db.Exec(ctx, `
		UPDATE pending_removals SET state = $2, cause = $3, not_before = greatest($4, now()) WHERE prefix = $1`,
		r.Prefix, state, textfmt.Printable(r.kept.Cause), r.kept.Until)
	return err
}

func (s *sweeper) warn() {
	if len(s.locked) > 0 {
		slog.Warn(fmt.Sprintf("object lock forbids deleting %s, such as %s. "+
			"They are hidden and no part of the archive, and will be deleted when the lock ends",
			textfmt.Count(int64(len(s.locked)), "cold file"), s.at.Path(s.locked[0].Prefix)))
	}
	if len(s.denied) > 0 {
		slog.Warn(fmt.Sprintf("the bucket keeps the bytes of %s, such as %s: %s. "+
			"They are hidden and no part of the archive, and radarchive cold move tries again",
			textfmt.Count(int64(len(s.denied)), "deleted cold file"), s.at.Path(s.denied[0].Prefix), s.denied[0].kept.Cause))
	}
}
