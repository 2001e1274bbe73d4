package retention

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/flights/summarize"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/storage/schema"
)

// The rows of a raw group expire together, so that a group has all of its rows or none, and a
// rebuild never meets half of one. Rows that have outlived their group expire by their own time.
const (
	// A report's time is within half a day of its receipt, which lets the index bound the search.
	groupRowsExpire = `g.reports > 0 AND g.first_time >= @from AND g.first_time < @to AND g.last_time < @exact
		AND g.first_received BETWEEN @earliest AND @latest AND NOT ` + groupOnHold
	orphanExpires = `s.expired @> r.packet AND r.time < @to
		AND NOT ` + heldTimes + ` @> r.time AND NOT ` + heldTimes + ` @> r.received_at`
	// expiringStreams has the packets whose groups have just been emptied, and rowExpires is a condition on it and a row r.
	expiringStreams = `(SELECT id, expired, coalesce(emptied, '{}') AS emptied FROM streams
		LEFT JOIN unnest(@emptied_streams::integer[], @packets::text[]::int8multirange[]) e (id, emptied)
		USING (id) OFFSET 0) s`
	rowExpires   = `(s.emptied @> r.packet OR ` + orphanExpires + `)`
	groupExpires = `g.first_received >= @from AND g.first_received < @to AND g.last_received < @exact AND NOT ` + groupOnHold
)

func (h horizon) args(span utc.Span) pgx.NamedArgs {
	// Not widened in SQL: TimescaleDB finds no chunk after '-infinity' less a day.
	reach := span.Widened(utc.Day)
	return pgx.NamedArgs{
		"from":     database.Instant(span.From),
		"to":       database.Instant(span.To),
		"earliest": database.Instant(reach.From),
		"latest":   database.Instant(reach.To),
		"exact":    h.Exact,
	}
}

func (h horizon) past() utc.Span { return utc.Span{From: utc.AllTime.From, To: int64(h.Midnight)} }

// expiringReports counts the rows that are too old, by UTC day.
func (m *Manager) expiringReports(ctx context.Context, tx pgx.Tx, h horizon) (map[int64]int64, error) {
	queries := []string{`SELECT date_trunc('day', g.first_time, 'UTC'), sum(g.reports) FROM raw_groups g
		WHERE ` + groupRowsExpire + ` GROUP BY 1`}
	tables, err := schema.HotTables(ctx, tx)
	if err != nil {
		return nil, err
	}
	for _, table := range tables {
		queries = append(queries, `
			SELECT date_trunc('day', r.time, 'UTC'), count(*) FROM `+table+` r JOIN streams s ON s.id = r.stream_id
			WHERE EXISTS (SELECT FROM streams WHERE NOT isempty(expired) AND reports > 0) AND `+orphanExpires+` GROUP BY 1`)
	}
	byDay := map[int64]int64{}
	for _, query := range queries {
		days, err := database.Collect[struct {
			Day  database.Instant
			Rows int64
		}](ctx, tx, query, database.Planned, h.args(h.past()))
		if err != nil {
			return nil, err
		}
		for _, d := range days {
			byDay[int64(d.Day)] += d.Rows
		}
	}
	orphans, err := m.expiringCold(ctx, tx, `day < @to`, h.args(h.past()))
	for _, e := range orphans {
		byDay[e.day] += e.rows
	}
	return byDay, err
}

// expireReports deletes the rows of the groups whose first report is in a day, and that day's rows that have no group.
func (m *Manager) expireReports(ctx context.Context, tx pgx.Tx, day int64, h horizon) (rows int64, err error) {
	span := utc.Span{From: day, To: day + utc.Day}
	args := h.args(span)
	// Changing a group first makes a rebuild that has read it start again.
	var streams []int32
	var packets []string
	var last database.Instant
	err = tx.QueryRow(ctx, `
		WITH emptied AS (
			UPDATE raw_groups g SET reports = 0, generation = `+raw.ExpiredGeneration+` WHERE `+groupRowsExpire+`
			RETURNING stream_id, int8range(first_packet, first_packet + packets) AS packets, last_time)
		SELECT array_agg(stream_id), array_agg(packets), greatest(max(last_time) + interval '1 microsecond', @to)
		FROM (SELECT stream_id, range_agg(packets)::text AS packets, max(last_time) AS last_time
		      FROM emptied GROUP BY 1) each_stream`,
		database.Planned, args).Scan(&streams, &packets, &last)
	if err != nil {
		return 0, err
	}
	args["emptied_streams"], args["packets"], args["end"] = streams, packets, last

	gone := map[int32]int64{}
	for _, table := range report.TableNames() {
		if err := m.deleteExpired(ctx, tx, table, span, args, gone); err != nil {
			return 0, fmt.Errorf("%s: %w", table, err)
		}
	}
	q := &pgx.Batch{}
	elsewhere, err := m.expiringCold(ctx, tx, `day >= @since AND day < @end`, args)
	if err != nil {
		return 0, err
	}
	for _, e := range elsewhere {
		e.Queue(q)
		gone[e.Stream] += e.rows
	}
	if err := correctEstimates(ctx, tx, elsewhere, gone); err != nil {
		return 0, err
	}
	// Live feeds wait for these rows, so they are locked last, and in the writers' order.
	for _, id := range slices.Sorted(maps.Keys(gone)) {
		q.Queue(`UPDATE streams SET reports = reports - $2 WHERE id = $1`, id, gone[id])
		rows += gone[id]
	}
	if rows > 0 {
		var changes summarize.Changes
		changes.Add(utc.Span{From: day, To: int64(last) - 1})
		changes.Queue(q)
		q.Queue(`UPDATE retention SET expired_until = greatest(expired_until, $1)`, last)
	}
	return rows, tx.SendBatch(ctx, q).Close()
}

// deleteExpired discards the table's chunks that hold nothing else, deletes the remaining rows, and counts both by stream.
func (m *Manager) deleteExpired(
	ctx context.Context, tx pgx.Tx, table string, day utc.Span, args pgx.NamedArgs, gone map[int32]int64,
) error {
	type count struct {
		Stream     int32
		Rows, Kept int64
	}
	chunks, err := m.schema.Chunks(ctx, tx, day, table)
	if err != nil {
		return err
	}
	for _, c := range chunks {
		if int64(c.To) > day.To {
			continue
		}
		// No late row may arrive between the count and the drop.
		if _, err := tx.Exec(ctx, `LOCK `+c.Name+` IN EXCLUSIVE MODE`); err != nil {
			return err
		}
		counts, err := database.Collect[count](ctx, tx, `
			SELECT r.stream_id, count(*), count(*) FILTER (WHERE `+rowExpires+` IS NOT TRUE)
			FROM `+c.Name+` r LEFT JOIN `+expiringStreams+` ON s.id = r.stream_id GROUP BY 1`, database.Planned, args)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(counts, func(n count) bool { return n.Kept > 0 }) {
			continue
		}
		if err := m.schema.Discard(ctx, tx, c); err != nil {
			return err
		}
		for _, n := range counts {
			gone[n.Stream] += n.Rows
		}
	}
	hot, err := schema.HotTable(ctx, tx, table)
	if err != nil {
		return err
	}
	counts, err := database.Collect[count](ctx, tx, `
		WITH deleted AS (
			DELETE FROM `+hot+` r USING `+expiringStreams+`
			WHERE r.time >= @from AND r.time < @end AND s.id = r.stream_id AND `+rowExpires+` RETURNING r.stream_id)
		SELECT stream_id, count(*), 0 FROM deleted GROUP BY 1`, database.Planned, args)
	for _, n := range counts {
		gone[n.Stream] += n.Rows
	}
	return err
}

// rawDay is the packets of the groups that were begun in a UTC day.
type rawDay struct {
	Day            database.Instant
	Packets, Bytes int64
}

func expiringRaw(ctx context.Context, tx pgx.Tx, h horizon) ([]rawDay, error) {
	return database.Collect[rawDay](ctx, tx, `
		SELECT date_trunc('day', g.first_received, 'UTC'), sum(g.packets), sum(g.bytes) FROM raw_groups g
		WHERE `+groupExpires+` GROUP BY 1 ORDER BY 1`, database.Planned, h.args(h.past()))
}

// expireRaw deletes a day's groups with their rejects.
// Their packets stay held, so that they are neither missed nor stored again.
func (m *Manager) expireRaw(ctx context.Context, tx pgx.Tx, day int64, h horizon) (gone rawDay, err error) {
	span := utc.Span{From: day, To: day + utc.Day}
	streams, err := database.Collect[struct {
		ID             int32
		Numbers        string
		Packets, Bytes int64
		Last           database.Instant
	}](ctx, tx, `
		WITH deleted AS (DELETE FROM raw_groups g WHERE `+groupExpires+`
		                 RETURNING stream_id, first_packet, packets, bytes, last_received)
		SELECT stream_id, range_agg(int8range(first_packet, first_packet + packets))::text,
		       sum(packets), sum(bytes), max(last_received)
		FROM deleted GROUP BY 1 ORDER BY 1`, database.Planned, h.args(span))
	if err != nil {
		return gone, err
	}
	if err := m.dropEmptyRawChunks(ctx, tx, span, h); err != nil {
		return gone, err
	}
	q := &pgx.Batch{}
	for _, s := range streams {
		// Locked by a statement of its own, so that the next one sees the groups of a writer that it waited for.
		q.Queue(`SELECT FROM streams WHERE id = $1 FOR UPDATE`, s.ID)
		q.Queue(`
			WITH deleted AS (
				DELETE FROM rejects WHERE received_at BETWEEN $4 AND $5 AND stream_id = $1
				  AND $2::text::int8multirange @> packet RETURNING 1)
			UPDATE streams SET expired = expired + $2::text::int8multirange, bytes = bytes - $3,
			       rejects = rejects - (SELECT count(*) FROM deleted),
			       first_received = (SELECT min(first_received) FROM raw_groups WHERE stream_id = $1),
			       last_received = CASE WHEN last_received > $5 THEN last_received
			                            ELSE (SELECT max(last_received) FROM raw_groups WHERE stream_id = $1) END
			WHERE id = $1`, s.ID, s.Numbers, s.Bytes, database.Instant(day), s.Last)
		gone.Packets += s.Packets
		gone.Bytes += s.Bytes
	}
	return gone, tx.SendBatch(ctx, q).Close()
}

func (m *Manager) dropEmptyRawChunks(ctx context.Context, tx pgx.Tx, day utc.Span, h horizon) error {
	chunks, err := m.schema.Chunks(ctx, tx, day, "raw_groups")
	if err != nil {
		return err
	}
	for _, c := range chunks {
		if c.To > h.Midnight {
			continue
		}
		if _, err := tx.Exec(ctx, `LOCK `+c.Name+` IN EXCLUSIVE MODE`); err != nil {
			return err
		}
		empty, err := c.IsEmpty(ctx, tx)
		if empty {
			err = m.schema.Discard(ctx, tx, c)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
