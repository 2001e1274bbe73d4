package tier

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/location"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/storage/raw/segment"
)

// takeBackStrays copies the segments that an earlier release has set aside to where segments belong.
func (m *merge) takeBackStrays(ctx context.Context) error {
	for n, name := range slices.Clone(m.files) {
		day, dated := cold.DayOf(name)
		if !strings.HasPrefix(name, cold.Strays) || !dated {
			continue
		}
		back := fmt.Sprint(cold.Folder(cold.Raw, day), m.owner, "-", n+1, ".seg")
		if _, err := m.at.Duplicate(ctx, name, back); err != nil {
			return err
		}
		m.files = append(m.files, back)
	}
	return nil
}

// pointToSegments finds the groups in the database that have moved since, so that they need not move again.
// The database lets go of their bytes later, so their segments must be sound.
func (m *merge) pointToSegments(ctx context.Context) error {
	const moved = `(
		SELECT stream_id, segment, segment_offset, segment_bytes, day, range_agg(` + numbers + `) AS packets
		FROM their_raw_groups g JOIN cold_files ON id = segment GROUP BY 1, 2, 3, 4, 5) b
		WHERE g.segment IS NULL AND g.stream_id = b.stream_id AND ` + numbers + ` <@ b.packets
		  AND date_trunc('day', g.first_received, 'UTC') = b.day`
	segments, err := database.Collect[struct {
		location.File
		ID int64
	}](ctx, m, `SELECT path, bytes, sha256, id FROM cold_files WHERE id IN (SELECT b.segment FROM raw_groups g, `+moved+`)`)
	if err != nil {
		return err
	}
	var sound []int64
	for _, s := range segments {
		err := m.at.Copy(ctx, s.File, io.Discard)
		if err == nil {
			sound = append(sound, s.ID)
		} else if !errors.Is(err, location.ErrDamaged) && !errors.Is(err, location.ErrArchived) {
			return err
		}
	}
	_, err = m.Exec(ctx, `
		UPDATE raw_groups g SET (segment, segment_offset, segment_bytes) = (b.segment, b.segment_offset, b.segment_bytes)
		FROM `+moved+` AND b.segment = ANY ($1)`, sound)
	return err
}

// readSegments makes groups of the packets that no group of the catalogue could give: those of the segments that it
// lacks, and the rest of a group of which we have a part.
func (m *merge) readSegments(ctx context.Context) error {
	segments, err := database.Collect[struct {
		Name string
		ID   int64
	}](ctx, m, `
		SELECT path, 0 FROM unknown_files WHERE starts_with(path, $1)
		UNION
		SELECT path, f.id FROM their_raw_groups g JOIN accounts a ON a.id = stream_id JOIN cold_files f ON f.id = segment
		WHERE NOT covered @> `+numbers+` AND f.id NOT IN (SELECT id FROM missing_files)
		ORDER BY 2 DESC, 1 DESC`, rawFolder)
	if err != nil {
		return err
	}
	for _, s := range segments {
		if err := m.readSegment(ctx, s.Name, s.ID); err != nil {
			return err
		}
	}
	return nil
}

// block is where a group's packets are.
type block struct {
	segment, day, offset, size int64
}

// readSegment registers a segment whose id is 0, and takes all its packets. Of any other it takes only the catalogue's.
func (m *merge) readSegment(ctx context.Context, name string, id int64) error {
	day, dated := cold.DayOf(name)
	if !dated {
		return nil // no archive has written it
	}
	content, err := m.at.Read(ctx, location.File{Name: name})
	if err != nil {
		return err
	}
	catalogued := id != 0
	if !catalogued {
		sum := sha256.Sum256(content)
		file := location.File{Name: name, Bytes: int64(len(content)), SHA256: sum[:]}
		id, err = cold.Register(ctx, m, &cold.File{File: file, Content: cold.Raw, Day: new(database.Instant(day))})
		if err != nil {
			return err
		}
	}
	entries, indexDamage := segment.Index(content)
	var packets int64
	var unsound bool
	n := -1
	for run, damage := range segment.Runs(content) {
		n++
		if damage != nil {
			unsound = true
			continue
		}
		var place *block
		if indexDamage == nil {
			place = &block{id, day, entries[n].Offset, entries[n].Size}
		}
		packets += int64(len(run.Packets))
		if err := m.takeBlock(ctx, run, place, catalogued); err != nil {
			return fmt.Errorf("%s: %w", m.at.Path(name), err)
		}
	}
	if unsound {
		m.Lost = append(m.Lost, fmt.Sprintf("%s is damaged, and only %s of it could be read. "+
			"Import the recordings of %s again", m.at.Path(name), textfmt.Count(packets, "packet"), utc.Date(day)))
		// It is about to be replaced, and someone may yet get more out of it.
		if err := cold.KeepStray(ctx, m.at, name); err != nil {
			return err
		}
	}
	if catalogued {
		return nil
	}
	_, err = m.Exec(ctx, `
		WITH counted AS (UPDATE cold_files SET entries = $2, outdated = $3 WHERE id = $1 RETURNING id, path),
		known AS (DELETE FROM unknown_files WHERE path IN (SELECT path FROM counted))
		INSERT INTO new_files (id, path) TABLE counted`, id, packets, unsound)
	return err
}

func (m *merge) takeBlock(ctx context.Context, run packet.Run, b *block, catalogued bool) error {
	// A segment does not say which streams make one recording. Those with the same source are taken for one.
	_, err := m.Exec(ctx, `
		WITH added AS (
			INSERT INTO streams (uid, feed, source, import)
			SELECT $1, $2, $3::text, CASE WHEN $3 !~ '^([a-z]+://|kafka:)' THEN left(encode(sha256(
				convert_to($3, 'UTF8')), 'hex'), 32)::uuid END
			WHERE NOT EXISTS (SELECT FROM streams WHERE uid = $1) RETURNING id)
		INSERT INTO accounts (id) TABLE added`,
		[16]byte(run.Stream.ID), m.tier.db.Storable(run.Stream.Feed), m.tier.db.Storable(run.Stream.Source))
	if err != nil {
		return err
	}
	wanted, err := database.Collect[struct {
		Stream int32
		packet.Range
	}](ctx, m, `
		SELECT id, lower(part), upper(part) FROM streams JOIN accounts USING (id),
		     unnest(multirange(int8range($2, $3)) * CASE WHEN $4 THEN theirs - (
		         SELECT expired FROM their_streams t WHERE t.id = streams.id) ELSE '{(,)}' END - covered) part
		WHERE uid = $1`, [16]byte(run.Stream.ID), run.First, run.End(), catalogued)
	if err != nil {
		return err
	}
	for _, w := range wanted {
		if err := m.addGroups(ctx, w.Stream, run.Slice(w.First, w.End), b); err != nil {
			return err
		}
	}
	return nil
}

// addGroups stores packets whose rows are still to be derived. Their bytes go into the database unless a block has them.
func (m *merge) addGroups(ctx context.Context, stream int32, run packet.Run, b *block) error {
	var groups []raw.GroupInfo
	for i, p := range run.Packets {
		next := raw.GroupInfo{
			FirstPacket: run.First + int64(i), Packets: 1, Bytes: len(p.Data), Received: utc.Span{From: p.Time, To: p.Time},
		}
		if len(groups) == 0 || !groups[len(groups)-1].Extend(&next) {
			groups = append(groups, next)
		}
	}
	for _, g := range groups {
		var place block
		var data []byte
		if b != nil && b.day == utc.Midnight(g.Received.From) { // a segment has only groups that begin on its day
			place = *b
		} else {
			data = packet.EncodeGroup(run.Slice(g.FirstPacket, g.End()))
		}
		// The editions that the feed had last are the best guess, above all where a user has chosen them.
		_, err := m.Exec(ctx, `
			INSERT INTO raw_groups (stream_id, first_packet, packets, bytes, first_received, last_received, data, segment,
			                        segment_offset, segment_bytes, generation, reports, rejects, sensors, context)
			SELECT $1, $2, $3, $4, $5, $6, $7, $8, $9, $10, 0, 0, 0, '{}', jsonb_strip_nulls(jsonb_build_object(
				'fixed_editions', jsonb_object_agg(key, edition) FILTER (WHERE fixed),
				'editions', jsonb_object_agg(key, edition) FILTER (WHERE NOT fixed)))
			FROM editions, concat(category, '@' || sac || '/' || sic) key WHERE feed = (SELECT feed FROM streams WHERE id = $1)`,
			stream, g.FirstPacket, g.Packets, g.Bytes, database.Instant(g.Received.From), database.Instant(g.Received.To), data,
			database.OrNull(place.segment), database.OrNull(place.offset), database.OrNull(place.size))
		if err != nil {
			return err
		}
	}
	if err := m.recordGaps(ctx, stream, run); err != nil {
		return err
	}
	m.Packets += int64(len(run.Packets))
	_, err := m.Exec(ctx, `
		UPDATE accounts SET covered = covered + part, stored = stored + part, read = read + part
		FROM multirange(int8range($2, $3)) part WHERE id = $1`, stream, run.First, run.End())
	return err
}

func (m *merge) recordGaps(ctx context.Context, stream int32, run packet.Run) error {
	for _, p := range run.Packets {
		if p.Kind != packet.Gap {
			continue
		}
		_, err := m.Exec(ctx, `
			INSERT INTO recorded_gaps (feed, start_time, end_time, packets, cause, stream_id)
			SELECT feed, $2, $3, $4, $5, id FROM streams WHERE id = $1
			   AND NOT EXISTS (SELECT FROM recorded_gaps WHERE stream_id = $1 AND end_time = $3)`,
			stream, database.Instant(p.Time-p.Lasted), database.Instant(p.Time), database.OrNull(p.Lost),
			m.tier.db.Storable(textfmt.Printable(p.Note)))
		if err != nil {
			return err
		}
	}
	return nil
}
