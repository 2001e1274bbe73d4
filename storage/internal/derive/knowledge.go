package derive

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/support/database"
	"github.com/radarchive/radarchive/internal/vocabulary/archive"
	"github.com/radarchive/radarchive/internal/vocabulary/audit"
	"github.com/radarchive/radarchive/internal/vocabulary/sensor"
)

// Knowledge is an archive.Knowledge.
type Knowledge struct{ db *database.DB }

func (k Knowledge) Read(ctx context.Context) (known archive.Known, err error) {
	err = k.db.Transact(ctx, database.Snapshot, func(tx pgx.Tx) error {
		if err := tx.QueryRow(ctx, `SELECT generation FROM derivation`).Scan(&known.Generation); err != nil {
			return err
		}
		if known.Definitions, err = database.Collect[archive.Definition](ctx, tx, `SELECT name, text FROM definitions ORDER BY id`); err != nil {
			return err
		}
		rows, _ := tx.Query(ctx, `
			SELECT sac * 256 + sic, coalesce(name, ''), latitude, longitude, height_m, valid_from, announced
			FROM sensors ORDER BY sac, sic, announced, valid_from`)
		known.Sites, err = pgx.CollectRows(rows, func(row pgx.CollectableRow) (s sensor.Site, err error) {
			err = row.Scan(&s.Sensor, &s.Name, &s.Latitude, &s.Longitude, &s.Height, (*database.Instant)(&s.From), &s.Announced)
			return s, err
		})
		return err
	})
	return known, err
}

// SetSites leaves out the sites that the archive has just so, since each change has every writer derive a batch again.
func (k Knowledge) SetSites(ctx context.Context, sites ...sensor.Site) error {
	if len(sites) == 0 {
		return nil
	}
	known, err := k.Read(ctx)
	if err != nil {
		return err
	}
	heights := append(slices.DeleteFunc(slices.Clone(sites), func(s sensor.Site) bool { return s.NoHeight }), known.Sites...)
	return audit.New(k.db).Signed(ctx, func(tx pgx.Tx) error {
		q := &pgx.Batch{}
		for _, s := range sites {
			if s = s.WithHeight(heights); slices.Contains(known.Sites, s) {
				continue
			}
			q.Queue(`
				INSERT INTO sensors (sac, sic, name, latitude, longitude, height_m, valid_from, announced, stream_id)
				VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
				ON CONFLICT (sac, sic, announced, valid_from) DO UPDATE
				SET name = coalesce($3, sensors.name), latitude = $4, longitude = $5, height_m = $6`,
				s.Sensor.SAC(), s.Sensor.SIC(), database.OrNull(s.Name), s.Latitude, s.Longitude, s.Height, database.Instant(s.From), s.Announced, database.OrNull(s.Stream))
		}
		return tx.SendBatch(ctx, q).Close()
	})
}

func (k Knowledge) SetDefinitions(ctx context.Context, definitions archive.Definitions) error {
	return k.db.Transact(ctx, database.ReadWrite, func(tx pgx.Tx) error {
		q := &pgx.Batch{}
		for _, d := range definitions {
			q.Queue(`INSERT INTO definitions (name, text) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET text = $2`, d.Name, d.Text)
		}
		return tx.SendBatch(ctx, q).Close()
	})
}

func (k Knowledge) RemoveSites(ctx context.Context, id sensor.ID) (int64, error) {
	return audit.New(k.db).Exec(ctx, `DELETE FROM sensors WHERE sac = $1 AND sic = $2 AND NOT announced`, id.SAC(), id.SIC())
}
