package ingest

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/storage/raw"
)

// pendingRebuild is a row of pending_rebuilds: a set of groups whose rows were derived before something changed.
type pendingRebuild struct {
	ID       int64
	Sensors  []sensor.ID
	From, To database.Instant
	// Generation is what the rows must reach, or Rules if that is not 0. Those are the backlog, a row for each day.
	Generation int64
	Rules      int
}

// RebuildJob carries out the pending rebuilds, as after a change of site or an upgrade.
// It takes the newest first, since that often leaves nothing to do for older ones.
func (e *Engine) RebuildJob(o Options) jobs.Kind {
	r := e.newRebuilder(o, inTask)
	return jobs.Kind{
		Name:    "rebuild",
		Failure: "old reports could not be brought up to date with a changed site or new rules",
		Every:   time.Second,
		List:    r.listPending,
	}
}

func (r *rebuilder) listPending(ctx context.Context) ([]jobs.Task, error) {
	pending, err := database.Collect[pendingRebuild](ctx, r.engine.db, `
		SELECT id, array_remove(ARRAY[sensor], NULL), from_time, to_time, generation, coalesce(rules, 0)
		FROM pending_rebuilds WHERE rules IS NULL OR rules <= $1 ORDER BY id DESC`, report.Rules)
	var tasks []jobs.Task
	for _, p := range pending {
		task := jobs.Task{Key: p.key(), Do: func(ctx context.Context) error { return r.rebuildPending(ctx, p) }}
		if p.Rules != 0 {
			task.Priority = jobs.Backlog
		}
		tasks = append(tasks, task)
	}
	return tasks, err
}

func (p pendingRebuild) key() string {
	switch {
	case p.Rules != 0:
		return fmt.Sprintf("%s (upgrade, #%d)", utc.Date(int64(p.From)), p.ID)
	case len(p.Sensors) > 0:
		return fmt.Sprintf("sensor %s (#%d)", p.Sensors[0], p.ID)
	}
	return fmt.Sprintf("all sensors (#%d)", p.ID)
}

// rebuildPending leaves a rebuild pending that has passed over a damaged group, since that group's rows are out of date.
func (r *rebuilder) rebuildPending(ctx context.Context, p pendingRebuild) (err error) {
	r.stats = commit.Stats{}
	span := utc.Span{From: int64(p.From), To: int64(p.To)}
	if p.Rules != 0 {
		err = r.rebuildBacklogDay(ctx, p.ID, raw.Selection{Span: span, RulesBefore: p.Rules})
	} else {
		err = r.rebuild(ctx, raw.Selection{Span: span, ByReportTime: true, Sensors: p.Sensors, DerivedBefore: p.Generation})
	}
	if err != nil {
		return err
	}
	if err := raw.DamageError(r.stats.Damaged); err != nil {
		return err
	}
	_, err = r.engine.db.Exec(ctx, `DELETE FROM pending_rebuilds WHERE id = $1`, p.ID)
	return err
}

// rebuildBacklogDay works in turns, since the backlog may be years long.
func (r *rebuilder) rebuildBacklogDay(ctx context.Context, id int64, day raw.Selection) error {
	work, err := r.engine.groups.Total(ctx, day)
	if err != nil {
		return err
	}
	if work.Packets > 0 {
		// The first batch would unpack nearly the whole day anyway, but inside its own transaction, which has a limit.
		err := r.engine.schema.Unpack(ctx, day.Span, func(tx pgx.Tx) error {
			_, err := tx.Exec(ctx, `UPDATE pending_rebuilds SET unpacked = true WHERE id = $1`, id)
			return err
		})
		if err != nil {
			return err
		}
		if err := r.rebuild(ctx, day); err != nil {
			return err
		}
	}
	var unpacked bool
	err = r.engine.db.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pending_rebuilds WHERE id = $1 AND unpacked)`, id).
		Scan(&unpacked)
	if err != nil || !unpacked {
		return err
	}
	_, err = r.engine.schema.Pack(ctx, day.Span)
	return err
}
