package retention

import (
	"context"
	"log/slog"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/utc"
)

// Job deletes what has outlived the stored ages, a day in each task and transaction.
func (m *Manager) Job() jobs.Kind {
	kind := m.kind(func(gone Expiry) {
		if gone.Reports > 0 || gone.Packets > 0 {
			slog.Info("retention deleted old data", "reports", gone.Reports, "packets", gone.Packets)
		}
	})
	kind.Scope = jobs.Services
	return kind
}

// EnforceRetention does the Job now, and returns what has gone even if it fails. Several programs may call it at once.
func (m *Manager) EnforceRetention(ctx context.Context) (Expiry, error) {
	var total Expiry
	add := func(gone Expiry) {
		gone.Reports += total.Reports
		gone.Packets += total.Packets
		gone.Bytes += total.Bytes
		total = gone
	}
	err := m.runner.WorkOff(ctx, jobs.Options{}, m.kind(add))
	return total, err
}

// kind reports what has gone whenever it has been through all the days.
func (m *Manager) kind(report func(Expiry)) jobs.Kind {
	d := &deleter{Manager: m, report: report}
	return jobs.Kind{Name: "retention", Failure: "retention could not delete old data", Every: 6 * time.Hour, List: d.list}
}

// deleter makes the tasks of retention.
type deleter struct {
	*Manager
	// gone is what has not been reported yet.
	gone   Expiry
	report func(Expiry)
}

func (d *deleter) list(ctx context.Context) ([]jobs.Task, error) {
	policy, err := d.Retention(ctx)
	if err != nil {
		return nil, err
	}
	p, err := d.plan(ctx, policy)
	if err != nil {
		return nil, err
	}
	// The location may have holds that a restored database lacks.
	if len(p.reportDays)+len(p.rawDays) > 0 {
		if err := d.cold.CheckCurrent(ctx); err != nil {
			return nil, err
		}
	}
	var tasks []jobs.Task
	for _, day := range p.reportDays {
		do := func(ctx context.Context) error { return d.deleteReports(ctx, day) }
		tasks = append(tasks, jobs.Task{Key: utc.Date(day) + " (reports)", Do: do})
	}
	for _, day := range p.rawDays {
		do := func(ctx context.Context) error { return d.deleteRaw(ctx, day) }
		tasks = append(tasks, jobs.Task{Key: utc.Date(day) + " (raw bytes)", Do: do})
	}
	return append(tasks, jobs.Task{Key: "finish", Do: func(ctx context.Context) error { return d.finish(ctx, p) }}), nil
}

func (d *deleter) deleteReports(ctx context.Context, day int64) error {
	var rows int64
	age := func(p Policy) database.Age { return p.Reports }
	err := d.expiring(ctx, day, age, func(tx pgx.Tx, h horizon) (err error) {
		rows, err = d.expireReports(ctx, tx, day, h)
		if err != nil || rows == 0 {
			return err
		}
		return d.audit.RecordChange(ctx, tx, audit.RetentionDelete, audit.Detail{"day": utc.Date(day), "reports": rows})
	})
	if err != nil {
		return err
	}
	d.gone.Reports += rows
	return nil
}

func (d *deleter) deleteRaw(ctx context.Context, day int64) error {
	var gone rawDay
	age := func(p Policy) database.Age { return p.Raw }
	err := d.expiring(ctx, day, age, func(tx pgx.Tx, h horizon) (err error) {
		gone, err = d.expireRaw(ctx, tx, day, h)
		if err != nil || gone.Packets == 0 {
			return err
		}
		return d.audit.RecordChange(ctx, tx, audit.RetentionDelete,
			audit.Detail{"day": utc.Date(day), "packets": gone.Packets})
	})
	if err != nil {
		return err
	}
	d.gone.Packets += gone.Packets
	d.gone.Bytes += gone.Bytes
	return nil
}

func (d *deleter) finish(ctx context.Context, p plan) error {
	d.gone.ReportsBefore, d.gone.RawBefore = p.ReportsBefore, p.RawBefore
	d.report(d.gone)
	d.gone = Expiry{}
	return d.schema.DropEmptyPartitions(ctx, p.ReportsBefore)
}
