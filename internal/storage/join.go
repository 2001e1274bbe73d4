package storage

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/raw"
	"github.com/radarchive/radarchive/internal/report"
)

// Unjoined is the end of a live stream, whose groups are still as small as their batches were.
type Unjoined struct {
	*Cursor
	// Quiet says that the stream has stored nothing for as long as a group may last.
	Quiet bool
}

// Unjoined lists the live streams that have stored groups since they were last joined.
func (a *Archive) Unjoined(ctx context.Context) ([]Unjoined, error) {
	rows, _ := a.pool.Query(ctx, `
		SELECT s.id, s.feed, g.earliest, g.latest, s.joined, upper(s.held), s.stored_at < now() - interval '5 minutes'
		FROM streams s, LATERAL (
			SELECT min(first_received), max(first_received), count(*) FROM raw_groups WHERE stream_id = s.id AND first_packet >= s.joined
		) g (earliest, latest, groups)
		WHERE s.import IS NULL AND s.joined < upper(s.held) AND g.groups > 0 ORDER BY s.stored_at`)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (Unjoined, error) {
		u := Unjoined{Cursor: &Cursor{archive: a, selection: Selection{Span: AllTime}, pageSize: 16}}
		err := row.Scan(&u.StreamID, &u.Feed, (*instant)(&u.Earliest), (*instant)(&u.latest), &u.next, &u.end, &u.Quiet)
		return u, err
	})
}

// Join replaces consecutive groups with one that holds run, all their packets. Their rows stay as they are.
// It returns ErrStale if one of them has changed since it was read.
func (a *Archive) Join(ctx context.Context, groups []*Group, run raw.Run, c report.Context) error {
	whole := GroupInfo{Received: emptySpan, Times: emptySpan, Sensors: slices.Clone(groups[0].Sensors)}
	var firsts []int64
	var versions []string
	for _, g := range groups {
		whole.Received, whole.Times = whole.Received.cover(g.Received), whole.Times.cover(g.Times)
		whole.Sensors = append(whole.Sensors, g.Sensors...)
		firsts, versions = append(firsts, g.FirstPacket), append(versions, g.version)
	}
	slices.Sort(whole.Sensors)
	firstTime, lastTime := whole.Times.bounds()
	args := pgx.NamedArgs{
		"stream": groups[0].StreamID, "first": run.First, "end": run.End(), "firsts": firsts, "versions": versions,
		"first_received": instant(whole.Received.From), "last_received": instant(whole.Received.To), "first_time": firstTime, "last_time": lastTime,
		"sensors": slices.Compact(whole.Sensors), "context": contextOrNull(c), "data": raw.EncodeGroup(run),
	}
	return a.despiteDeadlocks(ctx, func(tx pgx.Tx) error {
		// The writers' lock keeps forget from missing the new group. The oldest generation keeps a pending rebuild from missing it.
		if _, err := tx.Exec(ctx, `SET LOCAL idle_in_transaction_session_timeout = '30s'; SELECT current_generation()`); err != nil {
			return err
		}
		tag, err := tx.Exec(ctx, `
			WITH parts AS (
				DELETE FROM raw_groups
				WHERE stream_id = @stream AND first_packet >= @first AND first_packet < @end AND first_received BETWEEN @first_received AND @last_received
				RETURNING first_packet, xmin::text AS version, generation, packets, bytes, reports, rejects)
			INSERT INTO raw_groups (first_received, last_received, first_time, last_time, first_packet, generation,
			                        stream_id, packets, bytes, reports, rejects, sensors, context, data)
			SELECT @first_received, @last_received, @first_time, @last_time, @first, min(generation),
			       @stream, sum(packets), sum(bytes), sum(reports), sum(rejects), @sensors, @context, @data
			FROM parts HAVING array_agg(first_packet ORDER BY first_packet) = @firsts AND array_agg(version ORDER BY first_packet) = @versions`, planned, args)
		if err != nil {
			return err
		}
		return oneRowOr(ErrStale)(tag)
	})
}

// NoteJoined says that a stream's groups before a packet are as large as they will get.
func (a *Archive) NoteJoined(ctx context.Context, stream int32, packet int64) error {
	_, err := a.pool.Exec(ctx, `UPDATE streams SET joined = $2 WHERE id = $1 AND joined < $2`, stream, packet)
	return err
}
