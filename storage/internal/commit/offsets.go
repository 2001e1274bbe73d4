package commit

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/vocabulary/archive"
)

// Position returns how far a partition is stored.
func (c *Committer) Position(ctx context.Context, p archive.Partition) (at archive.Position, err error) {
	// Updating waits for a commit that is under way.
	err = c.db.QueryRow(ctx, `
		INSERT INTO kafka_offsets (consumer_group, topic, partition) VALUES ($1, $2, $3)
		ON CONFLICT (consumer_group, topic, partition) DO UPDATE SET next_offset = kafka_offsets.next_offset
		RETURNING next_offset, fingerprint`, p.Group, p.Topic, p.Number).Scan(&at.Next, &at.Fingerprint)
	return at, err
}

func queueMove(q *pgx.Batch, m archive.OffsetMove) {
	q.Queue(`
		UPDATE kafka_offsets SET next_offset = $6, fingerprint = $7
		WHERE (consumer_group, topic, partition, next_offset, fingerprint) = ($1, $2, $3, $4, $5)`,
		m.Group, m.Topic, m.Number, m.From.Next, m.From.Fingerprint, m.To.Next, m.To.Fingerprint,
	).Exec(oneRowOr(archive.ErrFenced))
}
