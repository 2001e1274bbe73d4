package storage

import (
	"context"
	"time"
)

// KnownGap is a row of gaps. What is not known is nil.
type KnownGap struct {
	Feed    *string    `json:"feed"`
	Start   *time.Time `json:"start"`
	End     *time.Time `json:"end"`
	Packets *int64     `json:"packets"`
	Cause   string     `json:"cause"`
	Detail  *string    `json:"detail"`
}

// gapSource names where to read a span's gaps. The view seeks the times of missing packets in every chunk of raw_groups, which
// is slow even to plan. It is not needed if each stream that lacks packets lies outside the span, with stored ones around them.
func gapSource(ctx context.Context, q querier, span Span) (source string, err error) {
	err = q.QueryRow(ctx, `
		SELECT CASE WHEN EXISTS (
			SELECT FROM streams, LATERAL (SELECT int8multirange(int8range(0, upper(held))) - held, held - expired) packets (missing, stored)
			WHERE NOT isempty(held) AND NOT isempty(missing)
			  AND (last_received < $1 AND upper(stored) > upper(missing) OR first_received >= $2 AND lower(stored) < lower(missing)) IS NOT TRUE
		) THEN 'gaps' ELSE 'recorded_gaps' END`, instant(span.From), instant(span.To)).Scan(&source)
	return source, err
}

// GapsOverlapping returns the gaps that may touch a span of receipt on some feeds, or on any if there are none.
func (a *Archive) GapsOverlapping(ctx context.Context, span Span, feeds []string) ([]KnownGap, error) {
	source, err := gapSource(ctx, a.pool, span)
	if err != nil {
		return nil, err
	}
	return collect[KnownGap](ctx, a.pool, `
		SELECT feed, start_time, end_time, packets, cause, detail FROM `+source+`
		WHERE coalesce(end_time, 'infinity') >= $1 AND coalesce(start_time, '-infinity') < $2
		  AND (feed IS NULL OR coalesce(cardinality($3::text[]), 0) = 0 OR feed = ANY ($3))
		ORDER BY start_time, end_time, feed`, instant(span.From), instant(span.To), feeds)
}
