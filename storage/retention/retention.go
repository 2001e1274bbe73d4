package retention

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/scan"
	"github.com/radarchive/radarchive/storage/schema"
)

// Policy is how long reports and raw bytes are kept.
type Policy struct{ Reports, Raw database.Age }

// Expiry is what retention has deleted, or would.
type Expiry struct {
	// Reports counts the rows of all report tables, and Bytes the size of the packets as they arrived.
	Reports, Packets, Bytes int64
	// The midnights before which things expire; utc.AllTime.From if they never do.
	ReportsBefore, RawBefore int64
}

// Manager decides what stays: retention, holds, and imports that are taken back.
type Manager struct {
	db      *database.DB
	schema  *schema.Schema
	cold    *cold.Files
	scanner *scan.Scanner
	audit   *audit.Log
	runner  *jobs.Runner
	// transferShared gives the packets of some streams to the recordings that share them.
	transferShared func(ctx context.Context, streams []int32) error
}

// NewManager returns that of an archive.
func NewManager(
	db *database.DB, s *schema.Schema, files *cold.Files, scanner *scan.Scanner, runner *jobs.Runner,
	transferShared func(context.Context, []int32) error,
) *Manager {
	return &Manager{db, s, files, scanner, audit.New(db), runner, transferShared}
}

func (m *Manager) Retention(ctx context.Context) (Policy, error) {
	return readRetention(ctx, m.db)
}

func readRetention(ctx context.Context, q database.Querier) (Policy, error) {
	found, err := database.Collect[Policy](ctx, q,
		`SELECT coalesce(reports::text, ''), coalesce(raw::text, '') FROM retention`)
	if err != nil || len(found) == 0 {
		return Policy{}, err
	}
	return found[0], nil
}

// SetRetention stores the ages, which every archiver then enforces.
func (m *Manager) SetRetention(ctx context.Context, r Policy) error {
	_, err := m.audit.Exec(ctx, `
		INSERT INTO retention (reports, raw) VALUES (nullif($1, '')::interval, nullif($2, '')::interval)
		ON CONFLICT (only_row) DO UPDATE SET reports = excluded.reports, raw = excluded.raw`, r.Reports, r.Raw)
	return err
}

// horizon is where an age ends, by the database's clock.
type horizon struct {
	// Nothing later than Exact is deleted. Midnight is early enough that a group which spans it has ended by then.
	Exact, Midnight database.Instant
}

func horizonOf(ctx context.Context, q database.Querier, age database.Age) (horizon, error) {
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
	Expiry
	reportDays, rawDays []int64
}

// PreviewRetention says what some ages would delete now. It only reads.
func (m *Manager) PreviewRetention(ctx context.Context, r Policy) (Expiry, error) {
	p, err := m.plan(ctx, r)
	return p.Expiry, err
}

func (m *Manager) plan(ctx context.Context, r Policy) (p plan, err error) {
	err = m.db.Transact(ctx, database.Snapshot, func(tx pgx.Tx) error {
		reports, reportsErr := horizonOf(ctx, tx, r.Reports)
		packets, packetsErr := horizonOf(ctx, tx, r.Raw)
		if err := errors.Join(reportsErr, packetsErr); err != nil {
			return err
		}
		p = plan{Expiry: Expiry{ReportsBefore: int64(reports.Midnight), RawBefore: int64(packets.Midnight)}}
		if r.Reports != database.Forever {
			byDay, err := m.expiringReports(ctx, tx, reports)
			if err != nil {
				return err
			}
			for _, n := range byDay {
				p.Reports += n
			}
			p.reportDays = slices.Sorted(maps.Keys(byDay))
		}
		if r.Raw == database.Forever {
			return nil
		}
		days, err := expiringRaw(ctx, tx, packets)
		for _, d := range days {
			p.Packets += d.Packets
			p.Bytes += d.Bytes
			p.rawDays = append(p.rawDays, int64(d.Day))
		}
		return err
	})
	return p, err
}

// expiring runs one day's deletion, if the day is still too old, while neither the ages nor the holds can change.
// It may lose a deadlock to a writer, and run again.
// Taking the writers' locks in their order would stop live feeds meanwhile.
func (m *Manager) expiring(
	ctx context.Context, day int64, age func(Policy) database.Age, remove func(pgx.Tx, horizon) error,
) error {
	return m.db.Transact(ctx, database.Writing, func(tx pgx.Tx) error {
		// Table locks, unlike advisory ones, also order a hold that is added by SQL.
		_, err := tx.Exec(ctx, cold.BlockMoves+`; LOCK retention IN SHARE ROW EXCLUSIVE MODE;
			LOCK holds IN SHARE MODE; `+schema.AllowDecompression)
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
