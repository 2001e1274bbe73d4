package storage

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/radarchive/radarchive/internal/support/database"
	"github.com/radarchive/radarchive/internal/support/embedded"
	"github.com/radarchive/radarchive/internal/vocabulary/archive"
	"github.com/radarchive/radarchive/internal/vocabulary/audit"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
	"github.com/radarchive/radarchive/storage/internal/cold"
	"github.com/radarchive/radarchive/storage/internal/derive"
	"github.com/radarchive/radarchive/storage/internal/expire"
	"github.com/radarchive/radarchive/storage/internal/groups"
	"github.com/radarchive/radarchive/storage/internal/schema"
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
type Archive archive.Sealed

// Open connects and brings the schema up to date. An empty database or folder becomes an empty archive.
func Open(ctx context.Context, o Options) (*Archive, error) {
	if o.Location == "" {
		return nil, errors.New("an archive needs a location: a PostgreSQL URL or a folder")
	}
	a, url := &archive.Archive{}, o.Location
	var server *embedded.Server
	a.Close = func() {
		if a.DB != nil {
			a.DB.Close()
		}
		if server != nil {
			if err := server.Close(); err != nil {
				slog.Warn("the embedded database did not stop", "error", err)
			}
		}
	}
	var err error
	if !database.IsURL(url) {
		if server, err = embedded.Open(ctx, embedded.Options{Folder: o.Location}); err != nil {
			return nil, err
		}
		url, o.Password = server.URL, ""
	}
	if a.DB, err = database.Connect(ctx, url, o.Password); err == nil {
		err = assignJobs(ctx, a, schema.Options{Embedded: server != nil, Plain: o.Plain})
	}
	if err != nil {
		a.Close()
		return nil, err
	}
	return (*Archive)(archive.Seal(a)), nil
}

func assignJobs(ctx context.Context, a *archive.Archive, o schema.Options) error {
	tables, err := schema.Prepare(ctx, a.DB, o)
	if err != nil {
		return err
	}
	files := cold.New(a.DB)
	engine, err := derive.NewEngine(ctx, a.DB, tables, files)
	a.Schema, a.Groups, a.Knowledge, a.Deriving = tables, groups.NewReader(a.DB, files), engine.Knowledge, engine
	a.Keeping, a.Rows, a.Cold = expire.NewKeeper(a.DB, tables, files, engine.Bequeath), files, engine.Tier
	a.Evaluating, a.Audit = engine.Evaluator, audit.New(a.DB)
	return err
}

func (a *Archive) jobs() *archive.Archive { return (*archive.Sealed)(a).Unseal() }

// Close disconnects. It stops a private server unless another program is using it.
func (a *Archive) Close() { a.jobs().Close() }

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
