package storage

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// Partition is a Kafka partition as one consumer group reads it.
type Partition struct {
	Group, Topic string
	Number       int
}

// Position is how far a partition has been read.
type Position struct {
	Next int64
	// Fingerprint identifies the message before Next, or is 0.
	Fingerprint int64
}

// OffsetMove takes a partition from one position to another, or fails its batch with ErrFenced.
type OffsetMove struct {
	Partition
	From, To Position
}

// Position returns how far a partition is stored.
func (a *Archive) Position(ctx context.Context, p Partition) (at Position, err error) {
	// Updating waits for a commit that is under way.
	err = a.pool.QueryRow(ctx, `
		INSERT INTO kafka_offsets (consumer_group, topic, partition) VALUES ($1, $2, $3)
		ON CONFLICT (consumer_group, topic, partition) DO UPDATE SET next_offset = kafka_offsets.next_offset
		RETURNING next_offset, fingerprint`, p.Group, p.Topic, p.Number).Scan(&at.Next, &at.Fingerprint)
	return at, err
}

func (m OffsetMove) queue(q *pgx.Batch) {
	q.Queue(`
		UPDATE kafka_offsets SET next_offset = $6, fingerprint = $7
		WHERE (consumer_group, topic, partition, next_offset, fingerprint) = ($1, $2, $3, $4, $5)`,
		m.Group, m.Topic, m.Number, m.From.Next, m.From.Fingerprint, m.To.Next, m.To.Fingerprint,
	).Exec(oneRowOr(ErrFenced))
}
