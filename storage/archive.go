package storage

import (
	"context"
	"errors"
	"time"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/embedded"
	"github.com/radarchive/radarchive/internal/evaluation/evaluate"
	"github.com/radarchive/radarchive/internal/flights/summarize"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/tier"
	"github.com/radarchive/radarchive/storage/coldsql"
	"github.com/radarchive/radarchive/storage/ingest"
	"github.com/radarchive/radarchive/storage/metadata"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/storage/retention"
	"github.com/radarchive/radarchive/storage/scan"
	"github.com/radarchive/radarchive/storage/schema"
)

// Options say which archive to open.
type Options struct {
	// Location is a PostgreSQL URL, or a folder. For a folder, a private server runs until the archive is closed.
	Location string
	// Password, if set, replaces the URL's.
	Password string
	// Plain leaves TimescaleDB unused even where it is installed. It matters only to a new archive.
	Plain bool
}

// Archive is an open archive. It is safe for concurrent use.
//
// Its methods keep working in every later release. Its fields are the parts that Radarchive's own commands work
// with, and any release may change them.
type Archive struct {
	// Location is the one that it was opened with.
	Location string

	DB          *database.DB
	Schema      *schema.Schema
	Metadata    *metadata.Store
	Raw         *raw.Reader
	Scanner     *scan.Scanner
	Ingest      *ingest.Engine
	Retention   *retention.Manager
	Cold        *tier.Tier
	ColdSQL     *coldsql.Server
	Summaries   *summarize.Summarizer
	Evaluations *evaluate.Evaluator
	Audit       *audit.Log
	Jobs        *jobs.Runner

	server *embedded.Server // nil unless the archive is a folder
}

// Open connects and brings the schema up to date. An empty database or folder becomes an empty archive.
func Open(ctx context.Context, o Options) (*Archive, error) {
	if o.Location == "" {
		return nil, errors.New("an archive needs a location: a PostgreSQL URL or a folder")
	}
	a := &Archive{Location: o.Location}
	if err := a.open(ctx, o); err != nil {
		a.Close()
		return nil, err
	}
	return a, nil
}

func (a *Archive) open(ctx context.Context, o Options) (err error) {
	a.DB, a.server, err = embedded.Connect(ctx, o.Location, o.Password)
	if err != nil {
		return err
	}
	a.Schema, err = schema.Prepare(ctx, a.DB, schema.Options{Embedded: a.server != nil, Plain: o.Plain})
	if err != nil {
		return err
	}
	files := cold.New(a.DB)
	a.Audit = audit.New(a.DB)
	a.Jobs = jobs.NewRunner(a.DB)
	a.Metadata = metadata.NewStore(a.DB)
	a.Raw = raw.NewReader(a.DB, files)
	a.Scanner = scan.New(a.DB, files)
	a.Cold = tier.New(a.DB, a.Schema, files, a.Metadata, a.Jobs)
	a.ColdSQL = coldsql.New(a.DB, a.server != nil)
	a.Summaries = summarize.New(a.DB, a.Scanner, a.Jobs)
	a.Evaluations = evaluate.New(a.DB, a.Scanner, a.Raw, a.Metadata)
	a.Ingest, err = ingest.NewEngine(ctx, a.DB, a.Schema, files, a.Cold, a.Summaries, a.Jobs)
	if err != nil {
		return err
	}
	a.Retention = retention.NewManager(a.DB, a.Schema, files, a.Scanner, a.Jobs, a.Ingest.TransferShared)
	if a.Schema.Upgraded { // which leaves one cold range, from the first cold day to the last
		return a.Jobs.WorkOff(ctx, jobs.Options{}, a.Cold.RangesJob())
	}
	return nil
}

// Close disconnects. It stops a private server unless another program is using it.
func (a *Archive) Close() {
	if a.DB != nil {
		a.DB.Close()
	}
	a.server.Leave()
}

// Query picks packets or reports.
type Query struct {
	// From is in the range and To is not. The zero time leaves that end open.
	From, To time.Time
	// Feeds, unless empty, are the only ones wanted.
	Feeds []string
}

func (q Query) span() utc.Span {
	span := utc.AllTime
	if !q.From.IsZero() {
		span.From = utc.Of(q.From)
	}
	if !q.To.IsZero() {
		span.To = utc.Of(q.To)
	}
	return span
}
