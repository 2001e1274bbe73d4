package tier

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/location"
)

// replaced are the tables that an empty archive has rows in, or gets some in while it is filled.
var replaced = []string{
	"meanings",
	"editions",
	"derivation",
	"retention",
	"summarizing",
	"pending_rebuilds",
	"pending_removals",
}

// Attach takes a location over, and fills an empty archive from it. That may leave a rebuild pending.
func (t *Tier) Attach(ctx context.Context, name string) error {
	at, err := location.Open(name)
	if err != nil {
		return err
	}
	return t.db.TransactOnce(ctx,
		database.ReadWrite+cold.Exclusive+`; LOCK streams IN SHARE ROW EXCLUSIVE MODE; `+exactText, func(tx pgx.Tx) error {
			var filled bool
			err := tx.QueryRow(ctx, `
			SELECT EXISTS (SELECT FROM streams) OR EXISTS (SELECT FROM cold_tier) OR EXISTS (SELECT FROM sensors)
			  OR EXISTS (SELECT FROM definitions) OR EXISTS (SELECT FROM holds)`).Scan(&filled)
			if err != nil || filled {
				return cmp.Or(err, errors.New(
					"only an empty archive can take over a cold tier, and this one has data, sites, "+
						"holds or a cold tier already"))
			}
			a := &attachment{Tx: tx, at: at}
			a.head, a.former, err = cold.LatestHead(ctx, at)
			if err != nil || a.head == "" {
				return cmp.Or(err, fmt.Errorf("there is no cold tier at %s: it has nothing in %s", at, cold.Heads))
			}
			a.owner = a.former.Successor()
			if err := t.audit.RecordChange(ctx, tx, audit.ColdAttach, audit.Detail{"location": at.String()}); err != nil {
				return err
			}
			for _, step := range []func(context.Context) error{a.load, a.cutToCold, a.takeOver, a.reconcile} {
				if err := step(ctx); err != nil {
					return err
				}
			}
			return nil
		})
}

// Reclaim is for a database that has lost commits. It brings the location back in line with it.
// That may leave a rebuild pending.
func (t *Tier) Reclaim(ctx context.Context) error {
	return t.db.TransactOnce(ctx, database.ReadWrite+cold.Exclusive, func(tx pgx.Tx) (err error) {
		a := &attachment{Tx: tx}
		a.at, err = t.files.Location(ctx, tx)
		if err != nil {
			return err
		}
		a.head, a.former, err = cold.LatestHead(ctx, a.at)
		if err != nil {
			return err
		}
		var own cold.Owner
		if err := tx.QueryRow(ctx, `SELECT epoch, token FROM cold_tier`).Scan(&own.Epoch, &own.Token); err != nil ||
			!a.former.DescendsFrom(own) {
			return cmp.Or(err, fmt.Errorf("this archive was not the last to write to %s, and so cannot reclaim it", a.at))
		}
		a.owner = a.former.Reclaimer()
		if err := t.audit.RecordChange(ctx, tx, audit.ColdReclaim, audit.Detail{"location": a.at.String()}); err != nil {
			return err
		}
		// What looks like a failed attempt may have counted, so it is kept as a stray.
		_, err = tx.Exec(ctx, `
			DELETE FROM pending_removals WHERE state IN ('attempt', 'swept'); INSERT INTO pending_catalogues (day)
			SELECT DISTINCT day FROM cold_files`)
		if err == nil {
			err = a.takeOver(ctx)
		}
		if err == nil {
			err = a.reconcile(ctx)
		}
		return err
	})
}

// attachment is the transaction in which an archive becomes a location's next owner.
type attachment struct {
	pgx.Tx
	at            *location.Location
	head          string
	former, owner cold.Owner
}

func (a *attachment) load(ctx context.Context) error {
	err := loadSections(ctx, a, a.at, location.File{Name: a.head}, headSections, func(table string) (err error) {
		if slices.Contains(replaced, table) {
			_, err = a.Exec(ctx, `DELETE FROM `+table)
		}
		return err
	})
	if err != nil {
		return err
	}
	days, err := database.Collect[location.File](ctx, a, `SELECT path, bytes, sha256 FROM cold_files ORDER BY day`)
	if err != nil {
		return err
	}
	for _, day := range days {
		if err := loadSections(ctx, a, a.at, day, daySections, func(string) error { return nil }); err != nil {
			return err
		}
	}
	return a.advanceSequences(ctx)
}

// advanceSequences has new rows numbered after those that were loaded.
func (a *attachment) advanceSequences(ctx context.Context) error {
	for _, s := range []struct{ table, column, rows string }{
		{"streams", "id", namedStreams},
		{"definitions", "id", "definitions"},
		{"holds", "id", "holds"},
		{"cold_files", "id", "cold_files"},
		{"flight_ids", "number", "flight_ids"},
	} {
		advance := `SELECT setval(pg_get_serial_sequence($1, $2), max(` + s.column + `)) FROM ` + s.rows
		if _, err := a.Exec(ctx, advance, s.table, s.column); err != nil {
			return err
		}
	}
	return nil
}

// namedStreams includes those that only the former database had.
// A new stream with such a number would be taken for the one that announced a site.
const namedStreams = `(
	SELECT id FROM streams UNION ALL SELECT stream_id FROM sensors UNION ALL SELECT stream_id FROM recorded_gaps
	UNION ALL SELECT stream_id FROM cold_packets
	UNION ALL SELECT jsonb_object_keys(context -> 'copies')::integer FROM raw_groups) named`

// cutToCold removes what refers to data that only the former database had.
func (a *attachment) cutToCold(ctx context.Context) error {
	_, err := a.Exec(ctx, `
		UPDATE derivation SET generation = generation + 1;
		WITH shares AS (DELETE FROM shared_packets RETURNING *), parts AS (
			SELECT p.*, CASE WHEN torn IS NOT NULL AND o.id IS NOT NULL THEN multirange(packets)
			                 ELSE multirange(packets) * (SELECT coalesce(range_agg(int8range(lower(r) - shift, upper(r) - shift)), '{}')
			                                           FROM unnest(o.held) r) END AS owned
			FROM shares p LEFT JOIN streams o ON o.id = owner_id WHERE stream_id IN (SELECT id FROM streams)
		), kept AS (INSERT INTO shared_packets (stream_id, packets, owner_id, shift, torn)
		SELECT stream_id, unnest(owned), owner_id, shift, torn FROM parts)
		UPDATE streams SET held = held - lost
		FROM (SELECT stream_id, range_agg(multirange(packets) - owned) AS lost FROM parts GROUP BY 1) p
		WHERE id = stream_id;
		DELETE FROM streams WHERE isempty(held);
		INSERT INTO pending_moves (times) SELECT unnest(slices) FROM pending_summaries WHERE NOT backlog;
		UPDATE streams SET (first_received, last_received) = (
			SELECT min(first_received), max(last_received) FROM raw_groups WHERE stream_id = id);

		WITH cut AS (
			UPDATE cold_packets p SET packets = packets * coalesce((SELECT held FROM streams WHERE id = stream_id), '{}')
			WHERE NOT packets <@ coalesce((SELECT held FROM streams WHERE id = stream_id), '{}') RETURNING file
		), outdated AS (UPDATE cold_files SET outdated = true WHERE id IN (TABLE cut) RETURNING times)
		INSERT INTO pending_summaries (slices)
		SELECT `+cold.SlicesOfParts+` FROM outdated, unnest(times) part HAVING count(*) > 0;

		-- A flight may have begun on a day that is not cold, or gone on into one.
		DELETE FROM flights f WHERE NOT EXISTS (SELECT FROM flight_ids WHERE id = f.id);
		INSERT INTO pending_summaries (slices)
		SELECT range_agg(span(edge - interval '`+longestHole+`', edge + interval '`+longestHole+`')) FROM (
			SELECT unnest(range_agg(tstzrange(day, day + interval '24 hours'))) AS part FROM cold_files
			WHERE day IS NOT NULL) days, unnest(ARRAY[lower(part), upper(part)]) edge
		HAVING count(*) > 0`)
	return err
}

// longestHole is at least a slice more than a flight can go unseen.
var longestHole = fmt.Sprint((report.SliceOf(associate.MaxGap)+2*report.SliceLength)/int64(time.Second), " seconds")

// takeOver copies the head under the new owner's name. From then on the former owner writes nothing.
func (a *attachment) takeOver(ctx context.Context) error {
	if latest, _, err := cold.LatestHead(ctx, a.at); err != nil || latest != a.head {
		return cmp.Or(err, fmt.Errorf("%s has changed meanwhile. Stop the archivers that write there, and try again", a.at))
	}
	head, err := a.at.Duplicate(ctx, a.head, cold.Heads+a.owner.String()+"-1.zst")
	if err == nil {
		_, err = a.Exec(ctx, cold.Dropping(`day IS NULL`))
	}
	if err == nil {
		_, err = cold.Register(ctx, a, &cold.File{File: head, Content: cold.Catalogue})
	}
	if err == nil {
		_, err = a.Exec(ctx, `UPDATE cold_tier SET location = $1, epoch = $2, token = $3, serial = 0`,
			a.at.String(), a.owner.Epoch, a.owner.Token)
	}
	return err
}

// reconcile deals with the changes to the location that the database knows nothing of.
func (a *attachment) reconcile(ctx context.Context) error {
	strays, missing, err := compare(ctx, a, a.at)
	if err != nil {
		return err
	}
	for _, name := range strays {
		if !strings.HasPrefix(name, catalogueFolder) {
			if err := cold.KeepStray(ctx, a.at, name); err != nil {
				return err
			}
		}
	}
	for _, name := range missing {
		if strings.HasPrefix(name, rawFolder) {
			slog.Error(a.at.Path(name) + " is missing; restore it from a backup")
		} else if !strings.HasPrefix(name, catalogueFolder) {
			slog.Warn(a.at.Path(name) + " is missing, and is made anew as far as that can be done")
		}
	}
	q := &pgx.Batch{}
	q.Queue(`INSERT INTO pending_removals (prefix) SELECT unnest($1::text[]) ON CONFLICT DO NOTHING`, strays)
	q.Queue(`
		WITH lost AS (SELECT unnest(times) AS part FROM cold_files WHERE path = ANY ($1) AND restored_at IS NULL),
		moves AS (INSERT INTO pending_moves (times) SELECT part FROM lost),
		rebuilds AS (INSERT INTO pending_rebuilds (from_time, to_time, generation)
			SELECT lower(part), upper(part), generation FROM lost, derivation)
		INSERT INTO pending_summaries (slices) SELECT `+cold.SlicesOfParts+` FROM lost HAVING count(*) > 0`, missing)
	q.Queue(cold.Dropping(`path = ANY ($1) AND content <> 'raw'`)+` ON CONFLICT DO NOTHING`, missing)
	q.Queue(`INSERT INTO pending_catalogues DEFAULT VALUES`)
	return a.SendBatch(ctx, q).Close()
}
