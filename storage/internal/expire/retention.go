// Package expire deletes: what has outlived its age and is not on hold, and imports that are taken back.
package expire

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/support/database"
	"github.com/radarchive/radarchive/internal/vocabulary/archive"
	"github.com/radarchive/radarchive/internal/vocabulary/audit"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
	"github.com/radarchive/radarchive/storage/internal/cold"
	"github.com/radarchive/radarchive/storage/internal/schema"
)

// Keeper is an archive.Keeping.
type Keeper struct {
	db     *database.DB
	schema *schema.Schema
	cold   *cold.Files
	audit  *audit.Log
	// bequeath gives the packets of some streams to the recordings that share them.
	bequeath func(ctx context.Context, streams []int32) error
}

// NewKeeper returns the keeper of an archive.
func NewKeeper(db *database.DB, s *schema.Schema, files *cold.Files, bequeath func(context.Context, []int32) error) *Keeper {
	return &Keeper{db, s, files, audit.New(db), bequeath}
}

func (k *Keeper) Retention(ctx context.Context) (archive.Retention, error) {
	return readRetention(ctx, k.db)
}

func readRetention(ctx context.Context, q database.Querier) (archive.Retention, error) {
	found, err := database.Collect[archive.Retention](ctx, q, `SELECT coalesce(reports::text, ''), coalesce(raw::text, '') FROM retention`)
	if err != nil || len(found) == 0 {
		return archive.Retention{}, err
	}
	return found[0], nil
}

func (k *Keeper) SetRetention(ctx context.Context, r archive.Retention) error {
	_, err := k.audit.Exec(ctx, `
		INSERT INTO retention (reports, raw) VALUES (nullif($1, '')::interval, nullif($2, '')::interval)
		ON CONFLICT (only_row) DO UPDATE SET reports = excluded.reports, raw = excluded.raw`, r.Reports, r.Raw)
	return err
}

// horizon is where an age ends, by the database's clock.
type horizon struct {
	// Nothing later than Exact is deleted. Midnight is early enough that a group which spans it has ended by then.
	Exact, Midnight database.Instant
}

func horizonOf(ctx context.Context, q database.Querier, age archive.Age) (horizon, error) {
	found, err := database.Collect[horizon](ctx, q, `
		SELECT coalesce(exact, '-infinity'), coalesce(date_trunc('day', exact - interval '15 minutes', 'UTC'), '-infinity')
		FROM (SELECT now() - nullif($1, '')::interval AS exact) age`, age)
	if err != nil {
		return horizon{}, err
	}
	return found[0], nil
}

// plan is what some ages would delete, and on which days.
type plan struct {
	archive.Expiry
	reportDays, rawDays []int64
}

func (k *Keeper) PreviewRetention(ctx context.Context, r archive.Retention) (archive.Expiry, error) {
	p, err := k.plan(ctx, r)
	return p.Expiry, err
}

func (k *Keeper) plan(ctx context.Context, r archive.Retention) (p plan, err error) {
	err = k.db.Transact(ctx, database.Snapshot, func(tx pgx.Tx) error {
		reports, reportsErr := horizonOf(ctx, tx, r.Reports)
		packets, packetsErr := horizonOf(ctx, tx, r.Raw)
		if err := errors.Join(reportsErr, packetsErr); err != nil {
			return err
		}
		p = plan{Expiry: archive.Expiry{ReportsBefore: int64(reports.Midnight), RawBefore: int64(packets.Midnight)}}
		if r.Reports != archive.Forever {
			byDay, err := k.expiringReports(ctx, tx, reports)
			if err != nil {
				return err
			}
			for _, n := range byDay {
				p.Reports += n
			}
			p.reportDays = slices.Sorted(maps.Keys(byDay))
		}
		if r.Raw == archive.Forever {
			return nil
		}
		days, err := expiringRaw(ctx, tx, packets)
		for _, d := range days {
			p.Packets, p.Bytes, p.rawDays = p.Packets+d.Packets, p.Bytes+d.Bytes, append(p.rawDays, int64(d.Day))
		}
		return err
	})
	return p, err
}

// EnforceRetention deletes a day in each transaction.
func (k *Keeper) EnforceRetention(ctx context.Context) (archive.Expiry, error) {
	r, err := k.Retention(ctx)
	if err != nil {
		return archive.Expiry{}, err
	}
	plan, err := k.plan(ctx, r)
	if err != nil {
		return archive.Expiry{}, err
	}
	done := archive.Expiry{ReportsBefore: plan.ReportsBefore, RawBefore: plan.RawBefore}
	for _, day := range plan.reportDays {
		var rows int64
		err := k.expiring(ctx, day, func(r archive.Retention) archive.Age { return r.Reports }, func(tx pgx.Tx, h horizon) (err error) {
			if rows, err = k.expireReports(ctx, tx, day, h); err != nil || rows == 0 {
				return err
			}
			return k.audit.RecordChange(ctx, tx, audit.RetentionDelete, audit.Detail{"day": utc.Date(day), "reports": rows})
		})
		if err != nil {
			return done, fmt.Errorf("delete the reports of %s: %w", utc.Date(day), err)
		}
		done.Reports += rows
	}
	for _, day := range plan.rawDays {
		var gone rawDay
		err := k.expiring(ctx, day, func(r archive.Retention) archive.Age { return r.Raw }, func(tx pgx.Tx, h horizon) (err error) {
			if gone, err = k.expireRaw(ctx, tx, day, h); err != nil || gone.Packets == 0 {
				return err
			}
			return k.audit.RecordChange(ctx, tx, audit.RetentionDelete, audit.Detail{"day": utc.Date(day), "packets": gone.Packets})
		})
		if err != nil {
			return done, fmt.Errorf("delete the raw bytes of %s: %w", utc.Date(day), err)
		}
		done.Packets, done.Bytes = done.Packets+gone.Packets, done.Bytes+gone.Bytes
	}
	return done, k.schema.DropEmptyPartitions(ctx, plan.ReportsBefore)
}

// expiring runs one day's deletion, if the day is still too old, while neither the ages nor the holds can change.
// It may lose a deadlock to a writer, and run again. Taking the writers' locks in their order would stop live feeds meanwhile.
func (k *Keeper) expiring(ctx context.Context, day int64, age func(archive.Retention) archive.Age, remove func(pgx.Tx, horizon) error) error {
	return k.db.Transact(ctx, database.Writing, func(tx pgx.Tx) error {
		// Table locks, unlike advisory ones, also order a hold that is added by SQL.
		_, err := tx.Exec(ctx, cold.Steady+`; LOCK retention IN SHARE ROW EXCLUSIVE MODE; LOCK holds IN SHARE MODE; `+schema.AllowDecompression)
		if err != nil {
			return err
		}
		r, err := readRetention(ctx, tx)
		if err != nil {
			return err
		}
		h, err := horizonOf(ctx, tx, age(r))
		if err != nil || day+utc.Day > int64(h.Midnight) {
			return err
		}
		return remove(tx, h)
	})
}
