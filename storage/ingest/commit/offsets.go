package commit

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// Position returns how far a partition is stored.
func (c *Committer) Position(ctx context.Context, p Partition) (at Position, err error) {
	var trail [][]int64
	// Updating waits for a commit that is under way.
	err = c.db.QueryRow(ctx, `
		INSERT INTO kafka_offsets (consumer_group, topic, partition) VALUES ($1, $2, $3)
		ON CONFLICT (consumer_group, topic, partition) DO UPDATE SET next_offset = kafka_offsets.next_offset
		RETURNING next_offset, fingerprint, trail`, p.Group, p.Topic, p.Number).Scan(&at.Next, &at.Fingerprint, &trail)
	for _, m := range trail {
		at.Trail = append(at.Trail, Mark{Offset: m[0], Epoch: m[1], Fingerprint: m[2]})
	}
	return at, err
}

// Offsets returns how far each partition of a topic is stored.
func (c *Committer) Offsets(ctx context.Context, group, topic string) (map[int]int64, error) {
	rows, _ := c.db.Query(ctx, `
		SELECT partition, next_offset FROM kafka_offsets WHERE (consumer_group, topic) = ($1, $2)`, group, topic)
	var number int
	var next int64
	offsets := map[int]int64{}
	_, err := pgx.ForEachRow(rows, []any{&number, &next}, func() error {
		offsets[number] = next
		return nil
	})
	return offsets, err
}

func queueMove(q *pgx.Batch, m OffsetMove) {
	trail := [][]int64{}
	for _, mark := range m.To.Trail {
		trail = append(trail, []int64{mark.Offset, mark.Epoch, mark.Fingerprint})
	}
	q.Queue(`
		UPDATE kafka_offsets SET next_offset = $6, fingerprint = $7, trail = $8
		WHERE (consumer_group, topic, partition, next_offset, fingerprint) = ($1, $2, $3, $4, $5)`,
		m.Group, m.Topic, m.Number, m.From.Next, m.From.Fingerprint, m.To.Next, m.To.Fingerprint, trail,
	).Exec(oneRowOr(ErrFenced))
}
