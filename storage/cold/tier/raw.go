package tier

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/location"
	"github.com/radarchive/radarchive/storage/raw"
)

// inDatabase is a condition on raw_groups g: no segment has it yet.
const inDatabase = `g.data IS NOT NULL AND g.segment IS NULL`

// A segment has groups of one day, up to these limits.
const (
	segmentBytes  = 32 << 20
	segmentGroups = 10_000
)

// moveRaw gives new segments to the raw groups g that meet a condition, which they must not meet afterwards.
// It ends with the segment that took all there were, since a live feed may add one during every transaction.
// The database keeps their bytes until the catalogue knows the segments.
func (m *mover) moveRaw(ctx context.Context, condition string, args pgx.NamedArgs) error {
	for more := true; more; {
		err := database.RetryConflicts(func() error {
			keys, err := m.nextKeys(ctx, condition, maps.Clone(args))
			more = len(keys) > 0
			if err != nil || !more {
				return err
			}
			s, err := m.encodeSegment(ctx, keys)
			if err != nil || len(s.groups) == 0 {
				return err
			}
			more = len(s.groups) < keys[0].Waiting
			return m.publishSegment(ctx, s)
		})
		if err != nil {
			return fmt.Errorf("move raw bytes: %w", err)
		}
	}
	return nil
}

// key finds a raw group.
type key struct {
	raw.Place
	Begun database.Instant
	// Waiting counts the groups that were found with it, up to one more than a segment takes.
	Waiting int
}

// keyColumns is keys for unnest.
type keyColumns struct {
	streams []int32
	packets []int64
	begun   utc.Span
}

func (c *keyColumns) add(k key) {
	c.streams = append(c.streams, k.Stream)
	c.packets = append(c.packets, k.Packet)
	if len(c.streams) == 1 {
		c.begun = utc.NoTime
	}
	c.begun.Include(int64(k.Begun))
}

func (c *keyColumns) args() pgx.NamedArgs {
	return pgx.NamedArgs{
		"key_streams": c.streams,
		"key_packets": c.packets,
		"key_from":    database.Instant(c.begun.From),
		"key_to":      database.Instant(c.begun.To),
	}
}

const (
	amongKeys = `(g.stream_id, g.first_packet) IN (SELECT * FROM unnest(@key_streams::integer[], @key_packets::bigint[]))`
	ofKeys    = `g.first_received BETWEEN @key_from AND @key_to AND ` + amongKeys
)

// nextKeys returns those of the next segment, each stream's together.
func (m *mover) nextKeys(ctx context.Context, condition string, args pgx.NamedArgs) ([]key, error) {
	var damaged keyColumns
	for _, place := range m.damaged {
		damaged.add(key{Place: place})
	}
	maps.Copy(args, damaged.args())
	args["most_groups"], args["most_bytes"] = segmentGroups, segmentBytes
	return database.Collect[key](ctx, m.db, `
		SELECT stream_id, first_packet, first_received, waiting FROM (
			SELECT *, min(first_received) OVER () AS first, count(*) OVER () AS waiting,
			       count(*) OVER earlier AS place, sum(bytes) OVER earlier - bytes AS before
			FROM (SELECT stream_id, first_packet, first_received, bytes FROM raw_groups g
			      WHERE `+condition+` AND NOT `+amongKeys+` ORDER BY first_received LIMIT @most_groups + 1) oldest
			WINDOW earlier AS (ORDER BY first_received ROWS UNBOUNDED PRECEDING)) summed
		WHERE place <= @most_groups AND before < @most_bytes
		  AND date_trunc('day', first_received, 'UTC') = date_trunc('day', first, 'UTC') ORDER BY 1, 2`,
		database.Planned, args)
}

// madeSegment is one that is still in memory, with the keys and versions of its groups.
type madeSegment struct {
	*raw.Segment
	keys   keyColumns
	groups []string
}

func (m *mover) encodeSegment(ctx context.Context, keys []key) (*madeSegment, error) {
	categories, err := m.metadata.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	s := &madeSegment{}
	m.segmenter.Begin(categories, utc.Midnight(int64(keys[0].Begun)))
	for page := range slices.Chunk(keys, 8) {
		var wanted keyColumns
		for _, k := range page {
			wanted.add(k)
		}
		stored, err := m.groups.Select(ctx, m.db, ofKeys+` ORDER BY g.stream_id, g.first_packet`, wanted.args(), nil)
		if err != nil {
			return nil, err
		}
		for _, g := range stored {
			place := raw.Place{Stream: g.StreamID, Packet: g.FirstPacket}
			run, err := g.Run()
			if err != nil {
				m.damaged = append(m.damaged, place)
				m.damage = cmp.Or(m.damage, fmt.Errorf("%w. It stays where it is", err))
				continue
			}
			m.segmenter.Add(&g.GroupInfo, run)
			s.keys.add(key{Place: place, Begun: database.Instant(g.Received.From)})
			s.groups = append(s.groups, g.Version)
		}
	}
	s.Segment, err = m.segmenter.End()
	return s, err
}

func (m *mover) publishSegment(ctx context.Context, made *madeSegment) error {
	args := made.keys.args()
	args["versions"], args["offsets"], args["sizes"] = made.groups, made.Offsets, made.Sizes
	const (
		blocks = `unnest(@key_streams::integer[], @key_packets::bigint[], @versions::text[], @offsets::bigint[],
			@sizes::bigint[]) b (stream, packet, version, start, size)`
		same = `g.first_received BETWEEN @key_from AND @key_to
			AND (g.stream_id, g.first_packet, g.xmin::text) = (b.stream, b.packet, b.version)`
	)
	var moved int64
	err := m.files.Transact(ctx, cold.Plan{Folders: []string{cold.Folder(cold.Raw, int64(*made.Day))}},
		func(tx *cold.Tx) (err error) {
			var unchanged int
			err = tx.QueryRow(ctx, `
				SELECT count(*), coalesce(sum(packets) FILTER (WHERE segment IS NULL), 0)
				FROM raw_groups g, `+blocks+` WHERE `+same, database.Planned, args).Scan(&unchanged, &moved)
			if err != nil || unchanged != len(made.groups) {
				return cmp.Or(err, database.ErrStale)
			}
			args["segment"], err = made.Publish(ctx, tx)
			if err != nil {
				return err
			}
			_, err = tx.Exec(ctx, `
				UPDATE raw_groups g SET segment = @segment, segment_offset = b.start, segment_bytes = b.size
				FROM `+blocks+` WHERE `+same, database.Planned, args)
			if err != nil || moved == 0 {
				return err
			}
			return m.entry.note(ctx, tx)
		})
	if m.entry.ended(err) == nil {
		m.Packets += moved
	}
	return err
}

// releaseRestored has the database let go again of the restored segments whose groups were all begun before a span's
// end. It checks them first.
func (m *mover) releaseRestored(ctx context.Context, span utc.Span) error {
	segments, err := database.Collect[struct {
		location.File
		ID, Packets int64
	}](ctx, m.db, `
		SELECT path, bytes, sha256, id, entries FROM cold_files f
		WHERE content = 'raw' AND day >= date_trunc('day', $1::timestamptz, 'UTC') AND day < $2 AND restored_at < $3
		  AND NOT EXISTS (SELECT FROM raw_groups WHERE segment = f.id
		                  AND first_received >= $2 AND first_received < f.day + interval '24 hours')`,
		database.Instant(span.From), database.Instant(span.To), m.restoredSince)
	for _, s := range segments {
		at, err := m.files.Location(ctx, m.db)
		if err == nil {
			err = at.Copy(ctx, s.File, io.Discard)
		}
		// One that is damaged is written again from the database.
		damaged := errors.Is(err, location.ErrDamaged)
		if err == nil || damaged {
			err = m.entry.ended(m.db.Transact(ctx, database.ReadWrite, func(tx pgx.Tx) error {
				_, err := tx.Exec(ctx, `
					WITH released AS (UPDATE cold_files SET outdated = outdated OR $2, restored_at = CASE WHEN $2 THEN restored_at END
						WHERE id = $1 RETURNING day)
					INSERT INTO pending_catalogues (day) TABLE released`, s.ID, damaged)
				if err != nil {
					return err
				}
				return m.entry.note(ctx, tx)
			}))
		}
		if err != nil {
			return err
		}
		m.Packets += s.Packets
	}
	return err
}
