package tier

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/location"
)

// Merged is what came of joining a database and a location.
type Merged struct {
	// Packets counts those that the database has got from the location.
	Packets int64
	// Deleted names what forget or retention deleted after the database's time. Lost names what is missing otherwise.
	Deleted, Lost []string
}

// Attach takes a location over from another archive, and merges it into this one, which is empty or a former owner.
// The pending work that this leaves has to be done before FinishMerge.
func (t *Tier) Attach(ctx context.Context, name string) (Merged, error) {
	return t.takeOver(ctx, name, audit.ColdAttach, func(m *merge) (cold.Owner, error) {
		var filled, interrupted bool
		err := m.QueryRow(ctx, `
			SELECT EXISTS (SELECT FROM streams) OR EXISTS (SELECT FROM cold_tier) OR EXISTS (SELECT FROM sensors)
			    OR EXISTS (SELECT FROM definitions) OR EXISTS (SELECT FROM holds),
			       EXISTS (SELECT FROM cold_tier WHERE merging)`).Scan(&filled, &interrupted)
		if err != nil {
			return cold.Owner{}, err
		}
		succeeded := m.former.Epoch > m.own.Epoch && !m.former.DescendsFrom(m.own)
		if filled && (m.ownLocation != m.at.String() || !succeeded && !interrupted) {
			return cold.Owner{}, errors.New("only an empty archive can take over a cold tier, and this one has data, " +
				"sites, holds or a cold tier already. If it comes from a backup, use radarchive cold set --reclaim")
		}
		return m.former.Successor(), nil
	})
}

// Reclaim is Attach for a database that comes from a backup, or has lost commits, and the location of its archive.
func (t *Tier) Reclaim(ctx context.Context, name string) (Merged, error) {
	return t.takeOver(ctx, name, audit.ColdReclaim, func(m *merge) (cold.Owner, error) {
		// A backup from before there were cold files has nothing to prove that the location is its own.
		var unproven bool
		err := m.QueryRow(ctx, `SELECT NOT EXISTS (SELECT FROM cold_files WHERE day IS NOT NULL)`).Scan(&unproven)
		switch {
		case err != nil:
			return cold.Owner{}, err
		case m.former.SharesLineage(m.own), unproven && m.ownLocation != m.at.String():
			return m.former.Reclaimer(), nil
		}
		return cold.Owner{}, fmt.Errorf("another archive has taken %s over, so this one cannot reclaim it. "+
			"If that one is no longer in use, take it back with radarchive cold attach", m.at)
	})
}

// takeOver merges in one transaction. next refuses, or returns the location's next owner.
func (t *Tier) takeOver(
	ctx context.Context, name string, action audit.Action, next func(*merge) (cold.Owner, error),
) (Merged, error) {
	at, err := location.Open(name)
	if err != nil {
		return Merged{}, err
	}
	var m *merge
	err = database.RetryConflicts(func() error {
		return t.db.TransactOnce(ctx, database.ReadWrite+cold.Exclusive+`; `+exactText, func(tx pgx.Tx) (err error) {
			m = &merge{Tx: tx, tier: t, at: at}
			if err := m.survey(ctx); err != nil {
				return err
			}
			m.owner, err = next(m)
			if err != nil {
				return err
			}
			if err := t.audit.Sign(ctx, tx); err != nil {
				return err
			}
			if err := m.run(ctx); err != nil {
				return err
			}
			return t.audit.RecordChange(ctx, tx, action, m.auditDetail())
		})
	})
	if err != nil {
		return Merged{}, err
	}
	return m.Merged, nil
}

func (m *merge) auditDetail() audit.Detail {
	detail := audit.Detail{"location": m.at.String()}
	if len(m.Deleted) > 0 {
		detail["deleted"] = m.Deleted
	}
	if len(m.Lost) > 0 {
		detail["lost"] = m.Lost
	}
	return detail
}

// FinishMerge says that the rows and summaries have caught up with a merge, so that answers are whole again.
func (t *Tier) FinishMerge(ctx context.Context) error {
	_, err := t.db.Exec(ctx, `UPDATE cold_tier SET merging = false`)
	return err
}

// CheckCurrent fails if the database may lack some of the archive: see cold.Files.CheckCurrent.
func (t *Tier) CheckCurrent(ctx context.Context) error { return t.files.CheckCurrent(ctx) }
