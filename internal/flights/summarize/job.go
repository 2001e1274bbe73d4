package summarize

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/utc"
)

const jobName = "summarize"

// Job keeps flights and summaries up to date with the rows that are stored, a day in each task.
func (s *Summarizer) Job() jobs.Kind {
	// Every other round is for the newest note, so that a live feed is served during a long task of the same day.
	newestFirst := false
	round := func(ctx context.Context, t *task) error {
		if !t.backlog {
			newestFirst = !newestFirst
		}
		return s.round(ctx, t, newestFirst)
	}
	return jobs.Kind{
		Name:    jobName,
		Failure: "flights and summaries are not up to date",
		Every:   2 * time.Second,
		Serial:  true, // a round takes its ids from the one before
		List: func(ctx context.Context) ([]jobs.Task, error) {
			days, err := s.pendingDays(ctx)
			var tasks []jobs.Task
			for _, t := range days {
				tasks = append(tasks, jobs.Task{
					Key:      t.key(),
					Version:  strconv.FormatInt(t.version, 10),
					Priority: t.priority(),
					Do:       func(ctx context.Context) error { return round(ctx, &t) },
				})
			}
			return tasks, err
		},
	}
}

// task is what some notes have pending from a midnight on. It reaches to the next task, since a round may put later
// slices out of date.
type task struct {
	utc.Span
	backlog bool
	// lastNote is the newest that there was at the listing, and version the newest for this day.
	lastNote, version int64
}

// ofTask is a condition on pending_summaries.
const ofTask = `backlog = @backlog AND id <= @last_note AND slices && span(@from, @to)`

func (t task) args() pgx.NamedArgs {
	return pgx.NamedArgs{
		"backlog":   t.backlog,
		"last_note": t.lastNote,
		"from":      database.Instant(t.From),
		"to":        database.Instant(t.To),
	}
}

func (t task) isPending(ctx context.Context, db *database.DB) (pending bool, err error) {
	err = db.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pending_summaries WHERE `+ofTask+`)`, t.args()).Scan(&pending)
	return pending, err
}

func (t task) key() string {
	if t.backlog {
		return utc.Date(t.From) + " (upgrade)"
	}
	return utc.Date(t.From)
}

func (t task) priority() jobs.Priority {
	// A live feed's slices are of today, or of yesterday just after midnight.
	live := utc.Span{From: t.From, To: t.From + utc.Day + int64(time.Hour)}
	switch {
	case t.backlog:
		return jobs.Backlog
	case live.Contains(time.Now().UnixNano()):
		return jobs.Urgent
	}
	return jobs.Normal
}

// pendingDays returns the tasks in order of time, and the backlog's last.
func (s *Summarizer) pendingDays(ctx context.Context) ([]task, error) {
	notes, err := database.Collect[struct {
		Backlog   bool
		First, To database.Instant
		Newest    int64
	}](ctx, s.db, `
		SELECT backlog, date_trunc('day', lower(part), 'UTC'), max(upper(part)), max(id)
		FROM pending_summaries, unnest(slices) part GROUP BY 1, 2`)
	if err != nil {
		return nil, err
	}
	var lastNote int64
	versions := map[bool]map[int64]int64{false: {}, true: {}} // by backlog, and by day
	for _, n := range notes {
		days, err := s.daysOf(ctx, utc.Span{From: int64(n.First), To: int64(n.To)})
		if err != nil {
			return nil, err
		}
		for _, day := range days {
			versions[n.Backlog][day] = max(versions[n.Backlog][day], n.Newest)
		}
		lastNote = max(lastNote, n.Newest)
	}
	var tasks []task
	for _, backlog := range []bool{false, true} {
		days := slices.Sorted(maps.Keys(versions[backlog]))
		for i, day := range days {
			span := utc.Span{From: day, To: utc.AllTime.To}
			if i+1 < len(days) {
				span.To = days[i+1]
			}
			tasks = append(tasks, task{Span: span, backlog: backlog, lastNote: lastNote, version: versions[backlog][day]})
		}
	}
	return tasks, nil
}

// daysOf returns the midnights at which to divide a span that begins at one. A long span may be centuries of nothing,
// and is divided only where packets were received.
func (s *Summarizer) daysOf(ctx context.Context, span utc.Span) ([]int64, error) {
	if span.Length() <= uint64(7*utc.Day) {
		var days []int64
		for day := span.From; day < span.To; day += utc.Day {
			days = append(days, day)
		}
		return days, nil
	}
	return database.CollectTimes(ctx, s.db, `
		WITH RECURSIVE days (day) AS (
			SELECT $1::timestamptz
			UNION ALL
			SELECT date_trunc('day', first_received, 'UTC') FROM days, LATERAL (
				SELECT first_received FROM raw_groups
				WHERE first_received >= day + interval '24 hours' AND first_received < $2
				ORDER BY 1 LIMIT 1) next)
		TABLE days`, database.Instant(span.From), database.Instant(span.To))
}
