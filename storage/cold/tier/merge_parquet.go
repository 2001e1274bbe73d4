package tier

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/columnar"
	"github.com/radarchive/radarchive/storage/cold/location"
)

// rescueRows looks through the Parquet files that no catalogue names. Their rows can be derived again, and the files
// go, except for the rows that have outlived their raw bytes.
func (m *merge) rescueRows(ctx context.Context) error {
	var names []string
	err := m.QueryRow(ctx, `SELECT ARRAY(SELECT path FROM unknown_files WHERE starts_with(path, $1) ORDER BY 1 DESC)`,
		tablesFolder).Scan(&names)
	if err != nil {
		return err
	}
	for _, name := range names {
		table, _, _ := strings.Cut(strings.TrimPrefix(name, tablesFolder), "/")
		if !slices.Contains(report.TableNames(), table) {
			continue
		}
		if err := m.rescueFile(ctx, name, table); err != nil {
			return err
		}
	}
	return nil
}

func (m *merge) rescueFile(ctx context.Context, name, table string) error {
	content, err := m.at.Read(ctx, location.File{Name: name})
	if err != nil {
		return err
	}
	fields, err := columnar.Describe(ctx, m, table)
	if err != nil {
		return err
	}
	fields = slices.DeleteFunc(fields, func(f columnar.Field) bool {
		return !slices.Contains([]string{"time", "received_at", "feed", "stream_id", "packet"}, f.Name)
	})
	var rows *columnar.Table
	opened, damage := columnar.Open(content)
	if damage == nil {
		rows, damage = opened.ReadTable(table, fields, nil)
	}
	if damage != nil || rows.Rows == 0 {
		return nil // it has nothing to give
	}
	if m.headLost {
		return m.keepIfIrreplaceable(ctx, name, rows)
	}
	file := cold.FileOf(rows)
	sum := sha256.Sum256(content)
	file.File = location.File{Name: name, Bytes: int64(len(content)), SHA256: sum[:]}
	id, err := cold.Register(ctx, m, file)
	if err != nil {
		return err
	}
	var irreplaceable bool
	err = m.QueryRow(ctx, `
		SELECT EXISTS (SELECT FROM cold_packets JOIN accounts ON id = stream_id WHERE file = $1 AND packets && `+lostPackets+`)`,
		id).Scan(&irreplaceable)
	if err == nil && irreplaceable {
		err = m.keepAsStray(ctx, name)
	}
	if err != nil {
		return err
	}
	// Only the rows count that no other file, and no table, can have.
	q := &pgx.Batch{}
	q.Queue(`
		UPDATE cold_packets p SET packets = packets * coalesce((SELECT expired FROM accounts WHERE id = stream_id), '{}') - (
			SELECT coalesce(range_agg(o.packets), '{}') FROM cold_packets o JOIN cold_files other ON other.id = o.file
			WHERE o.stream_id = p.stream_id AND (other.content, other.day) = (f.content, f.day) AND other.id <> f.id
			  AND other.times && f.times AND other.id NOT IN (SELECT id FROM missing_files)) - (
			SELECT coalesce(range_agg(int8range(packet, packet + 1)), '{}') FROM `+table+`
			WHERE time >= f.day AND time < f.day + interval '24 hours' AND f.times @> time AND stream_id = p.stream_id)
		FROM cold_files f WHERE f.id = $1 AND p.file = f.id`, id)
	q.Queue(`
		WITH marked AS (UPDATE cold_files SET outdated = true WHERE id = $1 RETURNING id, path, times),
		known AS (DELETE FROM unknown_files WHERE path IN (SELECT path FROM marked)),
		added AS (INSERT INTO new_files (id, path) SELECT id, path FROM marked)
		`+cold.NoteParts+` FROM marked, unnest(times) part`, id)
	return m.SendBatch(ctx, q).Close()
}

// keepIfIrreplaceable is for a file whose streams cannot be told, since the head is lost.
func (m *merge) keepIfIrreplaceable(ctx context.Context, name string, rows *columnar.Table) error {
	args := pgx.NamedArgs{}
	var irreplaceable bool
	err := m.QueryRow(ctx, `
		SELECT EXISTS (
			SELECT FROM (SELECT feed, min(received_at) FROM (`+rows.Unnested("cold", args)+`) r
			             GROUP BY feed, date_trunc('minute', received_at)) sample (feed, received)
			WHERE NOT EXISTS (
				SELECT FROM raw_groups g JOIN streams s ON s.id = stream_id WHERE s.feed = sample.feed
				   AND g.first_received BETWEEN received - interval '5 minutes' AND received AND g.last_received >= received))`,
		database.Planned, args).Scan(&irreplaceable)
	if err != nil || !irreplaceable {
		return err
	}
	return m.keepAsStray(ctx, name)
}

func (m *merge) keepAsStray(ctx context.Context, name string) error {
	m.Lost = append(m.Lost, fmt.Sprintf("%s has reports whose raw bytes are gone. They are no part of the archive, "+
		"but DuckDB and Spark can read them there", m.at.Path(cold.Strays+name)))
	return cold.KeepStray(ctx, m.at, name)
}
