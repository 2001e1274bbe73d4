package storage

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/sensor"
)

// Knowledge is what rows are derived with, as of one generation.
type Knowledge struct {
	Generation  int64
	Sites       []sensor.Site
	Definitions []Definition
}

// Definition is a user's definition file.
type Definition struct{ Name, Text string }

// Knowledge reads the sites and definitions in one snapshot.
func (a *Archive) Knowledge(ctx context.Context) (k Knowledge, err error) {
	err = pgx.BeginTxFunc(ctx, a.pool, pgx.TxOptions{IsoLevel: pgx.RepeatableRead}, func(tx pgx.Tx) error {
		if err := tx.QueryRow(ctx, `SELECT generation FROM derivation`).Scan(&k.Generation); err != nil {
			return err
		}
		if k.Definitions, err = collect[Definition](ctx, tx, `SELECT name, text FROM definitions ORDER BY id`); err != nil {
			return err
		}
		rows, _ := tx.Query(ctx, `
			SELECT sac * 256 + sic, coalesce(name, ''), latitude, longitude, height_m, valid_from, announced
			FROM sensors ORDER BY sac, sic, announced, valid_from`)
		k.Sites, err = pgx.CollectRows(rows, func(row pgx.CollectableRow) (s sensor.Site, err error) {
			err = row.Scan(&s.Sensor, &s.Name, &s.Latitude, &s.Longitude, &s.Height, (*instant)(&s.From), &s.Announced)
			return s, err
		})
		return err
	})
	return k, err
}

// SetSites stores sites, each in place of any with the same start. A site with no name keeps the old one.
// The rows that they affect become a pending rebuild.
func (a *Archive) SetSites(ctx context.Context, sites ...sensor.Site) error {
	q := &pgx.Batch{}
	for _, s := range sites {
		q.Queue(`
			INSERT INTO sensors (sac, sic, name, latitude, longitude, height_m, valid_from, announced, stream_id)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
			ON CONFLICT (sac, sic, announced, valid_from) DO UPDATE
			SET name = coalesce($3, sensors.name), latitude = $4, longitude = $5, height_m = $6`,
			s.Sensor.SAC(), s.Sensor.SIC(), orNull(s.Name), s.Latitude, s.Longitude, s.Height, instant(s.From), s.Announced, orNull(s.Stream))
	}
	return a.pool.SendBatch(ctx, q).Close()
}

// SetDefinitions stores definition files, each in place of any with the same name.
func (a *Archive) SetDefinitions(ctx context.Context, definitions []Definition) error {
	q := &pgx.Batch{}
	for _, d := range definitions {
		q.Queue(`INSERT INTO definitions (name, text) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET text = $2`, d.Name, d.Text)
	}
	return a.pool.SendBatch(ctx, q).Close()
}

// RemoveSites deletes the sites that users gave a sensor, and says how many there were.
func (a *Archive) RemoveSites(ctx context.Context, id sensor.ID) (int64, error) {
	tag, err := a.pool.Exec(ctx, `DELETE FROM sensors WHERE sac = $1 AND sic = $2 AND NOT announced`, id.SAC(), id.SIC())
	return tag.RowsAffected(), err
}

// PendingRebuild is a set of groups whose rows were derived before a site changed.
type PendingRebuild struct {
	Selection
	id int64
}

// PendingRebuilds returns the rebuilds that are owed, the newest first, since that often settles older ones.
func (a *Archive) PendingRebuilds(ctx context.Context) ([]PendingRebuild, error) {
	rows, _ := a.pool.Query(ctx, `SELECT id, array_remove(ARRAY[sensor], NULL), from_time, to_time, generation FROM pending_rebuilds ORDER BY id DESC`)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (p PendingRebuild, err error) {
		p.ByReportTime = true
		err = row.Scan(&p.id, &p.Sensors, (*instant)(&p.Span.From), (*instant)(&p.Span.To), &p.DerivedBefore)
		return p, err
	})
}

// FinishRebuild strikes a pending rebuild off.
func (a *Archive) FinishRebuild(ctx context.Context, p PendingRebuild) error {
	_, err := a.pool.Exec(ctx, `DELETE FROM pending_rebuilds WHERE id = $1`, p.id)
	return err
}
