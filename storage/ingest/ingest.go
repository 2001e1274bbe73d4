package ingest

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/flights/summarize"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/location"
	"github.com/radarchive/radarchive/storage/cold/tier"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/storage/metadata"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/storage/schema"
)

// Engine stores packets with the rows that they give, and keeps those rows true to them. It is safe for concurrent use.
type Engine struct {
	db        *database.DB
	schema    *schema.Schema
	metadata  *metadata.Store
	groups    *raw.Reader
	commits   *commit.Committer
	summaries *summarize.Summarizer
	tier      *tier.Tier
	runner    *jobs.Runner
	// healed counts the packets that LogHealed has not told of yet.
	healed atomic.Int64
}

// NewEngine is for an archive whose schema is up to date.
func NewEngine(
	ctx context.Context, db *database.DB, s *schema.Schema, files *cold.Files,
	t *tier.Tier, summaries *summarize.Summarizer, runner *jobs.Runner,
) (*Engine, error) {
	commits, err := commit.New(ctx, db, s, files)
	if err != nil {
		return nil, err
	}
	return &Engine{
		db:        db,
		schema:    s,
		metadata:  metadata.NewStore(db),
		groups:    raw.NewReader(db, files),
		commits:   commits,
		summaries: summaries,
		tier:      t,
		runner:    runner,
	}, nil
}

// Position returns how far a Kafka partition is stored.
func (e *Engine) Position(ctx context.Context, p commit.Partition) (commit.Position, error) {
	return e.commits.Position(ctx, p)
}

// Offsets returns the Next of each partition that has a position. It only reads.
func (e *Engine) Offsets(ctx context.Context, group, topic string) (map[int]int64, error) {
	return e.commits.Offsets(ctx, group, topic)
}

// attemptLimit ends the wait for a database that neither answers nor hangs up.
const attemptLimit = 2 * time.Minute

// A retrier runs one transaction's worth of work, as often as its caller's situation calls for.
type retrier func(ctx context.Context, attempt func(context.Context) error) error

// whileTransient is a writer's retrier. Packets wait for as long as there is any hope.
func whileTransient(patience time.Duration) retrier {
	return func(ctx context.Context, attempt func(context.Context) error) error {
		outage := retry.Outage{What: "the database", Patience: patience}
		return outage.Do(ctx, cold.IsTransient, func() error { return withLimit(ctx, attempt) })
	}
}

// throughOutages is the retrier for a command's own long work, which would have to begin again.
func throughOutages(patience time.Duration) retrier {
	return func(ctx context.Context, attempt func(context.Context) error) error {
		outage := retry.Outage{What: "the database", Patience: patience}
		return outage.Do(ctx, isOutage, func() error { return inTask(ctx, attempt) })
	}
}

func isOutage(err error) bool {
	return database.IsOutage(err) || errors.Is(err, location.ErrUnavailable)
}

// inTask is the retrier for a task. It leaves all but a lost race to the runner.
func inTask(ctx context.Context, attempt func(context.Context) error) error {
	return database.RetryConflicts(func() error { return withLimit(ctx, attempt) })
}

func withLimit(ctx context.Context, attempt func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, attemptLimit)
	defer cancel()
	return attempt(ctx)
}
