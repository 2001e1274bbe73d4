package derive

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/support/database"
	"github.com/radarchive/radarchive/internal/support/words"
	"github.com/radarchive/radarchive/internal/vocabulary/archive"
)

// ledger is in the archive, so that a backup restores it together with what was read.
type ledger struct {
	db       *database.DB
	settings string
}

func (e *Engine) Ledger(settings string) archive.Ledger {
	return ledger{e.db, e.db.Storable(words.Printable(settings))}
}

func (l ledger) Load(ctx context.Context) (map[string]archive.FileState, error) {
	rows, _ := l.db.Query(ctx, `SELECT file, size, modified FROM watched_files WHERE settings = $1`, l.settings)
	var file string
	var state archive.FileState
	all := map[string]archive.FileState{}
	_, err := pgx.ForEachRow(rows, []any{&file, &state.Size, &state.Modified}, func() error {
		all[file] = state
		return nil
	})
	return all, err
}

func (l ledger) Save(ctx context.Context, changes map[string]archive.FileState) error {
	var files []string
	var sizes, times []int64
	for file, state := range changes {
		files, sizes, times = append(files, l.db.Storable(file)), append(sizes, state.Size), append(times, state.Modified)
	}
	_, err := l.db.Exec(ctx, `
		WITH changes AS (SELECT * FROM unnest($2::text[], $3::bigint[], $4::bigint[]) c (file, size, modified)),
		gone AS (DELETE FROM watched_files WHERE settings = $1 AND file IN (SELECT file FROM changes WHERE size = 0))
		INSERT INTO watched_files SELECT $1, * FROM changes WHERE size > 0
		ON CONFLICT (settings, file) DO UPDATE SET size = excluded.size, modified = excluded.modified`, l.settings, files, sizes, times)
	return err
}
