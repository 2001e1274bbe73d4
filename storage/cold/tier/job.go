package tier

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/audit"
)

// job is a move or a restore. It takes many transactions, and the first that changes something has its row of the audit log.
// A nil job only keeps files up to date, and is not logged.
type job struct {
	log    *audit.Log
	action audit.Action
	detail audit.Detail

	noted, logged bool
}

func (t *Tier) newJob(action audit.Action, detail audit.Detail) *job {
	return &job{log: t.audit, action: action, detail: detail}
}

// note is called in a transaction that changes something.
func (j *job) note(ctx context.Context, tx pgx.Tx) error {
	if j == nil || j.logged {
		return nil
	}
	j.noted = true
	return j.log.RecordChange(ctx, tx, j.action, j.detail)
}

// ended is given that transaction's outcome, and returns it.
func (j *job) ended(err error) error {
	if j != nil {
		j.logged, j.noted = j.logged || j.noted && err == nil, false
	}
	return err
}
