package ingest

import (
	"context"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/evaluation/evaluate"
	"github.com/radarchive/radarchive/internal/flights/summarize"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/tier"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/storage/metadata"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/storage/scan"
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
	evaluator *evaluate.Evaluator
}

// NewEngine is for an archive whose schema is up to date.
func NewEngine(ctx context.Context, db *database.DB, s *schema.Schema, files *cold.Files, t *tier.Tier, e *evaluate.Evaluator) (*Engine, error) {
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
		summaries: summarize.New(db, scan.New(db, files)),
		tier:      t,
		evaluator: e,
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

// persist repeats an operation through outages of the database, or of the cold location.
func persist(ctx context.Context, patience time.Duration, attempt func(context.Context) error) error {
	outage := retry.Outage{What: "the database", Patience: patience}
	return outage.Do(ctx, cold.IsPassing, func() error {
		ctx, cancel := context.WithTimeout(ctx, attemptLimit)
		defer cancel()
		return attempt(ctx)
	})
}
