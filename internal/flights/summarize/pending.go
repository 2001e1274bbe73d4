package summarize

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
)

// Changes collects the slices in which a transaction adds or removes rows.
type Changes struct {
	from, to []database.Instant
	// note is the row of pending_summaries that they have become.
	note int64
}

// Add notes the times from one to another, both included, and the slice that has them in its margin.
func (c *Changes) Add(times utc.Span) {
	if !times.IsEmpty() {
		c.addSlices(report.SliceOf(times.From-associate.Margin), report.SliceOf(times.To))
	}
}

func (c *Changes) addSlice(start int64) { c.addSlices(start, start) }

func (c *Changes) addSlices(first, last int64) {
	from, to := database.Instant(first), database.Instant(last+report.SliceLength)
	for n := range slices.Backward(c.from) {
		if c.from[n] <= from && to <= c.to[n] {
			return
		}
	}
	c.from = append(c.from, from)
	c.to = append(c.to, to)
}

// Queue adds the note to the transaction's statements.
func (c *Changes) Queue(q *pgx.Batch) {
	if len(c.from) > 0 {
		q.Queue(`
			INSERT INTO pending_summaries (slices) SELECT range_agg(tstzrange(a, b))
			FROM unnest($1::timestamptz[], $2::timestamptz[]) changed (a, b) RETURNING id`, c.from, c.to).
			QueryRow(func(row pgx.Row) error { return row.Scan(&c.note) })
	}
}

// Noting turns a DELETE on a report table into a statement that also notes the slices of the rows.
func Noting(deletion string) string {
	return `WITH gone AS (` + deletion + ` RETURNING time)
		INSERT INTO pending_summaries (slices) SELECT range_agg(_slices_that_read(first, last))
		FROM (SELECT min(time), max(time) FROM gone GROUP BY slice_of(time)) changed (first, last) HAVING count(*) > 0`
}

// choice is the pending span that a round begins at the start of.
type choice struct {
	utc.Span
	note int64
	// seen are the notes that were there before the round read any row. Only those are cleared by it.
	seen []int64
	// late is what those have noted after the round took its rows, and so stays pending.
	late Changes
}

// choose returns pgx.ErrNoRows when the task has nothing left to do.
func choose(ctx context.Context, db *database.DB, t task, newestFirst bool) (c choice, err error) {
	args := t.args()
	args["newest_first"] = newestFirst
	err = db.QueryRow(ctx, `
		WITH chosen AS (
			SELECT id, lower(slices * span(@from, @to)) AS start FROM pending_summaries WHERE `+ofTask+`
			ORDER BY CASE WHEN @newest_first THEN -id ELSE id END LIMIT 1)
		SELECT id, lower(part), upper(part), ARRAY(SELECT id FROM pending_summaries)
		FROM chosen, unnest((SELECT range_agg(slices) * span(@from, @to) FROM pending_summaries WHERE backlog = @backlog)) part
		WHERE part @> start`, args,
	).Scan(&c.note, (*database.Instant)(&c.From), (*database.Instant)(&c.To), &c.seen)
	return c, err
}

// markDone takes what a round has done out of the notes that it saw.
// The slices that the round has put out of date go into the note that it was for, and so stay with its task.
func (c choice) markDone(ctx context.Context, tx pgx.Tx, done utc.Span, outdated, refuted Changes) error {
	q := &pgx.Batch{}
	for n := range outdated.from {
		q.Queue(`
			UPDATE pending_summaries SET slices = slices + span($2, $3)
			WHERE id = $1 AND NOT pending_slices() @> span($2, $3)`, c.note, outdated.from[n], outdated.to[n])
	}
	args := pgx.NamedArgs{
		"note": c.note, "seen": c.seen, "from": database.Instant(done.From), "to": database.Instant(done.To),
		"starts": refuted.from, "ends": refuted.to,
	}
	const again = `(SELECT coalesce(range_agg(span(a, b)), '{}')
	                FROM unnest(@starts::timestamptz[], @ends::timestamptz[]) refuted (a, b))`
	if len(refuted.from) > 0 {
		q.Queue(`UPDATE pending_summaries SET slices = slices + `+again+` WHERE id = @note`, args)
	}
	const cleared = `(span(@from, @to) - ` + again + `)`
	q.Queue(`DELETE FROM pending_summaries WHERE id = ANY (@seen) AND slices <@ `+cleared, args)
	q.Queue(`UPDATE pending_summaries SET slices = slices - `+cleared+` WHERE id = ANY (@seen) AND slices && `+cleared, args)
	c.late.Queue(q)
	return tx.SendBatch(ctx, q).Close()
}
