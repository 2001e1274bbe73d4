package raw

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype/zeronull"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/location"
	"github.com/radarchive/radarchive/storage/raw/segment"
)

// Block is one of a segment. It has the packets of one group, or of several that follow on from each other.
type Block struct {
	path         string
	offset, size int64
	// decode fails with a cold.FileError.
	decode func() (packet.Run, error)
}

// decoder is a group's Decode.
func (b *Block) decoder(g *Group) func() (packet.Run, error) {
	return func() (packet.Run, error) {
		run, err := b.decode()
		if err == nil && run.First <= g.FirstPacket && g.End() <= run.End() {
			run = run.Slice(g.FirstPacket, g.End())
		}
		return run, err
	}
}

// Select returns groups with their bytes. The SQL goes after WHERE, and is about raw_groups g and streams s.
// last, unless nil, keeps the last cold block from one call to the next.
// A segment that cannot be read fails only the Run of its groups.
func (r *Reader) Select(
	ctx context.Context, q database.Querier, sql string, args pgx.NamedArgs, last *Block,
) (groups []*Group, err error) {
	for range 2 { // a segment may have been replaced in between
		var blocks []*Block
		missing := false
		latest := new(*cmp.Or(last, &Block{}))
		rows, _ := q.Query(ctx, `
			SELECT g.stream_id, s.feed, g.first_packet, g.packets, g.bytes, g.first_received, g.last_received,
			       coalesce(g.first_time, 'infinity'), coalesce(g.last_time, '-infinity'), g.reports, g.rejects, g.sensors,
			       coalesce(g.context, '{}'), g.xmin::text, s.uid, s.source, g.data,
			       CASE WHEN g.data IS NULL THEN (SELECT path FROM cold_files WHERE id = g.segment) END,
			       g.segment_offset, g.segment_bytes
			FROM raw_groups g JOIN streams s ON s.id = g.stream_id WHERE `+sql, database.Planned, args)
		groups, err = pgx.CollectRows(rows, func(row pgx.CollectableRow) (*Group, error) {
			g := &Group{}
			b := &Block{}
			err := row.Scan(&g.StreamID, &g.Feed, &g.FirstPacket, &g.Packets, &g.Bytes,
				(*database.Instant)(&g.Received.From), (*database.Instant)(&g.Received.To),
				(*database.Instant)(&g.Times.From), (*database.Instant)(&g.Times.To), &g.Reports, &g.Rejects, &g.Sensors,
				&g.Context, &g.Version, (*[16]byte)(&g.Stream.ID), &g.Stream.Source,
				&g.Data, (*zeronull.Text)(&b.path), (*zeronull.Int8)(&b.offset), (*zeronull.Int8)(&b.size))
			g.Stream.Feed = g.Feed
			g.Unread = packet.Range{First: g.FirstPacket, End: g.End()}
			if b.path != "" {
				if b.path != latest.path || b.offset != latest.offset {
					blocks = append(blocks, b)
					latest = b
				}
				g.Decode = latest.decoder(g)
			}
			return g, err
		})
		if err == nil && len(blocks) > 0 {
			missing, err = r.fetch(ctx, q, blocks)
		}
		if missing {
			continue
		}
		if err == nil && last != nil {
			*last = *latest
		}
		break
	}
	return groups, err
}

// fetch reads the blocks that lie side by side at once. It says whether a segment is missing.
func (r *Reader) fetch(ctx context.Context, q database.Querier, blocks []*Block) (missing bool, err error) {
	at, err := r.cold.Location(ctx, q)
	if err != nil {
		return false, err
	}
	for len(blocks) > 0 {
		first, n := blocks[0], 1
		for n < len(blocks) && blocks[n].path == first.path && blocks[n].offset == blocks[n-1].offset+blocks[n-1].size {
			n++
		}
		content, err := at.ReadPart(ctx, first.path, first.offset, blocks[n-1].offset+blocks[n-1].size-first.offset)
		err = r.cold.Explain(ctx, at, first.path, err)
		if err != nil && !cold.IsUnreadable(err) {
			return false, err
		}
		missing = missing || location.IsMissing(err)
		for _, b := range blocks[:n] {
			size := min(b.size, int64(len(content)))
			own := content[:size]
			b.decode = sync.OnceValues(func() (packet.Run, error) {
				if err != nil {
					return packet.Run{}, err
				}
				return r.decodeBlock(at, b.path, own)
			})
			content = content[size:]
		}
		blocks = blocks[n:]
	}
	return missing, nil
}

func (r *Reader) decodeBlock(at *location.Location, name string, block []byte) (packet.Run, error) {
	run, err := segment.Decode(block)
	if err != nil {
		return run, r.cold.Damaged(name, fmt.Errorf("%s is damaged: %w", at.Path(name), err))
	}
	return run, nil
}

// Holding returns the group that has a packet, or nil.
func (r *Reader) Holding(ctx context.Context, stream int32, number int64) (*Group, error) {
	groups, err := r.Select(ctx,
		r.db, `g.stream_id = @stream AND `+overlapping(`@packet::bigint`,
			`@packet::numeric + 1`)+` AND g.first_packet <= @packet`,
		pgx.NamedArgs{"stream": stream, "packet": number}, nil)
	if err != nil || len(groups) == 0 {
		return nil, err
	}
	return groups[0], nil
}
