package tier

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/audit"
)

// auditEntry is the row of the audit log for a move or a restore. That takes many transactions, and the first that
// changes something writes it. Keeping files up to date is not logged, and has a nil entry.
type auditEntry struct {
	log    *audit.Log
	action audit.Action
	detail audit.Detail

	noted, logged bool
}

func (t *Tier) newAuditEntry(action audit.Action, detail audit.Detail) *auditEntry {
	return &auditEntry{log: t.audit, action: action, detail: detail}
}

// note is called in a transaction that changes something.
func (e *auditEntry) note(ctx context.Context, tx pgx.Tx) error {
	if e == nil || e.logged {
		return nil
	}
	e.noted = true
	return e.log.RecordChange(ctx, tx, e.action, e.detail)
}

// ended is given that transaction's outcome, and returns it.
func (e *auditEntry) ended(err error) error {
	if e != nil {
		e.logged = e.logged || e.noted && err == nil
		e.noted = false
	}
	return err
}
