package tier

import (
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
)

// UpdateJob brings the location up to date with what has changed in the database. It replaces outdated files day by
// day, which bounds what is in the database meanwhile, and then writes the catalogue.
func (t *Tier) UpdateJob() jobs.Kind { return t.updateKind(t.listUpdates) }

// ReplaceFilesJob is UpdateJob for the middle of a long command. It leaves what is not worth doing yet.
func (t *Tier) ReplaceFilesJob() jobs.Kind {
	return t.updateKind(func(ctx context.Context) ([]jobs.Task, error) {
		tasks, err := t.listUpdates(ctx)
		return slices.DeleteFunc(tasks, func(task jobs.Task) bool { return task.Postponed }), err
	})
}

func (t *Tier) updateKind(list func(context.Context) ([]jobs.Task, error)) jobs.Kind {
	return jobs.Kind{
		Name:    "cold",
		Failure: "the cold tier is not up to date with the database",
		Every:   5 * time.Second,
		List:    list,
	}
}

// pendingUpdates has a row for each day, and last one with no day for the catalogue.
// An outdated segment stays until the catalogue is written, but leaves its day no work once no group is in it.
const pendingUpdates = `
	SELECT day, string_agg(version, ' ' ORDER BY version), bool_and(only_raw) FROM (
		SELECT day, max(revision) || '/' || count(*) AS version, bool_and(content = 'raw') AS only_raw FROM cold_files f
		WHERE outdated AND (content <> 'raw' OR EXISTS (
			SELECT FROM raw_groups WHERE segment = f.id AND first_received >= f.day
			  AND first_received < f.day + interval '24 hours'))
		GROUP BY 1
		UNION ALL
		SELECT date_trunc('day', lower(times), 'UTC'), max(id)::text, false FROM pending_moves GROUP BY 1
		UNION ALL
		SELECT NULL, coalesce(max(id), 0)::text, true FROM pending_catalogues
		HAVING count(*) > 0 OR EXISTS (SELECT FROM pending_removals WHERE state IN ('due', 'attempt'))
	) pending
	GROUP BY 1 ORDER BY 1`

func (t *Tier) listUpdates(ctx context.Context) ([]jobs.Task, error) {
	if s, err := t.Setting(ctx); err != nil || s.Location == "" {
		return nil, err
	}
	pending, err := database.Collect[struct {
		Day     *database.Instant
		Version string
		// CanWait says that no rows are waiting to leave the database.
		CanWait bool
	}](ctx, t.db, pendingUpdates)
	if err != nil {
		return nil, err
	}
	copiesDue, err := t.files.CopiesAreDue(ctx)
	if err != nil {
		return nil, err
	}
	var tasks []jobs.Task
	if copiesDue {
		check := func(ctx context.Context) error { return t.files.CheckCopies(ctx, false) }
		tasks = append(tasks, jobs.Task{Key: "new files", Do: check})
	}
	due := t.isCatalogueDue()
	for _, p := range pending {
		task := jobs.Task{Key: "catalogue", Version: p.Version, Postponed: p.CanWait && !due, Do: t.updateCatalogue}
		if p.Day != nil {
			task.Key = utc.Date(int64(*p.Day))
			task.Do = func(ctx context.Context) error { return t.newMover().updateDay(ctx, *p.Day) }
		}
		tasks = append(tasks, task)
	}
	return tasks, nil
}

func (t *Tier) updateCatalogue(ctx context.Context) error {
	if err := t.writeCatalogue(ctx); err != nil {
		return err
	}
	return t.sweep(ctx, false)
}

// isCatalogueDue says no for a while after its first call, so that a short command writes the catalogue only at its end.
func (t *Tier) isCatalogueDue() bool {
	if t.catalogueDue.Load() == 0 {
		t.postponeCatalogue(0)
	}
	return time.Now().UnixNano() > t.catalogueDue.Load()
}

// postponeCatalogue keeps writing it to a small part of a long job.
func (t *Tier) postponeCatalogue(took time.Duration) {
	t.catalogueDue.Store(time.Now().Add(max(time.Minute, 20*took)).UnixNano())
}

// updateDay replaces a day's outdated files. It does all that it can beside a damaged one.
func (m *mover) updateDay(ctx context.Context, day database.Instant) error {
	// Rows must not come back into the database unless they can leave it again.
	if err := m.RefuseUnwritable(ctx); err != nil {
		return err
	}
	args := pgx.NamedArgs{"day": day, "next": day + database.Instant(utc.Day)}
	err := m.reload(ctx, `outdated AND day = @day`, args)
	if cold.IsUnreadable(err) {
		m.damage = err
	} else if err != nil {
		return err
	}
	const inOutdatedSegment = `g.first_received >= @day AND g.first_received < @next
		AND g.segment IN (SELECT id FROM cold_files WHERE outdated AND day = @day)`
	if err := m.moveRaw(ctx, inOutdatedSegment, args); err != nil {
		return err
	}
	if err := m.movePending(ctx, day); err != nil {
		return err
	}
	return m.damage
}

// movePending does the pending moves that begin on a day.
func (m *mover) movePending(ctx context.Context, day database.Instant) error {
	var ids []int64
	err := m.db.QueryRow(ctx, `
		SELECT ARRAY(SELECT id FROM pending_moves WHERE date_trunc('day', lower(times), 'UTC') = $1)`, day).Scan(&ids)
	if err != nil || len(ids) == 0 {
		return err
	}
	spans, err := database.Collect[struct{ From, To database.Instant }](ctx, m.db, `
		SELECT lower(part), upper(part)
		FROM unnest((SELECT range_agg(times) FROM pending_moves WHERE id = ANY ($1))) part`, ids)
	if err != nil {
		return err
	}
	for _, span := range spans {
		if err := m.move(ctx, utc.Span{From: int64(span.From), To: int64(span.To)}); err != nil {
			return err
		}
	}
	_, err = m.db.Exec(ctx, `DELETE FROM pending_moves WHERE id = ANY ($1)`, ids)
	return err
}
