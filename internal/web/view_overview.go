package web

import (
	"context"
	"math"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/inventory"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/raw"
)

// Nothing in this file reads a report table, so that the size of an archive does not delay its first view.

// timedGroups is the raw groups with the span of their reports' own times. One garbled
// time would stretch that span by hours; the times of receipt then stand in for it.
const timedGroups = `(
	SELECT first_received, stream_id, reports, rejects,
	       CASE WHEN sound THEN first_time ELSE first_received END AS first,
	       CASE WHEN sound THEN last_time ELSE last_received END AS last
	FROM raw_groups, LATERAL (SELECT last_time - first_time < last_received - first_received + interval '5 minutes') s (sound))`

// extent is what an archive holds. Times are the reports' own, in milliseconds since 1970, and nil if it is empty.
type extent struct {
	From *int64 `json:"from"`
	To   *int64 `json:"to"`
	// Recent is a moment that has traffic, within the newest hour of it.
	Recent  *int64 `json:"recent"`
	Reports int64  `json:"reports"`
}

// Extent says what the archive holds.
func (v *view) Extent(ctx context.Context) (e extent, err error) {
	err = v.read(ctx, func(tx pgx.Tx) error {
		return tx.QueryRow(ctx, `
			SELECT (SELECT floor(extract(epoch FROM min(first)) * 1000)::bigint
			        FROM (SELECT first FROM `+timedGroups+` g ORDER BY first_received LIMIT 200) g),
			       (SELECT ceil(extract(epoch FROM max(last)) * 1000)::bigint + 1
			        FROM (SELECT last FROM `+timedGroups+` g ORDER BY first_received DESC LIMIT 200) g),
			       (SELECT (extract(epoch FROM first + (last - first) / 2) * 1000)::bigint FROM `+timedGroups+` g
			        WHERE reports > 0 AND first_received <= (
			            SELECT last_received - least((last_received - first_received) / 2, interval '30 minutes')
			            FROM streams WHERE reports > 0 ORDER BY last_received DESC LIMIT 1)
			        ORDER BY first_received DESC LIMIT 1),
			       (SELECT coalesce(sum(reports), 0)::bigint FROM streams)`).Scan(&e.From, &e.To, &e.Recent, &e.Reports)
	})
	return e, err
}

// Sensors lists the sensors that have sent data or have a site. Each site has a row, and the one that takes precedence
// comes last.
func (v *view) Sensors(ctx context.Context, limit int) (*Table, error) {
	return v.rows(ctx, limit, `
		SELECT sac || '/' || sic AS sensor, name, latitude, longitude, height_m, valid_from, announced,
		       coalesce(categories, '{}') AS categories, coalesce(feeds, '{}') AS feeds
		FROM (SELECT sac, sic, array_agg(DISTINCT category) AS categories, array_agg(DISTINCT feed) AS feeds
		      FROM editions WHERE sac IS NOT NULL GROUP BY 1, 2) heard
		FULL JOIN sensors USING (sac, sic) ORDER BY sac, sic, announced DESC, valid_from`, nil)
}

// timeline counts records in equal steps of time. Those of a raw group are spread evenly over its span.
type timeline struct {
	Reports []float64 `json:"reports"`
	Rejects []float64 `json:"rejects"`
	// Coarse says that there were too many groups to read, so that the summaries were spread instead.
	Coarse bool `json:"coarse"`
	// ClockOffset is the most seconds by which reports' times differ from their times of receipt.
	ClockOffset float64 `json:"clock_offset_s"`
}

const maxTimelineGroups = 20_000

// summarizedTimeline counts from the summaries. It adds the raw groups of slices that have none yet, and each stream's
// rejects as one row.
const summarizedTimeline = `
	SELECT min(first_time), max(last_time), min(first_time), sum(records), 0
	FROM _summaries_within(_summarized(slice_of(@from), slice_of(@to) + slice_length()), @longest) GROUP BY start
	UNION ALL
	SELECT first, last, first_received, reports, 0 FROM unnest(span(@from, @to) * _changed_slices()) part, LATERAL (
		SELECT * FROM ` + timedGroups + ` g
		WHERE first_received BETWEEN lower(part) - interval '13 hours' AND upper(part) + interval '13 hours'
		  AND part @> first LIMIT @limit) g
	UNION ALL
	SELECT first_received, last_received, first_received, 0, rejects FROM streams
	WHERE rejects > 0 AND last_received >= @from AND first_received < @to`

// Timeline counts the records of a span.
func (v *view) Timeline(ctx context.Context, span utc.Span, steps int) (*timeline, error) {
	received := span.Widened(raw.MaxGroupSpan + utc.Day/2)
	args := spanArgs(span)
	args["earliest"] = database.Instant(received.From)
	args["latest"] = database.Instant(received.To)
	args["limit"] = maxTimelineGroups
	t := &timeline{}
	err := v.read(ctx, func(tx pgx.Tx) error {
		rows, _ := tx.Query(ctx, `
			SELECT first, last, first_received, reports, rejects FROM `+timedGroups+` g
			WHERE first_received BETWEEN @earliest AND @latest AND last >= @from AND first < @to LIMIT @limit`, args)
		groups, err := t.count(rows, span, steps)
		t.Coarse = groups == maxTimelineGroups
		if t.Coarse {
			args["longest"] = time.Duration(min(span.Length()/uint64(steps), uint64(utc.Day)))
			rows, _ = tx.Query(ctx, summarizedTimeline, args)
			_, err = t.count(rows, span, steps)
		}
		return err
	})
	return t, err
}

// count replaces the counts with those of some rows, each spread evenly over its time. It returns the number of rows.
func (t *timeline) count(rows pgx.Rows, span utc.Span, steps int) (int64, error) {
	t.Reports, t.Rejects = make([]float64, steps), make([]float64, steps)
	step := (float64(span.To) - float64(span.From)) / float64(steps)
	var first, last, received database.Instant
	var reports, rejects float64
	tag, err := pgx.ForEachRow(rows, []any{&first, &last, &received, &reports, &rejects}, func() error {
		from := (float64(first) - float64(span.From)) / step
		to := from + max(float64(last-first), float64(time.Millisecond))/step
		for i := int(max(from, 0)); i < steps && float64(i) < to; i++ {
			share := (min(to, float64(i+1)) - max(from, float64(i))) / (to - from)
			t.Reports[i] += share * reports
			t.Rejects[i] += share * rejects
		}
		t.ClockOffset = max(t.ClockOffset, math.Abs(time.Duration(first-received).Seconds()))
		return nil
	})
	return tag.RowsAffected(), err
}

// Gaps lists the known losses that touch a span.
func (v *view) Gaps(ctx context.Context, span utc.Span, limit int) (*Table, error) {
	var source string
	err := v.read(ctx, func(tx pgx.Tx) (err error) {
		source, err = inventory.GapSource(ctx, tx, span)
		return err
	})
	if err != nil {
		return nil, err
	}
	return v.rows(ctx, limit, `
		SELECT feed, coalesce(start_time, end_time) AS "from", coalesce(end_time, start_time) AS "to", packets, cause
		FROM `+source+`
		WHERE coalesce(end_time, start_time) >= @from AND coalesce(start_time, end_time) < @to ORDER BY 2`, spanArgs(span))
}
