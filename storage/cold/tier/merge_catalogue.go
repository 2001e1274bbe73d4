package tier

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold/location"
)

// summaryTables are the sections of a day that refer to each other by numbers, which two databases give differently.
var summaryTables = []string{
	"slices", "summaries", "alerts", "shared_tracks", "_separations", "_outliers", "legs", "flight_ids", "flights", "evaluations",
}

// nearTargets is a section of the days that schema 17 wrote. Its table is gone, so it is passed over.
const nearTargets = "near_targets"

// loadCatalogue loads the head, and the days whose files the database does not know. About the others it has no news.
func (m *merge) loadCatalogue(ctx context.Context) error {
	err := m.QueryRow(ctx, `
		SELECT NOT EXISTS (SELECT FROM streams) AND NOT EXISTS (SELECT FROM cold_files WHERE day IS NOT NULL)
		   AND NOT EXISTS (SELECT FROM slices) AND NOT EXISTS (SELECT FROM flight_ids)`).Scan(&m.empty)
	if err != nil {
		return err
	}
	for _, s := range slices.Concat(headSections, daySections) {
		if slices.Contains(summaryTables, s.table) {
			continue
		}
		err := m.exec(ctx, `CREATE TEMP TABLE IF NOT EXISTS their_`+s.table+`
			(LIKE `+s.table+` INCLUDING DEFAULTS INCLUDING IDENTITY) ON COMMIT DROP`)
		if err != nil {
			return err
		}
	}
	if err := m.loadHead(ctx); err != nil {
		return err
	}
	days, err := database.Collect[struct {
		location.File
		Day database.Instant
	}](ctx, m, `
		SELECT path, bytes, sha256, day FROM their_cold_files WHERE path NOT IN (SELECT path FROM cold_files) ORDER BY day`)
	if err != nil {
		return err
	}
	for _, day := range days {
		content, err := m.at.Read(ctx, day.File)
		if errors.Is(err, location.ErrDamaged) {
			m.Lost = append(m.Lost, fmt.Sprintf("%v. The catalogue of %s is made again from that day's segments",
				err, utc.Date(int64(day.Day))))
			_, err = m.Exec(ctx, `DELETE FROM their_cold_files WHERE path = $1`, day.Name)
		} else if err == nil {
			err = m.load(ctx, day.Name, content, slices.Concat(daySections, []section{{table: nearTargets}}))
		}
		if err != nil {
			return err
		}
	}
	return m.exec(ctx, `ANALYZE their_streams, their_cold_files, their_cold_packets, their_raw_groups, their_rejects`)
}

func (m *merge) loadHead(ctx context.Context) error {
	const cost = " The catalogue is made again from the segments, " +
		"but without the sites, definitions, holds and retention ages that only it had. " +
		"Import recordings that overlap again before you forget one, since only it said which packets they share"
	if m.head == "" {
		m.Lost = append(m.Lost, m.at.Path(catalogueFolder)+" has no head."+cost)
		m.headLost = true
		return nil
	}
	content, err := m.at.Read(ctx, location.File{Name: m.head})
	if err != nil {
		return err
	}
	sum := sha256.Sum256(content)
	var known bool
	err = m.QueryRow(ctx, `SELECT EXISTS (SELECT FROM cold_files WHERE day IS NULL AND sha256 = $1)`, sum[:]).Scan(&known)
	if err != nil || known {
		return err
	}
	if !isWhole(content) {
		m.Lost = append(m.Lost, m.at.Path(m.head)+" is damaged."+cost)
		m.headLost = true
		return nil
	}
	m.loaded = true
	m.newer = m.head > m.ownHead || !m.former.SharesLineage(m.own)
	return m.load(ctx, m.head, content, headSections)
}

func (m *merge) load(ctx context.Context, name string, content []byte, sections []section) error {
	err := loadSections(ctx, m, bytes.NewReader(content), sections, func(table string) []string {
		switch {
		case table == nearTargets:
			return nil
		case table == "summarizing": // an earlier release's has a column that is gone, and is no user's
			return []string{"their_" + table}
		case !slices.Contains(summaryTables, table):
			return []string{"their_" + table, table}
		case m.empty:
			return []string{table}
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("load %s: %w", m.at.Path(name), err)
	}
	return nil
}

// mergeFiles registers the catalogue's files. new_files has those that the database did not know, and present all that
// the location has. Files that neither side counts, nor means to delete, are in unknown_files.
func (m *merge) mergeFiles(ctx context.Context) error {
	if err := m.exec(ctx, `CREATE TEMP TABLE present (path text COLLATE "C" PRIMARY KEY) ON COMMIT DROP`); err != nil {
		return err
	}
	if _, err := m.Exec(ctx, `INSERT INTO present SELECT unnest($1::text[])`, m.files); err != nil {
		return err
	}
	return m.exec(ctx, `
		`+advanceSequence("cold_files", `SELECT id FROM their_cold_files`)+`;
		CREATE TEMP TABLE new_files ON COMMIT DROP AS
		SELECT id AS their_id, path,
		       CASE WHEN {empty} THEN id ELSE _next_identity('cold_files') END AS id
		FROM their_cold_files WHERE path NOT IN (SELECT path FROM cold_files);

		INSERT INTO pending_removals (prefix) SELECT path FROM cold_files WHERE day IS NULL ON CONFLICT DO NOTHING;
		DELETE FROM cold_files WHERE day IS NULL;
		INSERT INTO cold_files OVERRIDING SYSTEM VALUE
		SELECT changed.* FROM their_cold_files t JOIN new_files n USING (path),
		     jsonb_populate_record(NULL::cold_files, to_jsonb(t) || jsonb_build_object('id', n.id)) changed;

		-- From here on the catalogue's rows name files by our numbers.
		UPDATE their_raw_groups g SET segment = f.id
		FROM their_cold_files t JOIN cold_files f USING (path) WHERE t.id = g.segment AND f.id <> t.id;
		UPDATE their_cold_packets p SET file = f.id
		FROM their_cold_files t JOIN cold_files f USING (path) WHERE t.id = p.file AND f.id <> t.id;

		-- What looks like a failed attempt may have counted.
		INSERT INTO pending_removals SELECT * FROM their_pending_removals ON CONFLICT DO NOTHING;
		DELETE FROM pending_removals WHERE state IN ('attempt', 'swept') OR prefix IN (SELECT path FROM cold_files);
		INSERT INTO pending_removals (prefix)
		SELECT path FROM _cold_deletions JOIN present USING (path) EXCEPT SELECT path FROM cold_files ON CONFLICT DO NOTHING;
		CREATE TEMP TABLE unknown_files ON COMMIT DROP AS
		TABLE present EXCEPT SELECT path FROM cold_files EXCEPT SELECT prefix FROM pending_removals;
		-- A new file that the store has lost is written again from its copy, unless it was deleted on purpose.
		INSERT INTO present SELECT path FROM cold_files f JOIN _cold_copies ON file = id
		WHERE NOT {newer} OR path IN (SELECT path FROM their_cold_files) OR day IN (`+unchangedDays+`) ON CONFLICT DO NOTHING;
		CREATE TEMP TABLE missing_files ON COMMIT DROP AS
		SELECT * FROM cold_files f WHERE NOT EXISTS (SELECT FROM present p WHERE p.path = f.path);
		ANALYZE new_files, missing_files`)
}

// unchangedDays is a query for the days whose file in the catalogue the database knew already.
const unchangedDays = `
	SELECT day FROM their_cold_files WHERE content = 'catalogue' AND path NOT IN (SELECT path FROM new_files)`

// advanceSequence is a statement after which a table numbers new rows above those that a query gives.
func advanceSequence(table, numbers string) string {
	return `SELECT _advance_identity('` + table + `', max(number)) FROM (` + numbers + `) given (number)`
}
