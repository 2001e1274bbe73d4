package storage

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize/english"
	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/retry"
)

// Age is an interval in PostgreSQL's words, such as "90 days".
type Age string

// Forever is the age of what never expires.
const Forever Age = ""

// ParseAge reads "forever", or a number with d, w, mo or y.
func ParseAge(text string) (Age, error) {
	if text == "forever" || text == "off" {
		return Forever, nil
	}
	for _, unit := range []struct {
		suffix, name string
		most         uint64
	}{{"d", "day", 36_600}, {"w", "week", 5200}, {"mo", "month", 1200}, {"y", "year", 100}} {
		digits, found := strings.CutSuffix(text, unit.suffix)
		if n, err := strconv.ParseUint(digits, 10, 32); found && err == nil && n >= 1 && n <= unit.most {
			return Age(fmt.Sprint(n, " ", english.PluralWord(int(n), unit.name, ""))), nil
		}
	}
	return Forever, errors.New("write an age from a day to 100 years, such as 90d, 12w, 18mo or 5y, or forever")
}

// Retention is how long reports and raw bytes are kept.
type Retention struct{ Reports, Raw Age }

// Retention reads the archive's ages.
func (a *Archive) Retention(ctx context.Context) (Retention, error) {
	return readRetention(ctx, a.pool)
}

func readRetention(ctx context.Context, q querier) (Retention, error) {
	found, err := collect[Retention](ctx, q, `SELECT coalesce(reports::text, ''), coalesce(raw::text, '') FROM retention`)
	if err != nil || len(found) == 0 {
		return Retention{}, err
	}
	return found[0], nil
}

// SetRetention stores the ages, which every archiver then enforces.
func (a *Archive) SetRetention(ctx context.Context, r Retention) error {
	_, err := a.pool.Exec(ctx, `
		INSERT INTO retention (reports, raw) VALUES (nullif($1, '')::interval, nullif($2, '')::interval)
		ON CONFLICT (only_row) DO UPDATE SET reports = excluded.reports, raw = excluded.raw`, r.Reports, r.Raw)
	return err
}

// Expiry is what retention has deleted, or would.
type Expiry struct {
	// Reports counts the rows of all report tables, and Bytes the size of the packets as they arrived.
	Reports, Packets, Bytes int64
	// The midnights before which things expire; AllTime.From if they never do.
	ReportsBefore, RawBefore int64

	reportDays, rawDays []int64
}

// horizon is where an age ends, by the database's clock.
type horizon struct {
	// Nothing later than Exact is deleted. Midnight is early enough that a group which spans it has ended by then.
	Exact, Midnight instant
}

func horizonOf(ctx context.Context, q querier, age Age) (horizon, error) {
	found, err := collect[horizon](ctx, q, `
		SELECT coalesce(exact, '-infinity'), coalesce(date_trunc('day', exact - interval '15 minutes', 'UTC'), '-infinity')
		FROM (SELECT now() - nullif($1, '')::interval AS exact) age`, age)
	if err != nil {
		return horizon{}, err
	}
	return found[0], nil
}

func dayOf(t int64) string { return time.Unix(0, t).UTC().Format(time.DateOnly) }

// PreviewRetention says what some ages would delete now. It only reads.
func (a *Archive) PreviewRetention(ctx context.Context, r Retention) (e Expiry, err error) {
	err = pgx.BeginTxFunc(ctx, a.pool, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
		reports, reportsErr := horizonOf(ctx, tx, r.Reports)
		packets, packetsErr := horizonOf(ctx, tx, r.Raw)
		if err := errors.Join(reportsErr, packetsErr); err != nil {
			return err
		}
		e.ReportsBefore, e.RawBefore = int64(reports.Midnight), int64(packets.Midnight)
		if r.Reports != Forever {
			byDay, err := expiringReports(ctx, tx, reports)
			if err != nil {
				return err
			}
			for _, n := range byDay {
				e.Reports += n
			}
			e.reportDays = slices.Sorted(maps.Keys(byDay))
		}
		if r.Raw == Forever {
			return nil
		}
		days, err := expiringRaw(ctx, tx, packets)
		for _, d := range days {
			e.Packets, e.Bytes, e.rawDays = e.Packets+d.Packets, e.Bytes+d.Bytes, append(e.rawDays, int64(d.Day))
		}
		return err
	})
	return e, err
}

// EnforceRetention deletes what has outlived the archive's ages, a day in each transaction, and
// returns what has gone even if it fails midway. Several programs may call it at once.
func (a *Archive) EnforceRetention(ctx context.Context) (Expiry, error) {
	r, err := a.Retention(ctx)
	if err != nil {
		return Expiry{}, err
	}
	plan, err := despiteRaces(func() (Expiry, error) { return a.PreviewRetention(ctx, r) })
	if err != nil {
		return Expiry{}, err
	}
	done := Expiry{ReportsBefore: plan.ReportsBefore, RawBefore: plan.RawBefore}
	for _, day := range plan.reportDays {
		var rows int64
		err := a.expiring(ctx, day, func(r Retention) Age { return r.Reports }, func(tx pgx.Tx, h horizon) (err error) {
			rows, err = a.expireReports(ctx, tx, day, h)
			return err
		})
		if err != nil {
			return done, fmt.Errorf("delete the reports of %s: %w", dayOf(day), err)
		}
		done.Reports += rows
	}
	for _, day := range plan.rawDays {
		var gone rawDay
		err := a.expiring(ctx, day, func(r Retention) Age { return r.Raw }, func(tx pgx.Tx, h horizon) (err error) {
			gone, err = a.expireRaw(ctx, tx, day, h)
			return err
		})
		if err != nil {
			return done, fmt.Errorf("delete the raw bytes of %s: %w", dayOf(day), err)
		}
		done.Packets, done.Bytes = done.Packets+gone.Packets, done.Bytes+gone.Bytes
	}
	return done, a.dropEmptyPartitions(ctx, plan.ReportsBefore)
}

// expiring runs one day's deletion, if the day is still too old, while neither the ages nor the holds can change.
func (a *Archive) expiring(ctx context.Context, day int64, age func(Retention) Age, remove func(pgx.Tx, horizon) error) error {
	return a.despiteDeadlocks(ctx, func(tx pgx.Tx) error {
		// Table locks, unlike advisory ones, also order a hold that is added by SQL.
		_, err := tx.Exec(ctx, `
			SET LOCAL idle_in_transaction_session_timeout = '30s';
			LOCK retention IN SHARE ROW EXCLUSIVE MODE; LOCK holds IN SHARE MODE; `+allowDecompression)
		if err != nil {
			return err
		}
		r, err := readRetention(ctx, tx)
		if err != nil {
			return err
		}
		h, err := horizonOf(ctx, tx, age(r))
		if err != nil || day+report.Day > int64(h.Midnight) {
			return err
		}
		return remove(tx, h)
	})
}

// KeepRetention enforces the archive's ages now and every six hours, until ctx ends.
func (a *Archive) KeepRetention(ctx context.Context) {
	for pause := time.Duration(0); retry.Sleep(ctx, pause) == nil; {
		pause = 6 * time.Hour
		gone, err := a.EnforceRetention(ctx)
		if gone.Reports > 0 || gone.Packets > 0 {
			slog.Info("retention deleted old data", "reports", gone.Reports, "packets", gone.Packets)
		}
		if err != nil && ctx.Err() == nil {
			slog.Error("retention could not delete old data", "error", err)
			pause = 10 * time.Minute
		}
	}
}
