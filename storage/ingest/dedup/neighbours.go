package dedup

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/raw"
)

// neighbours is what a batch has to be compared with. It is empty unless another stream has the same sensor then.
type neighbours struct {
	streams map[int32]*raw.Stream
	// subjects are those that may have a packet in common with another group.
	subjects []*subject
	// groups are the others, in order.
	groups []summary
}

// neighbours looks in the archive, in the batch itself, and in earlier batches that may not be stored yet.
func (s *Search) neighbours(ctx context.Context, q database.Querier, earlier []*Search) (*neighbours, error) {
	n := &neighbours{}
	seekers := slices.DeleteFunc(slices.Clone(s.subjects), func(each *subject) bool { return !each.seeks })
	if len(seekers) == 0 {
		return n, nil
	}
	var err error
	n.streams, err = s.nearStreams(ctx, q, seekers)
	if err != nil {
		return nil, err
	}
	for _, batch := range append(slices.Clone(earlier), s) {
		n.addStreams(batch)
	}

	// rivals has, for each seeker, the streams that may have brought its packets too.
	rivals := map[*subject][]int32{}
	involved := map[int32]bool{}
	var spans []utc.Span
	for _, each := range seekers {
		for _, other := range n.streams {
			if n.isRival(each, other) {
				rivals[each] = append(rivals[each], other.ID)
				involved[each.stream], involved[other.ID] = true, true
				spans = append(spans, each.received.Widened(reach(n.streams[each.stream], other)))
			}
		}
	}
	if len(rivals) == 0 {
		return n, nil
	}
	groups, err := listGroups(ctx, q, slices.Collect(maps.Keys(involved)), spans)
	if err != nil {
		return nil, err
	}
	groups = addUnstored(groups, earlier)
	n.choose(s.subjects, rivals, groups)
	return n, nil
}

// nearStreams reads the subjects' streams, and all that may have one of their sensors at about their time.
func (s *Search) nearStreams(ctx context.Context, q database.Querier, seekers []*subject) (map[int32]*raw.Stream, error) {
	span := utc.NoTime
	var sensors []sensor.ID
	unnamed := false
	for _, each := range seekers {
		span = span.Cover(each.received)
		sensors = append(sensors, each.sensors...)
		unnamed = unnamed || each.unnamed
	}
	span = span.Widened(estimatedWindow + window)
	rows, _ := q.Query(ctx, `
		SELECT `+raw.StreamColumns+` FROM streams s
		WHERE s.id = ANY ($1)
		   OR s.last_received >= $2 AND s.first_received <= $3 AND (s.sensors && $4 OR s.sensors = '{}' OR $5)`,
		slices.Collect(maps.Keys(s.streams)), database.Instant(span.From), database.Instant(span.To), sensors, unnamed)
	found, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (*raw.Stream, error) { return raw.ScanStream(row) })
	streams := map[int32]*raw.Stream{}
	for _, stream := range found {
		streams[stream.ID] = stream
	}
	return streams, err
}

// addStreams makes the streams what they will be once a batch is stored.
func (n *neighbours) addStreams(batch *Search) {
	for id, known := range batch.streams {
		if n.streams[id] == nil {
			n.streams[id] = snapshot(known)
		}
		n.streams[id].Identity = known.Identity
		n.streams[id].Shares = known.Shares
	}
	for _, each := range batch.subjects {
		stream := n.streams[each.stream]
		stream.Received = stream.Received.Cover(each.received)
		for _, id := range each.sensors {
			if !slices.Contains(stream.Sensors, id) {
				stream.Sensors = append(stream.Sensors, id)
			}
		}
	}
}

func (n *neighbours) isRival(s *subject, other *raw.Stream) bool {
	own := n.streams[s.stream]
	return other.Received.Touches(s.received.Widened(reach(own, other))) &&
		(len(other.Sensors) == 0 || s.sharesSensor(summary{sensors: other.Sensors}, own.Sensors)) &&
		mayRepeat(own, other)
}

// listGroups returns the stored groups of some streams in some spans.
func listGroups(ctx context.Context, q database.Querier, streams []int32, spans []utc.Span) (groups []summary, err error) {
	// The joined spans are too far from each other for a group to be in two.
	for _, span := range utc.Join(spans, 2*raw.MaxGroupSpan) {
		rows, _ := q.Query(ctx, `
			SELECT stream_id, first_packet, first_packet + packets, first_received, last_received, sensors, rejects,
			       context -> 'copies', generation = `+raw.ExpiredGeneration+`
			FROM raw_groups WHERE stream_id = ANY ($1) AND first_received BETWEEN $2 AND $3 AND last_received >= $4`,
			database.Planned, streams,
			database.Instant(span.Widened(raw.MaxGroupSpan).From), database.Instant(span.To), database.Instant(span.From))
		groups, err = pgx.AppendRows(groups, rows, func(row pgx.CollectableRow) (g summary, err error) {
			err = row.Scan(&g.stream, &g.numbers.First, &g.numbers.End,
				(*database.Instant)(&g.received.From), (*database.Instant)(&g.received.To),
				&g.sensors, &g.rejects, &g.copies, &g.expired)
			return g, err
		})
		if err != nil {
			return nil, err
		}
	}
	return groups, nil
}

// addUnstored adds the groups of earlier batches that the archive does not have yet, and the packets of those it has.
func addUnstored(groups []summary, earlier []*Search) []summary {
	stored := len(groups)
	for _, batch := range earlier {
		for i, each := range batch.subjects {
			at := slices.IndexFunc(groups[:stored], each.overlaps)
			if at < 0 {
				g := each.summary
				g.copies = batch.copies[i]
				groups = append(groups, g)
			} else if groups[at].numbers == each.numbers {
				groups[at].packets = each.packets
			}
		}
	}
	return groups
}

// choose keeps the subjects and groups that matter to each other.
func (n *neighbours) choose(subjects []*subject, rivals map[*subject][]int32, groups []summary) {
	isNear := func(s *subject, g summary) bool {
		own := n.streams[s.stream]
		return slices.Contains(rivals[s], g.stream) && s.sharesSensor(g, own.Sensors) &&
			g.received.Touches(s.received.Widened(reach(own, n.streams[g.stream])))
	}
	groups = slices.DeleteFunc(groups, func(g summary) bool {
		return slices.ContainsFunc(subjects, func(s *subject) bool { return s.overlaps(g) })
	})
	// around has the times at which a subject's own stream may have taken its originals already.
	around := map[int32][]utc.Span{}
	for _, s := range subjects {
		hasRival := slices.ContainsFunc(groups, func(g summary) bool { return isNear(s, g) }) ||
			slices.ContainsFunc(subjects, func(other *subject) bool {
				return isNear(s, other.summary) || isNear(other, s.summary)
			})
		if hasRival {
			n.subjects = append(n.subjects, s)
			own := n.streams[s.stream]
			around[s.stream] = append(around[s.stream], s.received.Widened(reach(own, own)))
		}
	}
	n.groups = slices.DeleteFunc(groups, func(g summary) bool {
		return !slices.ContainsFunc(around[g.stream], g.received.Touches) &&
			!slices.ContainsFunc(n.subjects, func(s *subject) bool { return isNear(s, g) })
	})
	slices.SortFunc(n.groups, func(a, b summary) int {
		return cmp.Or(cmp.Compare(a.stream, b.stream), cmp.Compare(a.numbers.First, b.numbers.First))
	})
}
