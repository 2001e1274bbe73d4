package ingest

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/source"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// StateStore is a source.StateStore in the archive, so that a backup restores it together with what was read.
type StateStore struct {
	db       *database.DB
	settings string
}

// StateStore returns the store for the files that were watched with some settings.
func (e *Engine) StateStore(settings string) StateStore {
	return StateStore{e.db, e.db.Storable(textfmt.Printable(settings))}
}

func (s StateStore) Load(ctx context.Context) (map[string]source.FileState, error) {
	rows, _ := s.db.Query(ctx, `SELECT file, size, modified FROM watched_files WHERE settings = $1`, s.settings)
	var file string
	var state source.FileState
	all := map[string]source.FileState{}
	_, err := pgx.ForEachRow(rows, []any{&file, &state.Size, &state.Modified}, func() error {
		all[file] = state
		return nil
	})
	return all, err
}

func (s StateStore) Save(ctx context.Context, changes map[string]source.FileState) error {
	var files []string
	var sizes, times []int64
	for file, state := range changes {
		files = append(files, s.db.Storable(file))
		sizes = append(sizes, state.Size)
		times = append(times, state.Modified)
	}
	_, err := s.db.Exec(ctx, `
		WITH changes AS (SELECT * FROM unnest($2::text[], $3::bigint[], $4::bigint[]) c (file, size, modified)),
		gone AS (DELETE FROM watched_files WHERE settings = $1 AND file IN (SELECT file FROM changes WHERE size = 0))
		INSERT INTO watched_files SELECT $1, * FROM changes WHERE size > 0
		ON CONFLICT (settings, file) DO UPDATE SET size = excluded.size, modified = excluded.modified`,
		s.settings, files, sizes, times)
	return err
}
