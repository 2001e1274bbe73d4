package dedup

import (
	"context"
	"errors"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
)

// keepUnverifiable leaves a stored copy as it is if the bytes of its original are damaged or have expired,
// since the rows of that may well be there. originals has a stream for each packet, or 0 if none was found.
func keepUnverifiable(ctx context.Context, q database.Querier, s *subject, originals []int32, damaged []summary) error {
	near := s.received.Widened(estimatedWindow)
	for stream, ranges := range s.copies {
		var orphans []int
		for _, r := range ranges {
			for packet := r[0]; packet < min(r[1], len(originals)); packet++ {
				if originals[packet] == 0 {
					orphans = append(orphans, packet)
				}
			}
		}
		if len(orphans) == 0 {
			continue
		}
		unverifiable, err := rowsWithoutBytes(ctx, q, stream)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(damaged, func(g summary) bool { return g.stream == stream && g.received.Touches(near) }) {
			unverifiable = utc.AllTime
		}
		for _, packet := range orphans {
			if unverifiable.Contains(s.packets[packet].Time) {
				originals[packet] = stream
			}
		}
	}
	return nil
}

// rowsWithoutBytes returns the times at which a stream's rows may have outlived its raw bytes.
// An end that it has lost with a former database has not expired, and so is not among them.
func rowsWithoutBytes(ctx context.Context, q database.Querier, stream int32) (span utc.Span, err error) {
	err = q.QueryRow(ctx, `
		SELECT coalesce((SELECT expired_until FROM retention), '-infinity'),
		       coalesce(CASE WHEN NOT expired @> upper(held) - 1 THEN last_received END, 'infinity')
		FROM streams WHERE id = $1 AND reports > 0 AND NOT isempty(expired)`, stream,
	).Scan((*database.Instant)(&span.From), (*database.Instant)(&span.To))
	if errors.Is(err, pgx.ErrNoRows) {
		return utc.NoTime, nil
	}
	return span, err
}
