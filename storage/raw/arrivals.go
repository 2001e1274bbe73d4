package raw

import (
	"context"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/radarchive/radarchive/internal/packet"
)

// Arrivals finds the packets that are stored while it watches. It goes by their
// numbers and not their times, so that one which commits late is found, once.
type Arrivals struct {
	reader    *Reader
	selection Selection
	seen      map[int32]packet.Ranges
	horizon   *string // transactions before this one had ended at the last look
}

// Watch notes what the archive holds now.
func (r *Reader) Watch(ctx context.Context, s Selection) (*Arrivals, error) {
	w := &Arrivals{reader: r, selection: s, seen: map[int32]packet.Ranges{}}
	_, err := w.look(ctx)
	return w, err
}

// Unseen returns the parts of a range that were not stored at the last call.
func (w *Arrivals) Unseen(stream int32, r packet.Range) packet.Ranges {
	return w.seen[stream].Missing(r)
}

// arrived is ranges of packets, as columns.
type arrived struct {
	streams      []int32
	firsts, ends []int64
}

func (w *Arrivals) look(ctx context.Context) (added arrived, err error) {
	rows, _ := w.reader.db.Query(ctx, `
		SELECT horizon, s.id, s.held FROM (SELECT pg_snapshot_xmin(pg_current_snapshot())::xid::text AS horizon) h
		LEFT JOIN streams s ON $1::text IS NULL OR age(s.xmin) <= age($1::text::xid)`, w.horizon)
	var horizon string
	var stream pgtype.Int4
	var held pgtype.Multirange[pgtype.Range[int64]]
	_, err = pgx.ForEachRow(rows, []any{&horizon, &stream, &held}, func() error {
		seen := w.seen[stream.Int32]
		for _, r := range held {
			for _, missing := range seen.Missing(packet.Range{First: r.Lower, End: r.Upper}) {
				added.streams = append(added.streams, stream.Int32)
				added.firsts = append(added.firsts, missing.First)
				added.ends = append(added.ends, missing.End)
				seen.Add(missing)
			}
		}
		w.seen[stream.Int32] = seen
		return nil
	})
	w.horizon = &horizon
	return added, err
}

// Cursors returns cursors over the selected groups that were stored since the last call, the earliest first.
func (w *Arrivals) Cursors(ctx context.Context) ([]*Cursor, error) {
	added, err := w.look(ctx)
	if err != nil || len(added.streams) == 0 {
		return nil, err
	}
	condition, args := Where(w.selection)
	args["streams"], args["firsts"], args["ends"] = added.streams, added.firsts, added.ends
	return w.reader.cursors(ctx, w.selection, args, `
		SELECT g.stream_id, min(s.feed), min(g.first_received), max(g.first_received), sum(g.bytes),
		       greatest(min(g.first_packet), added.first), least(max(g.first_packet + g.packets), min(added.stop))
		FROM unnest(@streams::int[], @firsts::bigint[], @ends::bigint[]) added (stream, first, stop)
		JOIN raw_groups g ON g.stream_id = added.stream AND `+overlapping(`added.first`, `added.stop`)+`
		JOIN streams s ON s.id = g.stream_id
		WHERE `+condition+` GROUP BY 1, added.first ORDER BY 3, 1, 6`)
}
