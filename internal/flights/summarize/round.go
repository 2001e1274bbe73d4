package summarize

import (
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/scan"
)

// lookback is how much of the slice before is needed, for its margin and for shared addresses.
const lookback = int64(time.Minute)

// round is the work on some slices that follow each other.
type round struct {
	// number is summarizing.rounds when it began.
	number       int64
	db           *database.DB
	scanner      *scan.Scanner
	nextTracklet int64

	// open are the tracklets that a later one may follow, and recent the reports of the last lookback.
	open        []*tracklet
	recent      []associate.Report
	recentTexts []string
	// wereOpen is what open was before the first slice.
	wereOpen []*tracklet
	// reached is the end of the last slice.
	reached int64
	// othersWait says that a live feed needs a round too.
	othersWait bool

	// old are the tracklets that the slices had, and made those that they get.
	// successors has the made tracklet that an old one's reports are in.
	old, made  []*tracklet
	successors map[int64]*tracklet
	// followed are the chains of earlier tracklets that made ones follow.
	followed []int64
	// anchors are the tracklets that flight_ids refers to.
	anchors map[int64]bool
	// outdated has the later slices that go on from these, and must be summarized again.
	outdated Changes
	// refuted has the slices that must be summarized again, since a whole flight has been judged anew.
	refuted Changes
	rows    tables
	// days are those whose rows it changes.
	days []database.Instant

	slices, reports int64
}

func (r *round) run(ctx context.Context, c choice, sliceCount int64) (err error) {
	work := c.Span
	if work.To-work.From > sliceCount*report.SliceLength {
		if work.From, err = r.skipEmpty(ctx, work); err != nil {
			return err
		}
		work.To = min(work.To, work.From+sliceCount*report.SliceLength)
	}
	if work.From < work.To {
		if err := r.summarize(ctx, work); err != nil {
			return err
		}
	}
	return r.store(ctx, c, work)
}

// noteEvaluations passes the days that a round has changed on to package evaluate.
const noteEvaluations = `
	INSERT INTO pending_evaluations (day, round) SELECT unnest($1::timestamptz[]), $2 ON CONFLICT (day) DO UPDATE SET round = excluded.round`

// store replaces the summaries of the work's span, and clears the choice up to its end.
func (r *round) store(ctx context.Context, c choice, work utc.Span) error {
	var flights pgx.Batch
	if work.From < work.To {
		if err := r.noteOutdated(ctx, work.To); err != nil {
			return err
		}
		if err := r.queueFlights(ctx, &flights, work); err != nil {
			return err
		}
	}
	return r.db.TransactOnce(ctx, database.Writing, func(tx pgx.Tx) error {
		tag, err := tx.Exec(ctx, `UPDATE summarizing SET rounds = rounds + 1, next_leg = $2 WHERE rounds = $1`, r.number, r.nextTracklet)
		if err != nil {
			return err
		} else if tag.RowsAffected() == 0 {
			return errOvertaken
		}
		if err := tx.SendBatch(ctx, &flights).Close(); err != nil {
			return err
		}
		if err := r.rows.replace(ctx, tx, work); err != nil {
			return err
		}
		done := utc.Span{From: c.From, To: work.To}
		q := &pgx.Batch{}
		q.Queue(noteEvaluations, slices.Clone(r.days), r.number)
		r.noteDay(work.From - 1) // whose hour and day may be summed up now
		q.Queue(cold.NoteDays, r.days)
		if err := tx.SendBatch(ctx, q).Close(); err != nil {
			return err
		}
		if err := c.markDone(ctx, tx, done, r.outdated, r.refuted); err != nil {
			return err
		}
		return rollUp(ctx, tx, work, done)
	})
}

func (r *round) summarize(ctx context.Context, work utc.Span) error {
	if err := r.loadTracklets(ctx, work); err != nil {
		return err
	}
	return eachSlice(ctx, r.scanner, work, func(s *slice) {
		if s.Start >= work.From {
			r.add(s)
		}
		r.remember(s)
	})
}

func (r *round) noteDay(t int64) {
	if day := database.Instant(utc.Midnight(t)); !slices.Contains(r.days, day) {
		r.days = append(r.days, day)
	}
}

func (r *round) add(s *slice) {
	r.noteDay(s.Start)
	r.closeTracklets(s.Start)
	if len(s.sensors) == 0 && len(r.recent) == 0 {
		return
	}
	r.slices++
	r.reports += int64(len(s.Reports))
	r.rows.add(slicesTable, database.Instant(s.Start), r.inherited(s.Start), addSummaries(&r.rows, s))
	addSharedTracks(&r.rows, s, r.recent)
	r.addTracklets(s)
	addAlerts(&r.rows, s)
}

// skipEmpty returns a time before which the span has nothing to summarize or to remove.
// It doubles its step over empty years, and halves it again.
func (r *round) skipEmpty(ctx context.Context, work utc.Span) (int64, error) {
	from := work.From
	step, growing := report.SliceLength, true
	for from < work.To && step >= report.SliceLength {
		to := from + min(step, work.To-from)
		occupied, err := isOccupied(ctx, r.db, utc.Span{From: from - lookback, To: to})
		if err != nil {
			return 0, err
		}
		if !occupied {
			from = to
		}
		growing = growing && !occupied
		if growing {
			step = 2 * min(step, 1<<20*report.SliceLength)
		} else {
			step /= 2
		}
	}
	return from, nil
}
