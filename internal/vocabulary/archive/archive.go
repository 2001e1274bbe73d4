// Package archive says what an open archive can do, job by job, and in which terms.
//
// Package storage does these jobs. Whatever it exports is promised to other programs for good, and Go has no
// way to export a name to this module alone. So the pipeline, the ways out and the commands reach it through here.
package archive

import (
	"context"
	"errors"

	"github.com/radarchive/radarchive/internal/support/database"
	"github.com/radarchive/radarchive/internal/vocabulary/audit"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
)

// Archive is an open archive. It is safe for concurrent use.
type Archive struct {
	// DB is for a feature's own SQL.
	DB         *database.DB
	Schema     Schema
	Groups     Groups
	Knowledge  Knowledge
	Deriving   Deriving
	Keeping    Keeping
	Rows       Rows
	Cold       Cold
	Evaluating Evaluating
	// Audit is where a way out records what it is about to give.
	Audit *audit.Log
	// Close disconnects, and stops the embedded database unless another command is using it.
	Close func()
}

// Sealed is what a storage.Archive is made of. Another module cannot name this type, and so cannot unseal one.
type Sealed struct{ archive *Archive }

// Seal hides an archive's jobs.
func Seal(a *Archive) *Sealed { return &Sealed{a} }

// Unseal gives them back.
func (s *Sealed) Unseal() *Archive { return s.archive }

var (
	// ErrStale says that a batch was made from knowledge that has changed since. Making it again cures that.
	ErrStale = errors.New("the archive changed while the batch was being made")
	// ErrDamaged says that a cold file is not as it was written, or is gone.
	ErrDamaged = errors.New("a cold file is damaged")
	// ErrColdOutage says that the cold tier's server may answer later.
	ErrColdOutage = errors.New("the cold tier is unavailable")
	// ErrFenced says that a partition's stored offset is not the one that the batch began at.
	ErrFenced = errors.New("the partition was stored further by another archiver")
)

// Schema is the job of looking after the tables, whatever they hold.
type Schema interface {
	// Engine says what the database is, for people.
	Engine() string
	Version() int
	// CanConvert says that the archive has plain tables on a server that has TimescaleDB.
	CanConvert() bool
	// HasColumnstore says whether Compact can compress this archive.
	HasColumnstore() bool
	// Upgrade puts to use whatever the server has gained since the archive was begun.
	Upgrade(ctx context.Context) error
	// Compact moves the chunks that overlap a span into the columnstore, and vacuums the tables that have none.
	Compact(ctx context.Context, span utc.Span) (Compaction, error)
	// Summarize brings the time indexes up to date with the rows that were received in a span.
	Summarize(ctx context.Context, received utc.Span) error
	// GrantReading lets a role read every table, and creates the role if there is none.
	GrantReading(ctx context.Context, role, password string) error
}

// Compaction is what Compact did. The sizes cover reports, raw bytes and indexes.
type Compaction struct{ Chunks, BytesBefore, BytesAfter int64 }
