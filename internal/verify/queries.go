package verify

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/storage/scan"
)

// numberingFault is a range of packet numbers of a stream that do not add up.
type numberingFault struct {
	Feed       string
	StreamID   int32
	First, End int64
	Fault      string
}

// findNumberingFaults checks the selected streams, from the group before the span to the one after it.
func findNumberingFaults(ctx context.Context, db *database.DB, s raw.Selection) (found []numberingFault, err error) {
	// A statement alone lists its chunks before it takes its snapshot, and so misses one that is added in between.
	// Here the snapshot comes first, and the lock before it keeps retention from dropping a chunk that it can see.
	err = db.Transact(ctx, database.Snapshot+`; LOCK raw_groups IN ACCESS SHARE MODE`, func(tx pgx.Tx) error {
		found, err = queryNumberingFaults(ctx, tx, s)
		return err
	})
	return found, err
}

func queryNumberingFaults(ctx context.Context, tx pgx.Tx, s raw.Selection) ([]numberingFault, error) {
	args := s.Args()
	args["last"] = int64(math.MaxInt64)
	return database.Collect[numberingFault](ctx, tx, `
		WITH bounded AS MATERIALIZED (
			SELECT s.id, s.feed, s.held, s.expired, `+raw.SharedPackets+` AS shared,
			       (SELECT coalesce(range_agg(packets), '{}') FROM shared_packets p WHERE stream_id = s.id AND NOT EXISTS (
			            SELECT FROM streams o WHERE o.id = p.owner_id
			            AND (torn IS NOT NULL OR o.held @> int8range(lower(packets) + shift, upper(packets) + shift)))) AS ownerless,
			       coalesce((SELECT first_packet FROM raw_groups WHERE stream_id = s.id AND first_received < @earliest
			                 ORDER BY first_received DESC LIMIT 1), 0) AS earlier,
			       coalesce((SELECT first_packet FROM raw_groups WHERE stream_id = s.id AND first_received > @latest
			                 ORDER BY first_received LIMIT 1), @last::bigint) AS later
			FROM streams s
			WHERE (s.first_received <= @to AND s.last_received >= @from) IS NOT FALSE
			  AND (coalesce(cardinality(@feeds::text[]), 0) = 0 OR s.feed = ANY (@feeds)))
		SELECT s.feed, s.id, lower(faulty), upper(faulty), fault
		FROM bounded s,
		LATERAL (SELECT least(earlier, later) AS low, greatest(earlier, later) AS high) b,
		LATERAL (
			SELECT coalesce(range_agg(int8range(first_packet, next)), '{}') AS stored,
			       coalesce(range_agg(int8range(first_packet, least(next, reached)))
			                FILTER (WHERE reached > first_packet), '{}') AS twice
			FROM (SELECT first_packet, first_packet + greatest(packets, 0) AS next,
			             max(first_packet + packets)
			                 OVER (ORDER BY first_packet ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS reached
			      FROM raw_groups WHERE stream_id = s.id AND first_packet >= low AND first_packet < high) ordered) g,
		LATERAL (VALUES
			(int8multirange(int8range(0, coalesce(upper(held), 0))) - held - stored, 'have not reached the archive'),
			(held - expired - shared - stored, 'were stored, but no raw group has them'),
			(ownerless, 'are left to another recording, which does not have them'),
			(stored * shared, 'are in a raw group, and in shared_packets too'),
			(stored - held, 'are in a raw group, but not in streams.held'),
			(twice, 'are in more than one raw group')) found (packets, fault),
		unnest(packets * int8multirange(int8range(low, high))) faulty
		ORDER BY 2, 3`, database.Planned, args)
}

// tablePacket names the rows that one packet has in one table.
type tablePacket struct {
	Table  string
	Packet int64
}

// rowCount counts rows. Sum adds up their record numbers, or the offsets of rejects, and so shows a row that has taken
// another's place.
type rowCount struct{ Rows, Sum int64 }

// rejectsTable is the table of what did not decode.
const rejectsTable = "rejects"

// storedRows is what the tables hold of some groups.
type storedRows struct {
	counts rowCounts
	// Expired and SetAside have the first packets of the groups that are meant to have no reports.
	Expired, SetAside map[int64]bool
	// Older has those of the groups whose rows follow rules that this program no longer has.
	Older map[int64]bool
	// unread has the cold files whose rows could not be counted.
	unread scan.Incomplete
}

// lacksRowsOf says that a group has reports on the day of a file that could not be read.
func (stored storedRows) lacksRowsOf(g *raw.Group) bool {
	return slices.ContainsFunc(stored.unread.Files, func(file *cold.FileError) bool {
		day, _ := file.Day()
		return g.Times.Touches(utc.Span{From: day, To: day + utc.Day - 1})
	})
}

// readStoredRows reads what has been derived from some groups of a stream, given in order.
// It returns ErrStale if one of them has been rebuilt or deleted since it was read.
func readStoredRows(ctx context.Context, a *storage.Archive, groups []*raw.Group) (storedRows, error) {
	stored := storedRows{
		counts:   rowCounts{},
		Expired:  map[int64]bool{},
		SetAside: map[int64]bool{},
		Older:    map[int64]bool{},
	}
	times, received := utc.NoTime, utc.NoTime
	for _, g := range groups {
		times = times.Cover(g.Times)
		received = received.Cover(g.Received)
	}
	stream, first, end := groups[0].StreamID, groups[0].FirstPacket, groups[len(groups)-1].End()
	err := stored.countRows(ctx, a.Scanner, times, stream, first, end)
	if err := stored.unread.Absorb(err); err != nil {
		return stored, err
	}
	args := []any{database.Planned, database.Instant(received.From), database.Instant(received.To), stream, first, end}
	if err := stored.countRejects(ctx, a.DB, args); err != nil {
		return stored, err
	}
	// Rows change only with their group, so groups that are still the same now vouch for the counts.
	// A snapshot would not: a chunk that is dropped or emptied vanishes from it too.
	return stored, stored.readGroups(ctx, a.DB, groups, args)
}

// countRows counts the rows of some packets, whose times are in a span that includes its end.
func (stored storedRows) countRows(
	ctx context.Context, scanner *scan.Scanner, times utc.Span, stream int32, first, end int64,
) error {
	if times.IsEmpty() {
		return nil
	}
	q := scan.Query{
		Relations: report.TableNames(),
		Spans:     []utc.Span{{From: times.From, To: times.To + int64(time.Microsecond)}},
		Streams:   []int32{stream},
		Where:     expr.Column("packet").Between(float64(first), float64(end-1)),
		Unordered: true,
	}
	return scanner.Each(ctx, q, func(row *scan.Row) error {
		stored.counts.add(row.Relation, row.Packet, int64(row.Record))
		return nil
	})
}

func (stored storedRows) countRejects(ctx context.Context, q database.Querier, args []any) error {
	rows, _ := q.Query(ctx, `
		SELECT packet, count(*), sum(byte_offset)::bigint FROM rejects
		WHERE received_at BETWEEN $1 AND $2 AND stream_id = $3 AND packet >= $4 AND packet < $5 GROUP BY 1`, args...)
	at, n := tablePacket{Table: rejectsTable}, rowCount{}
	_, err := pgx.ForEachRow(rows, []any{&at.Packet, &n.Rows, &n.Sum}, func() error {
		stored.counts[at] = n
		return nil
	})
	return err
}

// readGroups notes which groups are expired, set aside or older. It returns ErrStale if one has changed.
func (stored storedRows) readGroups(ctx context.Context, q database.Querier, groups []*raw.Group, args []any) error {
	type state struct {
		First   int64
		Version string
	}
	var s state
	var expired, setAside bool
	var rules int
	present := map[state]bool{}
	// Rows that the database refused leave a reject with the server's own words.
	rows, _ := q.Query(ctx, `
		SELECT first_packet, xmin::text, rules, generation = `+raw.ExpiredGeneration+`, reports = 0 AND rejects > 0 AND EXISTS (
			SELECT FROM rejects r WHERE r.received_at BETWEEN g.first_received AND g.last_received AND r.stream_id = $3
			AND r.packet >= g.first_packet AND r.packet < g.first_packet + g.packets AND r.reason LIKE 'set aside: ERROR%')
		FROM raw_groups g
		WHERE first_received BETWEEN $1 AND $2 AND stream_id = $3 AND first_packet >= $4 AND first_packet < $5`, args...)
	_, err := pgx.ForEachRow(rows, []any{&s.First, &s.Version, &rules, &expired, &setAside}, func() error {
		present[s] = true
		stored.Expired[s.First] = expired
		stored.SetAside[s.First] = setAside
		stored.Older[s.First] = rules < report.Rules
		return nil
	})
	if err != nil {
		return err
	}
	for _, g := range groups {
		if !present[state{First: g.FirstPacket, Version: g.Version}] {
			return database.ErrStale
		}
	}
	return nil
}
