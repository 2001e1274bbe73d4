// Package derive turns packets into batches of rows, when they are first stored and whenever they are rebuilt.
package derive

import (
	"context"
	"time"

	"github.com/radarchive/radarchive/internal/support/database"
	"github.com/radarchive/radarchive/internal/support/retry"
	"github.com/radarchive/radarchive/internal/vocabulary/archive"
	"github.com/radarchive/radarchive/storage/internal/cold"
	"github.com/radarchive/radarchive/storage/internal/commit"
	"github.com/radarchive/radarchive/storage/internal/evaluate"
	"github.com/radarchive/radarchive/storage/internal/groups"
	"github.com/radarchive/radarchive/storage/internal/schema"
	"github.com/radarchive/radarchive/storage/internal/summarize"
	"github.com/radarchive/radarchive/storage/internal/tier"
)

// Engine is an archive.Deriving.
type Engine struct {
	Knowledge Knowledge
	Tier      *tier.Tier
	Evaluator *evaluate.Evaluator

	db        *database.DB
	schema    *schema.Schema
	groups    groups.Reader
	commits   *commit.Committer
	summaries *summarize.Summarizer
}

// NewEngine is for an archive whose schema is up to date.
func NewEngine(ctx context.Context, db *database.DB, s *schema.Schema, files *cold.Files) (*Engine, error) {
	commits, err := commit.New(ctx, db, s, files)
	reader := groups.NewReader(db, files)
	return &Engine{
		Knowledge{db}, tier.New(db, s, files, Knowledge{db}), evaluate.New(db, files, reader, Knowledge{db}),
		db, s, reader, commits, summarize.New(db, files),
	}, err
}

func (e *Engine) Position(ctx context.Context, p archive.Partition) (archive.Position, error) {
	return e.commits.Position(ctx, p)
}

func (e *Engine) Offsets(ctx context.Context, group, topic string) (map[int]int64, error) {
	return e.commits.Offsets(ctx, group, topic)
}

// attemptLimit ends the wait for a database that neither answers nor hangs up.
const attemptLimit = 2 * time.Minute

// persist repeats an operation through outages of the database, or of the cold location.
func persist(ctx context.Context, patience time.Duration, attempt func(context.Context) error) error {
	outage := retry.Outage{What: "the database", Patience: patience}
	return outage.Do(ctx, cold.IsPassing, func() error {
		ctx, cancel := context.WithTimeout(ctx, attemptLimit)
		defer cancel()
		return attempt(ctx)
	})
}
