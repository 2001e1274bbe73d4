package raw

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
)

// Neighbour describes a raw group of a recording.
type Neighbour struct {
	StreamID int32
	Identity packet.Stream
	Packets  packet.Range
	Received utc.Span
	Sensors  []sensor.ID
	// firstReport is the earliest of its reports' own times.
	firstReport int64
}

// IsNear says that the group may have packets which another recording puts in a span.
func (n *Neighbour) IsNear(span utc.Span, estimated bool) bool {
	covered := n.Received
	if estimated {
		covered.Include(max(min(n.firstReport, covered.From), covered.From-MaxLag))
	}
	return covered.Touches(span)
}

// NeighboursQuery finds the groups of recordings that were received in some spans. Read it with CollectNeighbours.
func NeighboursQuery(spans []utc.Span) (string, pgx.NamedArgs) {
	spans = slices.SortedFunc(slices.Values(spans), func(x, y utc.Span) int { return cmp.Compare(x.From, y.From) })
	var earliest, from, to []database.Instant
	for _, span := range spans {
		// Spans that stay apart are too far from each other for a group to be in both.
		span.To = span.Widened(MaxLag).To
		begun := database.Instant(span.Widened(MaxGroupSpan).From)
		last := len(to) - 1
		if last >= 0 && begun <= to[last] {
			to[last] = max(to[last], database.Instant(span.To))
		} else {
			earliest = append(earliest, begun)
			from = append(from, database.Instant(span.From))
			to = append(to, database.Instant(span.To))
		}
	}
	// A part for each span, since chunks are left out only by constants.
	var parts []string
	args := pgx.NamedArgs{}
	for i := range from {
		n := strconv.Itoa(i)
		args["earliest"+n], args["from"+n], args["to"+n] = earliest[i], from[i], to[i]
		parts = append(parts, `SELECT stream_id, first_packet, packets, first_received, last_received, first_time, sensors
			FROM raw_groups
			WHERE first_received BETWEEN @earliest`+n+` AND @to`+n+` AND last_received >= @from`+n)
	}
	return `SELECT s.id, s.feed, s.source, s.import, coalesce(s.origin, '{}'),
	           g.first_packet, g.first_packet + g.packets, g.first_received, g.last_received,
		       coalesce(g.first_time, 'infinity'), g.sensors
		FROM (` + strings.Join(parts,
		` UNION ALL `) + `) g JOIN streams s ON s.id = g.stream_id WHERE s.import IS NOT NULL`, args
}

// CollectNeighbours reads the result of a NeighboursQuery.
func CollectNeighbours(rows pgx.Rows) ([]Neighbour, error) {
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (n Neighbour, err error) {
		err = row.Scan(&n.StreamID, &n.Identity.Feed, &n.Identity.Source, (*[16]byte)(&n.Identity.Import),
			&n.Identity.Origin,
			&n.Packets.First, &n.Packets.End, (*database.Instant)(&n.Received.From), (*database.Instant)(&n.Received.To),
			(*database.Instant)(&n.firstReport), &n.Sensors)
		return n, err
	})
}

// Neighbours runs a NeighboursQuery.
func (r *Reader) Neighbours(ctx context.Context, spans []utc.Span) ([]Neighbour, error) {
	query, args := NeighboursQuery(spans)
	rows, _ := r.db.Query(ctx, query, database.Planned, args)
	return CollectNeighbours(rows)
}

// MaxLag is how far an estimated time of receipt may be off where the reports' times step back, and the estimate does not.
const MaxLag = int64(10 * time.Minute)
