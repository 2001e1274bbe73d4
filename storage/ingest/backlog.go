package ingest

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
)

// Backlog is the days of receipt whose rows an earlier release derived, by rules that have changed since.
type Backlog struct {
	Days int64
	Span utc.Span
}

// BacklogShare is how long a command that has other business works on the backlog.
const BacklogShare = time.Minute

func (b Backlog) String() string {
	return fmt.Sprintf("The reports of %s, received from %s to %s, were derived by older rules. A running archiver derives them again, as does radarchive rebuild --pending",
		textfmt.Count(b.Days, "day"), utc.Date(b.Span.From), utc.Date(b.Span.To))
}

// LogBacklog logs the backlog, if there is one.
func (e *Engine) LogBacklog(ctx context.Context) error {
	b, err := e.Backlog(ctx)
	if b.Days > 0 {
		slog.Info(b.String())
	}
	return err
}

// The backlog is the pending rebuilds for new rules, one a day. It may be years long, so it comes last and is done in turns.

var errTurnOver = errors.New("the turn is over")

// workOffBacklog does at least a batch of the latest day, and goes on for as long as the options allow.
func (r *rebuilder) workOffBacklog(ctx context.Context) error {
	if r.options.Backlog == 0 {
		return nil
	}
	began := time.Now()
	r.turnIsOver = func() bool { return time.Since(began) > r.options.Backlog }
	defer func() { r.turnIsOver = nil }()
	for {
		err := r.workOffDay(ctx)
		if errors.Is(err, errTurnOver) || errors.Is(err, pgx.ErrNoRows) {
			return nil
		} else if err != nil || r.turnIsOver() {
			return err
		}
	}
}

func (r *rebuilder) workOffDay(ctx context.Context) error {
	db, day := r.engine.db, pendingRebuild{}
	var unpacked bool
	err := db.QueryRow(ctx, `SELECT id, from_time, to_time, rules, unpacked FROM pending_rebuilds WHERE rules <= $1 ORDER BY id DESC LIMIT 1`, report.Rules).
		Scan(&day.id, (*database.Instant)(&day.Span.From), (*database.Instant)(&day.Span.To), &day.RulesBefore, &unpacked)
	if err != nil {
		return err
	}
	work, err := r.engine.groups.Total(ctx, day.Selection)
	if err == nil && work.Packets > 0 {
		// The first batch would unpack nearly the whole day anyway, but inside its own transaction, which has a limit.
		err = r.engine.schema.Unpack(ctx, day.Span, func(tx pgx.Tx) error {
			unpacked = true
			_, err := tx.Exec(ctx, `UPDATE pending_rebuilds SET unpacked = true WHERE id = $1`, day.id)
			return err
		})
		if err == nil {
			err = r.rebuild(ctx, day.Selection)
		}
	}
	if err == nil && unpacked {
		_, err = r.engine.schema.Pack(ctx, day.Span)
	}
	if err == nil {
		_, err = db.Exec(ctx, `DELETE FROM pending_rebuilds WHERE id = $1`, day.id)
	}
	return err
}

func (e *Engine) Backlog(ctx context.Context) (b Backlog, err error) {
	err = e.db.QueryRow(ctx, `SELECT count(*), coalesce(min(from_time), 'infinity'), coalesce(max(to_time), '-infinity') FROM pending_rebuilds WHERE rules IS NOT NULL`).
		Scan(&b.Days, (*database.Instant)(&b.Span.From), (*database.Instant)(&b.Span.To))
	return b, err
}
