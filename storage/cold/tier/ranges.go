package tier

import (
	"cmp"
	"context"
	"log/slog"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/internal/utc"
)

// A table's cold ranges are the times for which SQL asks the cold tier. A trigger widens them whenever a file is added,
// so they are never too small. Here they are made few and close, which has to wait until no query uses the table.

// fewRanges is how many a table keeps before some are joined. A query whose range the planner cannot know, as with
// now(), takes time to plan each.
const fewRanges = 3

// RangesJob fits the cold ranges to the files.
func (t *Tier) RangesJob() jobs.Kind {
	return jobs.Kind{
		Name:    "cold ranges",
		Failure: "SQL may ask the cold tier about times that are in the database",
		Every:   time.Minute,
		List: func(ctx context.Context) ([]jobs.Task, error) {
			unfit, err := t.unfitRanges(ctx)
			if err != nil || len(unfit) == 0 {
				return nil, err
			}
			return []jobs.Task{{Key: "all", Do: func(ctx context.Context) error {
				if err := t.setRanges(ctx, unfit); !database.IsLostRace(err) {
					return err
				}
				return nil // a query is in the way, so it is left for the next time
			}}}, nil
		},
	}
}

func (t *Tier) fitRanges(ctx context.Context) error {
	unfit, err := t.unfitRanges(ctx)
	if err != nil {
		return err
	}
	return t.setRanges(ctx, unfit)
}

// openRestored lets SQL read what has been restored, with nobody serving cold rows.
func (t *Tier) openRestored(ctx context.Context) error {
	err := database.RetryConflicts(func() error { return t.fitRanges(ctx) })
	if database.IsLostRace(err) {
		slog.Warn("a transaction is using the report tables, so SQL still takes the range to be cold. " +
			"When that has ended, an archiver mends it, and so does radarchive rebuild --pending")
		return nil
	}
	return err
}

// setRanges gives up at once rather than queue other queries behind a long one.
func (t *Tier) setRanges(ctx context.Context, byTable map[string][]utc.Span) (failure error) {
	for table, spans := range byTable {
		var from, to []database.Instant
		for _, s := range spans {
			from, to = append(from, database.Instant(s.From)), append(to, database.Instant(s.To))
		}
		err := t.db.TransactOnce(ctx, database.ReadWrite+`; SET LOCAL lock_timeout = '100ms'`, func(tx pgx.Tx) error {
			_, err := tx.Exec(ctx, `
				SELECT _fit_cold_ranges($1, coalesce(range_agg(tstzrange(a, b)), '{}'))
				FROM unnest($2::timestamptz[], $3::timestamptz[]) wanted (a, b)`, table, from, to)
			return err
		})
		if err != nil && !database.IsLostRace(err) {
			return err
		}
		failure = cmp.Or(failure, err)
	}
	return failure
}

// unfitRanges returns the ranges that each table should have, where it has others.
func (t *Tier) unfitRanges(ctx context.Context) (map[string][]utc.Span, error) {
	unfit := map[string][]utc.Span{}
	tables, err := database.Collect[struct {
		Name   string
		Tables []string
	}](ctx, t.db, `
		SELECT DISTINCT content, _tables_of(content) FROM _cold_ranges`)
	if err != nil {
		return nil, err
	}
	for _, table := range tables {
		present, err := database.CollectSpans(ctx, t.db, `SELECT times FROM _cold_ranges WHERE content = $1`, table.Name)
		if err != nil {
			return nil, err
		}
		wanted, err := t.wantedRanges(ctx, table.Tables)
		if err != nil {
			return nil, err
		}
		if !slices.Equal(present, wanted) {
			unfit[table.Name] = wanted
		}
	}
	return unfit, nil
}

// wantedRanges joins the times of some tables' files across the gaps in which the database has nothing.
func (t *Tier) wantedRanges(ctx context.Context, tables []string) ([]utc.Span, error) {
	const fileTimes = `
		SELECT unnest(_file_times(range_agg(times))) FROM cold_files
		WHERE content = ANY ($1) AND (restored_at IS NOT NULL) = $2`
	spans, err := database.CollectSpans(ctx, t.db, fileTimes, tables, false)
	if err != nil || len(spans) == 0 {
		return nil, err
	}
	restored, err := database.CollectSpans(ctx, t.db, fileTimes, tables, true)
	if err != nil {
		return nil, err
	}
	chunks, err := t.schema.AllChunks(ctx, t.db, utc.Span{From: spans[0].From, To: spans[len(spans)-1].To}, tables...)
	if err != nil {
		return nil, err
	}
	return joinGaps(spans, func(gap utc.Span) (isHot bool, err error) {
		if slices.ContainsFunc(restored, gap.Touches) {
			return true, nil
		}
		for _, c := range chunks {
			if err == nil && !isHot && int64(c.From) < gap.To && gap.From < int64(c.To) {
				err = t.db.QueryRow(ctx, `SELECT EXISTS (SELECT FROM `+c.Parent+` WHERE time >= $1 AND time < $2)`,
					database.Planned, max(c.From, database.Instant(gap.From)), min(c.To, database.Instant(gap.To))).Scan(&isHot)
			}
		}
		return isHot, err
	})
}

// joinGaps keeps the gaps that are hot, and the longest few of the others unless they are mere pauses between files.
func joinGaps(spans []utc.Span, isHot func(gap utc.Span) (bool, error)) (joined []utc.Span, err error) {
	const pause = uint64(time.Hour)
	gapBefore := func(n int) utc.Span { return utc.Span{From: spans[n-1].To, To: spans[n].From} }
	var longest []int
	for n := 1; n < len(spans); n++ {
		if gapBefore(n).Length() > pause {
			longest = append(longest, n)
		}
	}
	slices.SortStableFunc(longest, func(a, b int) int { return cmp.Compare(gapBefore(b).Length(), gapBefore(a).Length()) })
	longest = longest[:min(len(longest), fewRanges-1)]

	for n, span := range spans {
		isKept := n == 0 || slices.Contains(longest, n)
		if !isKept {
			if isKept, err = isHot(gapBefore(n)); err != nil {
				return nil, err
			}
		}
		if isKept {
			joined = append(joined, span)
		} else {
			joined[len(joined)-1].To = span.To
		}
	}
	return joined, nil
}
