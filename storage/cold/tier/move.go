package tier

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/raw"
)

// mover is one run of moves.
type mover struct {
	*Tier
	Moved
	entry *auditEntry
	// restoredSince keeps in the database what has been restored since then.
	restoredSince database.Instant
	segmenter     raw.Segmenter
	// damaged are the raw groups that the present task has had to pass over, and damage is the first one's fault.
	damaged []raw.Place
	damage  error
}

func (t *Tier) newMover() *mover { return &mover{Tier: t, restoredSince: math.MaxInt64} }

// newAuditedMover is for a move of all that is from before a time.
func (t *Tier) newAuditedMover(before int64, byAge bool) *mover {
	m := t.newMover()
	detail := audit.Range(utc.Span{From: utc.AllTime.From, To: before})
	m.entry = t.newAuditEntry(audit.ColdMove, detail.With("by_age", byAge))
	return m
}

// Move moves what is from before a time, whatever its age. It returns what was done even if it fails.
func (t *Tier) Move(ctx context.Context, before int64) (Moved, error) {
	if err := t.RefuseUnwritable(ctx); err != nil {
		return Moved{}, err
	}
	if err := t.files.CheckCopies(ctx, true); err != nil {
		return Moved{}, err
	}
	m := t.newAuditedMover(before, false)
	kind := moveKind(func(ctx context.Context) ([]jobs.Task, error) {
		tasks, err := m.dayTasks(ctx, before)
		finish := jobs.Task{Key: finishKey, Do: func(ctx context.Context) error { return m.finish(ctx, before) }}
		tasks = append(tasks, finish)
		for i := range tasks {
			tasks[i].Version = strconv.FormatInt(before, 10) // for failedRequests
		}
		return tasks, err
	})
	t.postponeCatalogue(0)
	err := t.runner.WorkOff(ctx, jobs.Options{Partial: before != utc.AllTime.To}, kind)
	return m.Moved, err
}

const moveJobName = "move"

func moveKind(list func(context.Context) ([]jobs.Task, error)) jobs.Kind {
	return jobs.Kind{
		Name:    moveJobName,
		Failure: "old data could not be moved to the cold tier, and stays in the database",
		Every:   time.Minute,
		List:    list,
	}
}

// finishKey is that of the task which follows the days.
const finishKey = "finish"

// MoveJob moves the days that have reached the cold tier's age, and those that a Move has failed to.
func (t *Tier) MoveJob() jobs.Kind {
	byAge := &ageMover{tier: t}
	kind := moveKind(func(ctx context.Context) ([]jobs.Task, error) {
		tasks, err := byAge.list(ctx)
		if err != nil {
			return nil, err
		}
		requested, err := t.failedRequests(ctx)
		requested = slices.DeleteFunc(requested, func(r jobs.Task) bool {
			return slices.ContainsFunc(tasks, func(task jobs.Task) bool { return task.Key == r.Key })
		})
		return append(requested, tasks...), err
	})
	kind.Scope = jobs.Services
	return kind
}

// failedRequests lists the tasks of Move that have failed. They stay pending whatever their age, and only their
// failure says so. Its version is the time that the move was to stop before.
func (t *Tier) failedRequests(ctx context.Context) ([]jobs.Task, error) {
	failures, err := t.runner.Failures(ctx)
	var tasks []jobs.Task
	for _, f := range failures {
		before, notRequested := strconv.ParseInt(f.Version, 10, 64)
		if f.Kind != moveJobName || notRequested != nil {
			continue
		}
		tasks = append(tasks, jobs.Task{Key: f.Task, Version: f.Version, Do: func(ctx context.Context) error {
			return t.retryRequest(ctx, f.Task, before)
		}})
	}
	return tasks, err
}

func (t *Tier) retryRequest(ctx context.Context, key string, before int64) error {
	if err := t.RefuseUnwritable(ctx); err != nil {
		return err
	}
	m := t.newAuditedMover(before, false)
	if day, err := time.Parse(time.DateOnly, key); err == nil {
		span := utc.Span{From: day.UnixNano(), To: min(before, day.UnixNano()+utc.Day)}
		if err := m.moveDay(ctx, span); err != nil {
			return err
		}
	}
	return m.finish(ctx, before)
}

// ageMover has the state of MoveJob.
type ageMover struct {
	tier *Tier
	// run is nil between two runs.
	run *mover
	// movedBefore is how far the last run went, and finished when it ended.
	movedBefore int64
	finished    time.Time
}

func (a *ageMover) list(ctx context.Context) ([]jobs.Task, error) {
	var oldest database.Instant
	err := a.tier.db.QueryRow(ctx, `SELECT now() - after FROM cold_tier WHERE after IS NOT NULL`).Scan(&oldest)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	before := utc.Midnight(int64(oldest))
	if a.run == nil || a.run.Moved == (Moved{}) {
		a.run = a.tier.newAuditedMover(before, true)
	}
	m := a.run
	m.restoredSince = oldest
	tasks, err := m.dayTasks(ctx, before)
	if err != nil {
		return nil, err
	}
	// Unless the age has changed, or a new day has reached it, there is only late data to find.
	postponed := before == a.movedBefore && time.Since(a.finished) < time.Hour
	for i, task := range tasks {
		tasks[i].Postponed = postponed
		tasks[i].Do = func(ctx context.Context) error {
			// First, or each retry during an outage would encode a segment in vain.
			if err := m.RefuseUnwritable(ctx); err != nil {
				return err
			}
			return task.Do(ctx)
		}
	}
	finish := jobs.Task{
		Key:       finishKey,
		Postponed: postponed && m.Moved == (Moved{}),
		Do:        func(ctx context.Context) error { return a.finish(ctx, m, before) },
	}
	return append(tasks, finish), nil
}

func (a *ageMover) finish(ctx context.Context, m *mover, before int64) error {
	err := m.finish(ctx, before)
	if m.Moved != (Moved{}) {
		slog.Info("moved old data to the cold tier", "reports", m.Reports, "packets", m.Packets)
	}
	m.Moved = Moved{}
	a.movedBefore = before
	a.finished = time.Now()
	return err
}

// dayTasks has a task for each day with data in the database, so that it can let go of some while the rest is on its way.
// Together they cover all time before the limit.
func (m *mover) dayTasks(ctx context.Context, before int64) ([]jobs.Task, error) {
	days, err := m.daysInDatabase(ctx, before)
	if err != nil {
		return nil, err
	}
	var tasks []jobs.Task
	for i, day := range days {
		span := utc.Span{From: day, To: before}
		if i == 0 {
			span.From = utc.AllTime.From
		}
		if i+1 < len(days) {
			span.To = days[i+1]
		}
		tasks = append(tasks, jobs.Task{
			Key: utc.Date(day),
			Do:  func(ctx context.Context) error { return m.moveDay(ctx, span) },
		})
	}
	return tasks, nil
}

func (m *mover) daysInDatabase(ctx context.Context, before int64) ([]int64, error) {
	chunks, err := m.schema.AllChunks(ctx, m.db, utc.Span{From: utc.AllTime.From, To: before}, report.TableNames()...)
	if err != nil {
		return nil, err
	}
	days, err := database.CollectTimes(ctx, m.db, `
		SELECT DISTINCT date_trunc('day', first_received, 'UTC') FROM raw_groups
		WHERE data IS NOT NULL AND first_received < $1`,
		database.Planned, database.Instant(before))
	if err != nil {
		return nil, err
	}
	for _, c := range chunks {
		days = append(days, utc.Midnight(int64(c.From)))
	}
	slices.Sort(days)
	return slices.Compact(days), nil
}

func (m *mover) moveDay(ctx context.Context, span utc.Span) error {
	m.damaged, m.damage = nil, nil
	if err := m.move(ctx, span); err != nil {
		return err
	}
	if m.isCatalogueDue() {
		_ = m.writeCatalogue(ctx) // a failure is not this day's, and finish reports it
	}
	_ = m.fitRanges(ctx)                // or RangesJob does
	_ = m.files.CheckCopies(ctx, false) // so that a long move does not pile them up. UpdateJob reports a failure
	return m.damage
}

// finish has the database let go of what has been moved.
func (m *mover) finish(ctx context.Context, before int64) error {
	if err := m.writeCatalogue(ctx); err != nil {
		return err
	}
	if err := m.sweep(ctx, true); err != nil {
		return err
	}
	today := utc.Midnight(time.Now().UnixNano())
	if err := m.schema.DropEmptyPartitions(ctx, min(before, today)); err != nil || m.Packets == 0 {
		return err
	}
	_, err := m.db.Exec(ctx, `VACUUM (SKIP_LOCKED) raw_groups`) // which frees the room of their bytes
	return err
}

// move takes the raw groups first, so that the location never has rows without the packets that they came from.
func (m *mover) move(ctx context.Context, span utc.Span) error {
	args := raw.Selection{Span: span, ByReportTime: true}.Args()
	err := m.moveRaw(ctx, inDatabase+` AND g.first_received BETWEEN @earliest AND @latest
		AND (g.first_received >= @from AND g.first_received < @to OR g.first_time < @to AND g.last_time >= @from)`, args)
	if err == nil {
		err = m.releaseRestored(ctx, span)
	}
	if err == nil {
		err = m.moveRows(ctx, span)
	}
	return err
}
