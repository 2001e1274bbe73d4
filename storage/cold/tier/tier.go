package tier

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/location"
	"github.com/radarchive/radarchive/storage/metadata"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/storage/schema"
)

// Tier keeps old data in a folder or a bucket. It is safe for concurrent use.
type Tier struct {
	db       *database.DB
	schema   *schema.Schema
	files    *cold.Files
	groups   *raw.Reader
	metadata *metadata.Store
	audit    *audit.Log

	runner *jobs.Runner

	// catalogueDue is when a service may write the catalogue again, in nanoseconds since 1970.
	catalogueDue atomic.Int64
}

// New is for an archive whose schema is up to date.
func New(db *database.DB, s *schema.Schema, files *cold.Files, store *metadata.Store, runner *jobs.Runner) *Tier {
	return &Tier{
		db:       db,
		schema:   s,
		files:    files,
		groups:   raw.NewReader(db, files),
		metadata: store,
		audit:    audit.New(db),
		runner:   runner,
	}
}

// Setting returns the zero value if there is no cold tier.
func (t *Tier) Setting(ctx context.Context) (Setting, error) {
	found, err := database.Collect[Setting](ctx, t.db, `SELECT location, coalesce(after::text, '') FROM cold_tier`)
	if err != nil || len(found) == 0 {
		return Setting{}, err
	}
	return found[0], nil
}

// Set claims a location, or changes the age.
func (t *Tier) Set(ctx context.Context, s Setting) error {
	at, err := location.Open(s.Location)
	if err != nil {
		return err
	}
	if err := t.refuseAbsent(ctx, at); err != nil {
		return err
	}
	warning, err := at.Probe(ctx)
	if err != nil {
		return err
	}
	if warning != "" {
		slog.Warn("if the bucket has versioning, deleted files will keep their bytes: " + warning)
	}
	var before Setting
	err = t.db.TransactOnce(ctx, database.ReadWrite+cold.Exclusive, func(tx pgx.Tx) error {
		if err := t.audit.Sign(ctx, tx); err != nil {
			return err
		}
		var own cold.Owner
		var filled bool
		err := tx.QueryRow(ctx, `
			SELECT location, coalesce(after::text, ''), epoch, token, EXISTS (SELECT FROM cold_files WHERE day IS NOT NULL)
			FROM cold_tier`).
			Scan(&before.Location, &before.After, &own.Epoch, &own.Token, &filled)
		if err != nil && !errors.Is(err, pgx.ErrNoRows) {
			return err
		}
		q := &pgx.Batch{}
		head, latest, err := cold.LatestHead(ctx, at)
		switch {
		case err != nil:
			return err
		case head != "" && (latest.Epoch != own.Epoch || latest.Token != own.Token):
			return fmt.Errorf("another archive owns %s. Choose another location, or take it over with "+
				"radarchive cold attach on an empty database. If this database is a backup of the owner, add --reclaim", at)
		case head == "" && filled && at.String() != before.Location:
			return fmt.Errorf("the archive has cold files at %s, which are not at %s. Copy them all there first",
				before.Location, at)
		case !filled && (head == "" || at.String() != before.Location):
			if err := refuseOccupied(ctx, at); err != nil {
				return err
			}
			// An archive keeps its token, so that it can return to a location that it has left empty.
			own = cmp.Or(own, cold.Owner{}.Successor())
			q.Queue(`DELETE FROM cold_files`)
			q.Queue(`INSERT INTO pending_removals (prefix) SELECT $1 WHERE $1 <> '' ON CONFLICT DO NOTHING`, head)
		case at.String() != before.Location:
			if _, missing, err := compare(ctx, tx, at); err != nil || len(missing) > 0 {
				return cmp.Or(err, fmt.Errorf("%s lacks %s that the archive has at %s. Copy them all there first",
					at, textfmt.Count(int64(len(missing)), "cold file"), before.Location))
			}
		}
		q.Queue(`
			INSERT INTO cold_tier (location, after, epoch, token) VALUES ($1, nullif($2, '')::interval, $3, $4)
			ON CONFLICT (only_row) DO UPDATE SET (location, after, epoch, token) = ($1, excluded.after, $3, $4)`,
			at.String(), s.After, own.Epoch, own.Token)
		q.Queue(`INSERT INTO pending_catalogues DEFAULT VALUES`)
		return tx.SendBatch(ctx, q).Close()
	})
	if err != nil {
		return err
	}
	err = t.schema.MakeTierViews(ctx)
	if err == nil {
		err = t.writeCatalogue(ctx)
	}
	if err == nil {
		return t.sweep(ctx, false) // which also tells if another archive has claimed it meanwhile
	}
	// A location that cannot be used must not stay set.
	undo := `DELETE FROM cold_tier`
	args := []any(nil)
	if before.Location != "" {
		undo = `UPDATE cold_tier SET location = $1, after = nullif($2, '')::interval`
		args = []any{before.Location, before.After}
	}
	_, _ = t.audit.Exec(context.WithoutCancel(ctx), undo+` WHERE NOT EXISTS (SELECT FROM cold_files)`, args...)
	return err
}

func refuseOccupied(ctx context.Context, at *location.Location) error {
	for _, folder := range []string{tablesFolder, rawFolder} {
		names, err := at.List(ctx, folder)
		if err != nil {
			return err
		}
		if len(names) > 0 {
			return fmt.Errorf("%s is in the way: a new cold tier needs %s and %s to itself",
				at.Path(names[0]), tablesFolder, rawFolder)
		}
	}
	return nil
}

const (
	tablesFolder    = "tables/"
	rawFolder       = cold.Raw + "/"
	catalogueFolder = cold.Catalogue + "/"
)

// RefuseUnwritable fails unless there is a location that the archive owns.
func (t *Tier) RefuseUnwritable(ctx context.Context) error {
	return t.files.Transact(ctx, cold.Plan{}, func(*cold.Tx) error { return nil })
}

// sweep deletes what is noted for that.
func (t *Tier) sweep(ctx context.Context, thorough bool) error {
	return t.files.Transact(ctx, cold.Plan{Strict: true, Thorough: thorough}, func(*cold.Tx) error { return nil })
}

// Setting says where data goes, and at what age.
type Setting struct {
	Location string
	After    database.Age
}

// Moved counts what has gone from one tier to the other. Reports are the rows of all report tables.
type Moved struct{ Packets, Reports int64 }
