package verify

import (
	"context"
	"math"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/storage/scan"
)

// numberingBreak is a stretch of a stream whose packet numbers do not add up.
type numberingBreak struct {
	Feed       string
	StreamID   int32
	First, End int64
	Fault      string
}

// findBreaks checks the numbering of the selected streams, from the group before the span to the one after it.
func findBreaks(ctx context.Context, db *database.DB, s raw.Selection) (found []numberingBreak, err error) {
	// A statement alone lists its chunks before it takes its snapshot, and so misses one that is added in between.
	// Here the snapshot comes first, and the lock before it keeps retention from dropping a chunk that it can see.
	err = db.Transact(ctx, database.Snapshot+`; LOCK raw_groups IN ACCESS SHARE MODE`, func(tx pgx.Tx) error {
		found, err = breaks(ctx, tx, s)
		return err
	})
	return found, err
}

func breaks(ctx context.Context, tx pgx.Tx, s raw.Selection) ([]numberingBreak, error) {
	args := s.Args()
	args["last"] = int64(math.MaxInt64)
	return database.Collect[numberingBreak](ctx, tx, `
		WITH bounded AS MATERIALIZED (
			SELECT s.id, s.feed, s.held, s.expired, `+raw.SharedPackets+` AS shared,
			       (SELECT coalesce(range_agg(packets), '{}') FROM shared_packets p WHERE stream_id = s.id AND NOT EXISTS (
			            SELECT FROM streams o WHERE o.id = p.owner_id AND (torn IS NOT NULL OR o.held @> int8range(lower(packets) + shift, upper(packets) + shift)))) AS ownerless,
			       coalesce((SELECT first_packet FROM raw_groups WHERE stream_id = s.id AND first_received < @earliest ORDER BY first_received DESC LIMIT 1), 0) AS earlier,
			       coalesce((SELECT first_packet FROM raw_groups WHERE stream_id = s.id AND first_received > @latest ORDER BY first_received LIMIT 1), @last::bigint) AS later
			FROM streams s
			WHERE (s.first_received <= @to AND s.last_received >= @from) IS NOT FALSE
			  AND (coalesce(cardinality(@feeds::text[]), 0) = 0 OR s.feed = ANY (@feeds)))
		SELECT s.feed, s.id, lower(stretch), upper(stretch), fault
		FROM bounded s,
		LATERAL (SELECT least(earlier, later) AS low, greatest(earlier, later) AS high) b,
		LATERAL (
			SELECT coalesce(range_agg(int8range(first_packet, next)), '{}') AS stored,
			       coalesce(range_agg(int8range(first_packet, least(next, reached))) FILTER (WHERE reached > first_packet), '{}') AS twice
			FROM (SELECT first_packet, first_packet + greatest(packets, 0) AS next,
			             max(first_packet + packets) OVER (ORDER BY first_packet ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS reached
			      FROM raw_groups WHERE stream_id = s.id AND first_packet >= low AND first_packet < high) ordered) g,
		LATERAL (VALUES
			(int8multirange(int8range(0, coalesce(upper(held), 0))) - held - stored, 'have not reached the archive'),
			(held - expired - shared - stored, 'were stored, but no raw group has them'),
			(ownerless, 'are left to another recording, which does not have them'),
			(stored * shared, 'are in a raw group, and in shared_packets too'),
			(stored - held, 'are in a raw group, but not in streams.held'),
			(twice, 'are in more than one raw group')) found (packets, fault),
		unnest(packets * int8multirange(int8range(low, high))) stretch
		ORDER BY 2, 3`, database.Planned, args)
}

// origin is one packet's part of one table.
type origin struct {
	Table  string
	Packet int64
}

// tally counts rows. The sum of their record numbers, or of rejects' offsets, shows one that stands in for another.
type tally struct{ Rows, Sum int64 }

// rejectsTable is the table of what did not decode.
const rejectsTable = "rejects"

// stock is what the tables hold of some groups.
type stock struct {
	tallies tallies
	// Expired and SetAside have the first packets of the groups that are meant to have no reports.
	Expired, SetAside map[int64]bool
	// Older has those of the groups whose rows follow rules that this program no longer has.
	Older map[int64]bool
}

// readDerived reads what has been derived from some groups of a stream, given in order.
// It returns ErrStale if one of them has been rebuilt or deleted since it was read.
func readDerived(ctx context.Context, a *storage.Archive, groups []*raw.Group) (stock, error) {
	d := stock{tallies{}, map[int64]bool{}, map[int64]bool{}, map[int64]bool{}}
	times, received := utc.NoTime, utc.NoTime
	for _, g := range groups {
		times, received = times.Cover(g.Times), received.Cover(g.Received)
	}
	stream, first, end := groups[0].StreamID, groups[0].FirstPacket, groups[len(groups)-1].End()
	if err := d.countRows(ctx, a.Scanner, times, stream, first, end); err != nil {
		return d, err
	}
	args := []any{database.Planned, database.Instant(received.From), database.Instant(received.To), stream, first, end}
	if err := d.countRejects(ctx, a.DB, args); err != nil {
		return d, err
	}
	// Rows change only with their group, so groups that are still the same now vouch for the tallies.
	// A snapshot would not: a chunk that is dropped or emptied vanishes from it too.
	return d, d.readGroups(ctx, a.DB, groups, args)
}

// countRows tallies the rows of some packets, whose times are in a span that includes its end.
func (d stock) countRows(ctx context.Context, scanner *scan.Scanner, times utc.Span, stream int32, first, end int64) error {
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
		at := origin{Table: row.Relation, Packet: row.Packet}
		d.tallies[at] = tally{Rows: d.tallies[at].Rows + 1, Sum: d.tallies[at].Sum + int64(row.Record)}
		return nil
	})
}

func (d stock) countRejects(ctx context.Context, q database.Querier, args []any) error {
	rows, _ := q.Query(ctx, `
		SELECT packet, count(*), sum(byte_offset)::bigint FROM rejects
		WHERE received_at BETWEEN $1 AND $2 AND stream_id = $3 AND packet >= $4 AND packet < $5 GROUP BY 1`, args...)
	at, n := origin{Table: rejectsTable}, tally{}
	_, err := pgx.ForEachRow(rows, []any{&at.Packet, &n.Rows, &n.Sum}, func() error {
		d.tallies[at] = n
		return nil
	})
	return err
}

func (d stock) readGroups(ctx context.Context, q database.Querier, groups []*raw.Group, args []any) error {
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
		FROM raw_groups g WHERE first_received BETWEEN $1 AND $2 AND stream_id = $3 AND first_packet >= $4 AND first_packet < $5`, args...)
	_, err := pgx.ForEachRow(rows, []any{&s.First, &s.Version, &rules, &expired, &setAside}, func() error {
		present[s], d.Expired[s.First], d.SetAside[s.First], d.Older[s.First] = true, expired, setAside, rules < report.Rules
		return nil
	})
	for _, g := range groups {
		if err == nil && !present[state{g.FirstPacket, g.Version}] {
			return database.ErrStale
		}
	}
	return err
}
