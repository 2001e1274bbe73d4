package commit

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/raw"
)

// Join replaces consecutive groups with one that holds run, all their packets. Their rows stay as they are.
// It returns ErrStale if one of them has changed since it was read.
func (c *Committer) Join(ctx context.Context, groups []*raw.Group, run packet.Run, shared report.Context) error {
	whole := raw.GroupInfo{Received: utc.NoTime, Times: utc.NoTime, Sensors: slices.Clone(groups[0].Sensors)}
	var firsts []int64
	var versions []string
	for _, g := range groups {
		whole.Received = whole.Received.Cover(g.Received)
		whole.Times = whole.Times.Cover(g.Times)
		whole.Sensors = append(whole.Sensors, g.Sensors...)
		firsts = append(firsts, g.FirstPacket)
		versions = append(versions, g.Version)
	}
	slices.Sort(whole.Sensors)
	firstTime, lastTime := bounds(whole.Times)
	args := pgx.NamedArgs{
		"stream": groups[0].StreamID, "first": run.First, "end": run.End(), "firsts": firsts, "versions": versions,
		"first_received": database.Instant(whole.Received.From),
		"last_received":  database.Instant(whole.Received.To),
		"first_time":     firstTime,
		"last_time":      lastTime,
		"sensors":        slices.Compact(whole.Sensors), "context": contextOrNull(shared), "data": packet.EncodeGroup(run),
	}
	return c.db.Transact(ctx, database.Writing+`; `+cold.BlockMoves, func(tx pgx.Tx) error {
		// The writers' lock keeps forget from missing the new group.
		// The oldest generation keeps a pending rebuild from missing it.
		if _, err := tx.Exec(ctx, `SELECT _current_generation()`); err != nil {
			return err
		}
		tag, err := tx.Exec(ctx, `
			WITH parts AS (
				DELETE FROM raw_groups
				WHERE stream_id = @stream AND first_packet >= @first AND first_packet < @end
				  AND first_received BETWEEN @first_received AND @last_received
				RETURNING first_packet, xmin::text AS version, generation, rules, packets, bytes, reports, rejects)
			INSERT INTO raw_groups (first_received, last_received, first_time, last_time, first_packet, generation,
			                        stream_id, packets, bytes, reports, rejects, sensors, context, data, rules)
			SELECT @first_received, @last_received, @first_time, @last_time, @first, min(generation),
			       @stream, sum(packets), sum(bytes), sum(reports), sum(rejects), @sensors, @context, @data, min(rules)
			FROM parts HAVING array_agg(first_packet ORDER BY first_packet) = @firsts
			  AND array_agg(version ORDER BY first_packet) = @versions`, database.Planned, args)
		if err != nil {
			return err
		}
		return oneRowOr(database.ErrStale)(tag)
	})
}

// NoteJoined says that a stream's groups before a packet are as large as they will get.
func (c *Committer) NoteJoined(ctx context.Context, stream int32, packet int64) error {
	_, err := c.db.Exec(ctx, `UPDATE streams SET joined = $2 WHERE id = $1 AND joined < $2`, stream, packet)
	return err
}
