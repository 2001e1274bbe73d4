package cold

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/storage/cold/columnar"
	"github.com/radarchive/radarchive/storage/cold/location"
)

// Source is a cold file of a report table, with what the database knows of it.
type Source struct {
	location.File
	ID, Revision int64
	Table        string
	// First is its first time in the span that was asked for, and last its last of all.
	First, last int64
	Restored    bool
	// counting has, for an outdated file, the packets of each stream whose rows still count.
	counting map[int32]packet.Ranges
	outdated bool
	// unneeded says that it has no row of the streams that were asked for.
	unneeded bool
}

// Sources lists files by their first time from @from on. from is a FROM clause that calls them f, with its WHERE.
// @streams, unless NULL, are the only ones needed.
func Sources(ctx context.Context, q database.Querier, from string, args pgx.NamedArgs) ([]*Source, error) {
	rows, _ := q.Query(ctx, `
		SELECT id, revision, content, path, bytes, sha256, lower(times * span(@from, 'infinity')), upper(times), restored_at IS NOT NULL, outdated,
		       NOT EXISTS (SELECT FROM cold_packets WHERE file = f.id AND NOT isempty(packets) AND (stream_id = ANY (@streams::integer[])) IS NOT FALSE),
		       (SELECT json_object_agg(stream_id, ARRAY(SELECT json_build_object('First', lower(r), 'End', upper(r)) FROM unnest(packets) r)) FROM cold_packets WHERE file = f.id AND outdated)
		FROM `+from+` ORDER BY 7, id`, database.Planned, args)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (*Source, error) {
		s := &Source{}
		return s, row.Scan(&s.ID, &s.Revision, &s.Table, &s.Name, &s.Bytes, &s.SHA256, (*database.Instant)(&s.First), (*database.Instant)(&s.last), &s.Restored, &s.outdated, &s.unneeded, &s.counting)
	})
}

// fetched is a file that has been read and checked.
type fetched struct {
	name    string
	last    int64
	content []byte
}

// open reads a file whole, since only that can be checked. The last few are kept.
func (f *Files) open(ctx context.Context, at *location.Location, s *Source) (_ *columnar.File, err error) {
	const mostKept = 24 << 20
	var content []byte
	f.mutex.Lock()
	if n := slices.IndexFunc(f.recent, func(r fetched) bool { return r.name == s.Name }); n >= 0 {
		content = f.recent[n].content
	}
	f.mutex.Unlock()
	if content == nil {
		if content, err = at.Read(ctx, s.File); err != nil {
			return nil, err
		}
		f.mutex.Lock()
		f.recent = slices.Insert(f.recent, 0, fetched{s.Name, s.last, content})
		for n, size := 0, 0; n < len(f.recent); n++ {
			if size += len(f.recent[n].content); size > mostKept {
				f.recent = slices.Delete(f.recent, n+1, len(f.recent))
			}
		}
		f.mutex.Unlock()
	}
	file, err := columnar.Open(content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", at.Path(s.Name), err)
	}
	return file, nil
}

// releaseBefore lets go of the files that a reader has left behind, so that a long range takes no more memory than a short one.
func (f *Files) releaseBefore(time int64) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.recent = slices.DeleteFunc(f.recent, func(r fetched) bool { return r.last < time })
}

// unwanted stands for the time of a row that does not count, or is not needed.
const unwanted = math.MinInt64

// times returns that of each row of the file.
func (s *Source) times(file *columnar.File, fields []columnar.Field, need Need) ([]int64, error) {
	wanted := map[string]bool{"time": true, "stream_id": s.outdated || len(need.Streams) > 0, "packet": s.outdated}
	for column := range need.Any {
		wanted[column] = true
	}
	keys := columnar.New(s.Table, fields)
	if err := file.ReadInto(keys, wanted, nil); err != nil {
		return nil, err
	}
	time, streams, packets := keys.Column("time"), keys.Column("stream_id"), keys.Column("packet")
	times := make([]int64, keys.Rows)
	for row := range times {
		if need.Any != nil {
			times[row] = unwanted
		} else {
			times[row] = time.Integer(row)
		}
	}
	var digits []byte
	for name, values := range need.Any {
		column, among := keys.Column(name), map[string]bool{}
		for _, value := range values {
			among[value] = true
		}
		for row := range times {
			var text []byte
			if column.Has(row) {
				if text = column.Bytes(row); column.Type.IsNumber() {
					digits = strconv.AppendInt(digits[:0], column.Integer(row), 10)
					text = digits
				}
			}
			if among[string(text)] {
				times[row] = time.Integer(row)
			}
		}
	}
	for row := 0; row < len(times) && wanted["stream_id"]; row++ {
		stream := int32(streams.Integer(row))
		if s.outdated && !s.counting[stream].Contains(packets.Integer(row)) || len(need.Streams) > 0 && !slices.Contains(need.Streams, stream) {
			times[row] = unwanted
		}
	}
	return times, nil
}

// mostValues is how many one statement takes along. That bounds the memory of the program and the server.
const mostValues = 1_100_000

// EachPart passes on the rows of a file that still count, with some columns or with nil all, in parts that fit a statement.
func (f *Files) EachPart(ctx context.Context, q database.Querier, s *Source, columns []string, take func(*columnar.Table) error) error {
	if s.unneeded {
		return nil
	}
	f.releaseBefore(s.First)
	r, err := f.newReading(ctx, q, Need{Relations: []string{s.Table}, Columns: columns})
	if err != nil {
		return err
	}
	o, err := r.open(ctx, s)
	if err != nil {
		return err
	}
	part := columnar.New(s.Table, r.tables[s.Table].fields)
	for from, rows := 0, mostValues/o.width; from < len(o.times); from += rows {
		part.Reset()
		if err := r.read(ctx, o, part, func(row int) bool { return row >= from && row < from+rows }); err != nil {
			return err
		}
		if part.Rows > 0 {
			err = take(part)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
