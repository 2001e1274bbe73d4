package retention

import (
	"bytes"
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/storage/ingest/overlap"
	"github.com/radarchive/radarchive/storage/raw"
)

// A file that has grown is a new recording, which numbers its packets as the earlier one did. The path proves nothing,
// since it may have been used again. The packets that are still stored do, and vouch for those that have expired.

// earlier is a stream that may be of an arriving stream's file, when that was shorter.
type earlier struct {
	*raw.Stream
	// matched says that a packet was the same in both. They agree up to the packet end, as far as they were compared.
	matched bool
	end     int64
}

// history has the earlier streams of each stream of a recording.
type history map[packet.StreamID][]*earlier

// had says that the archive has had a packet of a stream, from the same file.
func (h history) had(stream packet.StreamID, number int64) bool {
	return slices.ContainsFunc(h[stream], func(e *earlier) bool {
		return e.matched && number < e.end && e.Held.Contains(number)
	})
}

func (h history) hasMatch() bool {
	for _, streams := range h {
		if slices.ContainsFunc(streams, func(e *earlier) bool { return e.matched }) {
			return true
		}
	}
	return false
}

// compare adds to a history what a run shows. Streams that ended before since are left out.
func (m *Manager) compare(ctx context.Context, h history, run packet.Run, since int64) error {
	if _, listed := h[run.Stream.ID]; !listed {
		found, err := m.listEarlier(ctx, run.Stream, since)
		if err != nil {
			return err
		}
		h[run.Stream.ID] = found
	}
	groups := raw.NewReader(m.db, m.cold)
	for _, e := range h[run.Stream.ID] {
		if err := e.compare(ctx, groups, run); err != nil {
			return err
		}
	}
	return nil
}

func (m *Manager) listEarlier(ctx context.Context, arriving packet.Stream, since int64) (found []*earlier, err error) {
	arriving.Source = m.db.Storable(textfmt.Printable(arriving.Source))
	rows, _ := m.db.Query(ctx, `SELECT `+raw.StreamColumns+` FROM streams s WHERE source = $1 AND last_received >= $2`,
		arriving.Source, database.Instant(since-raw.MaxLag))
	streams, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (*raw.Stream, error) { return raw.ScanStream(row) })
	for _, s := range streams {
		if raw.RelationOf(arriving, s.Identity) != raw.Distinct {
			found = append(found, &earlier{Stream: s, end: s.End()})
		}
	}
	return found, err
}

// compare reads those of a run's numbers that the stream stores itself.
func (e *earlier) compare(ctx context.Context, groups *raw.Reader, run packet.Run) error {
	for _, own := range e.OwnRanges(packet.Range{First: run.First, End: run.End()}) {
		for cursor := groups.Within(e.Stream, own); own.First < e.end; {
			g, err := cursor.Next(ctx)
			if err != nil {
				return err
			}
			if g == nil {
				break
			}
			// A group that is lost shows as little as one that has expired.
			if stored, err := g.Run(); err == nil {
				e.comparePackets(stored, run)
			}
		}
	}
	return nil
}

func (e *earlier) comparePackets(stored, arriving packet.Run) {
	for n := max(stored.First, arriving.First); n < min(stored.End(), arriving.End(), e.end); n++ {
		p, q := stored.Packets[n-stored.First], arriving.Packets[n-arriving.First]
		switch {
		case bytes.Equal(p.Data, q.Data) && max(p.Time-q.Time, q.Time-p.Time) <= raw.MaxLag:
			e.matched = true
		case n >= e.End()-overlap.MaxTruncated: // the file ended in the middle of a packet
			e.end = n
		default:
			e.end = 0
		}
	}
}
