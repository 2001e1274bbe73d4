package metadata

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/sensor"
)

// Store keeps the sites and definitions of an archive.
type Store struct{ db *database.DB }

// NewStore is for an archive whose schema is up to date.
func NewStore(db *database.DB) *Store { return &Store{db} }

// Read returns all of it, as of one moment.
func (store *Store) Read(ctx context.Context) (snapshot Snapshot, err error) {
	err = store.db.Transact(ctx, database.Snapshot, func(tx pgx.Tx) error {
		if err := tx.QueryRow(ctx, `SELECT generation FROM derivation`).Scan(&snapshot.Generation); err != nil {
			return err
		}
		snapshot.Definitions, err = database.Collect[Definition](ctx, tx, `SELECT name, text FROM definitions ORDER BY id`)
		if err != nil {
			return err
		}
		rows, _ := tx.Query(ctx, `
			SELECT sac * 256 + sic, coalesce(name, ''), latitude, longitude, height_m, valid_from, announced
			FROM sensors ORDER BY sac, sic, announced, valid_from`)
		snapshot.Sites, err = pgx.CollectRows(rows, func(row pgx.CollectableRow) (s sensor.Site, err error) {
			err = row.Scan(&s.Sensor, &s.Name, &s.Latitude, &s.Longitude, &s.Height,
				(*database.Instant)(&s.From), &s.Announced)
			return s, err
		})
		return err
	})
	return snapshot, err
}

// SetSites stores sites, each in place of any with the same start.
// A site with no name or height keeps the one that is known.
// The rows that they affect become a pending rebuild.
// It leaves out the sites that the archive has just so, since each change has every writer derive a batch again.
func (store *Store) SetSites(ctx context.Context, sites ...sensor.Site) error {
	if len(sites) == 0 {
		return nil
	}
	snapshot, err := store.Read(ctx)
	if err != nil {
		return err
	}
	heights := append(slices.DeleteFunc(slices.Clone(sites), func(s sensor.Site) bool { return s.NoHeight }),
		snapshot.Sites...)
	return audit.New(store.db).Signed(ctx, func(tx pgx.Tx) error {
		q := &pgx.Batch{}
		for _, s := range sites {
			s = s.WithHeight(heights)
			if slices.Contains(snapshot.Sites, s) {
				continue
			}
			q.Queue(`
				INSERT INTO sensors (sac, sic, name, latitude, longitude, height_m, valid_from, announced, stream_id)
				VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
				ON CONFLICT (sac, sic, announced, valid_from) DO UPDATE
				SET name = coalesce($3, sensors.name), latitude = $4, longitude = $5, height_m = $6`,
				s.Sensor.SAC(), s.Sensor.SIC(), database.OrNull(s.Name), s.Latitude, s.Longitude,
				s.Height, database.Instant(s.From), s.Announced, database.OrNull(s.Stream))
		}
		return tx.SendBatch(ctx, q).Close()
	})
}

// SetDefinitions stores definition files, each in place of any with the same name.
func (store *Store) SetDefinitions(ctx context.Context, definitions Definitions) error {
	return store.db.Transact(ctx, database.ReadWrite, func(tx pgx.Tx) error {
		q := &pgx.Batch{}
		for _, d := range definitions {
			q.Queue(`INSERT INTO definitions (name, text) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET text = $2`,
				d.Name, d.Text)
		}
		return tx.SendBatch(ctx, q).Close()
	})
}

// RemoveSites deletes the sites that users gave a sensor, and says how many there were.
func (store *Store) RemoveSites(ctx context.Context, id sensor.ID) (int64, error) {
	return audit.New(store.db).
		Exec(ctx, `DELETE FROM sensors WHERE sac = $1 AND sic = $2 AND NOT announced`, id.SAC(), id.SIC())
}
