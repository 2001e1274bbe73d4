package commit

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
)

// Editions returns the editions last used on a feed.
func (c *Committer) Editions(ctx context.Context, feed string) (map[edition.Key]string, error) {
	rows, _ := c.db.Query(ctx, `
		SELECT category, coalesce(sac * 256 + sic, -1), edition FROM editions WHERE feed = $1`, feed)
	var key edition.Key
	var name string
	editions := map[edition.Key]string{}
	_, err := pgx.ForEachRow(rows, []any{&key.Category, &key.Sensor, &name}, func() error {
		editions[key] = name
		return nil
	})
	return editions, err
}

func (b *Batch) queueEditions(q *pgx.Batch) {
	keys := slices.SortedFunc(maps.Keys(b.Editions), func(x, y report.FeedEdition) int {
		return cmp.Or(cmp.Compare(x.Feed, y.Feed), cmp.Compare(x.Category, y.Category), cmp.Compare(x.Sensor, y.Sensor))
	})
	for _, key := range keys {
		var sac, sic any
		if key.Sensor != sensor.None {
			sac = key.Sensor.SAC()
			sic = key.Sensor.SIC()
		}
		q.Queue(`
			INSERT INTO editions (feed, category, sac, sic, edition, fixed) VALUES ($1, $2, $3, $4, $5, $6)
			ON CONFLICT (feed, category, sac, sic) DO UPDATE SET edition = $5, fixed = $6`,
			key.Feed, int16(key.Category), sac, sic, b.Editions[key].Name, b.Editions[key].Fixed)
	}
}

// StoreMeanings makes the meanings of an edition's codes known to SQL.
func (c *Committer) StoreMeanings(ctx context.Context, category *codec.Category, name string) error {
	var paths, meanings []string
	var values []int64
	e := category.Edition(name)
	for _, m := range report.Meanings(e) {
		paths = append(paths, m.Path)
		values = append(values, int64(m.Value))
		meanings = append(meanings, c.db.Storable(m.Text))
	}
	_, err := c.db.Exec(ctx, `
		INSERT INTO meanings SELECT $1, path, value, $2, $3, meaning
		FROM unnest($4::text[], $5::bigint[], $6::text[]) m (path, value, meaning)
		ON CONFLICT (category, path, value, edition) DO UPDATE SET meaning = excluded.meaning
		WHERE meanings.meaning <> excluded.meaning`,
		int16(category.Number), name, slices.Index(category.Editions, e), paths, values, meanings)
	return err
}
