package cold

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/storage/cold/columnar"
	"github.com/radarchive/radarchive/storage/cold/location"
	"github.com/radarchive/radarchive/storage/schema"
)

// Source is a cold file of a report table, with what the database knows of it.
type Source struct {
	location.File
	ID, Revision int64
	Table        string
	// First is its first time in the span that was asked for, and Last its last of all.
	First, Last int64
	Rows        int
	Restored    bool
	// Outdated says that some of its rows have been withdrawn.
	Outdated bool
	// Unneeded says that it has no row of the streams that were asked for.
	Unneeded bool
	// counting has, for an outdated file, the packets of each stream whose rows still count.
	counting map[int32]packet.Ranges
}

// Counts reports whether the rows that a packet has in the file are still part of the archive.
func (s *Source) Counts(stream int32, packet int64) bool {
	return !s.Outdated || s.counting[stream].Contains(packet)
}

// Sources lists files by their first time from @from on. from is a FROM clause that calls them f, with its WHERE.
// @streams, unless NULL, are the only ones needed.
func Sources(ctx context.Context, q database.Querier, from string, args pgx.NamedArgs) ([]*Source, error) {
	rows, _ := q.Query(ctx, `
		SELECT id, revision, content, path, bytes, sha256, lower(times * span(@from, 'infinity')), upper(times), entries, restored_at IS NOT NULL, outdated,
		       NOT EXISTS (SELECT FROM cold_packets WHERE file = f.id AND NOT isempty(packets) AND (stream_id = ANY (@streams::integer[])) IS NOT FALSE),
		       (SELECT json_object_agg(stream_id, ARRAY(SELECT json_build_object('First', lower(r), 'End', upper(r)) FROM unnest(packets) r)) FROM cold_packets WHERE file = f.id AND outdated)
		FROM `+from+` ORDER BY 7, id`, database.Planned, args)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (*Source, error) {
		s := &Source{}
		return s, row.Scan(&s.ID, &s.Revision, &s.Table, &s.Name, &s.Bytes, &s.SHA256, (*database.Instant)(&s.First), (*database.Instant)(&s.Last),
			&s.Rows, &s.Restored, &s.Outdated, &s.Unneeded, &s.counting)
	})
}

// maxValues is how many one statement takes along. That bounds the memory of the program and the server.
const maxValues = 1_100_000

// EachPart passes on the rows of one file that still count, in parts that fit a statement. With no names they have all columns.
// It is for work on the file itself. To read the rows of a range, use package scan.
func (f *Files) EachPart(ctx context.Context, q database.Querier, s *Source, names []string, take func(*columnar.Table) error) error {
	if s.Unneeded {
		return nil
	}
	table, err := schema.HotTable(ctx, q, s.Table) // which alone knows the generated columns
	if err != nil {
		return err
	}
	fields, err := columnar.Describe(ctx, q, table)
	if err != nil {
		return err
	}
	at, err := f.Location(ctx, q)
	if err != nil {
		return err
	}
	f.ReleaseBefore(s.First)
	file, err := f.Open(ctx, at, s)
	if err != nil {
		return err
	}
	read := func(names []string, rows []int32) (*columnar.Table, error) {
		wanted := slices.DeleteFunc(slices.Clone(fields), func(f columnar.Field) bool { return names != nil && !slices.Contains(names, f.Name) })
		table, err := file.ReadTable(s.Table, wanted, rows)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", at.Path(s.Name), err)
		}
		return table, nil
	}
	keys, err := read([]string{"stream_id", "packet"}, nil)
	if err != nil {
		return err
	}
	streams, packets := keys.Column("stream_id"), keys.Column("packet")
	var counting []int32
	for row := range keys.Rows {
		if s.Counts(int32(streams.Integer(row)), packets.Integer(row)) {
			counting = append(counting, int32(row))
		}
	}
	for rows := range slices.Chunk(counting, maxValues/cmp.Or(len(names), file.Width())) {
		part, err := read(names, rows)
		if err != nil {
			return err
		}
		if err := take(part); err != nil {
			return err
		}
	}
	return nil
}
