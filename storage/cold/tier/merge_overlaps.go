package tier

import (
	"context"
	"fmt"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/storage/ingest/overlap"
	"github.com/radarchive/radarchive/storage/raw"
)

// noteOverlaps has our recordings compared with those that the location has added near them, as if ours came later.
func (m *merge) noteOverlaps(ctx context.Context) error {
	_, err := m.Exec(ctx, `
		WITH recorded AS NOT MATERIALIZED (
			SELECT g.*, (a.taken + a.read) && `+numbers+` AS added
			FROM raw_groups g JOIN accounts a ON a.id = stream_id JOIN streams s USING (id)
			WHERE s.import IS NOT NULL AND (`+unreadable+`) IS NOT TRUE)
		INSERT INTO pending_repeats (stream_id, packets)
		SELECT stream_id, range_agg(`+numbers+`) FROM recorded g
		WHERE NOT added AND tstzrange(first_received, last_received, '[]') && (
			SELECT range_agg(tstzrange(first_received - $1::interval, last_received + $1::interval)) FROM recorded WHERE added)
		GROUP BY 1`, time.Duration(overlap.Margin+raw.MaxLag))
	return err
}

// nameLostShares is about the recordings that lack packets once the head is lost, since only that said who stores them.
func (m *merge) nameLostShares(ctx context.Context) error {
	if !m.headLost {
		return nil
	}
	lacking, err := database.Collect[struct {
		Feed, Source string
		Packets      int64
	}](ctx, m, `
		SELECT feed, source, sum(upper(part) - lower(part))::bigint
		FROM accounts JOIN streams USING (id), unnest(multirange(int8range(0, upper(covered))) - covered - ours) part
		WHERE import IS NOT NULL AND NOT isempty(read) GROUP BY id, 1, 2 ORDER BY id`)
	for _, s := range lacking {
		m.Lost = append(m.Lost, fmt.Sprintf("no segment has %s of feed %s (%s). If an overlapping recording has them, "+
			"only the head said so: they count as a gap, and forgetting that recording deletes them. Import %[3]s again",
			textfmt.Count(s.Packets, "packet"), s.Feed, s.Source))
	}
	return err
}
