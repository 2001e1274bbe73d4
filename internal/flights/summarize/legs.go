package summarize

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/track/path"
	"github.com/radarchive/radarchive/internal/utc"
)

// leg is a row of legs: tracklets of one chain that follow each other and name their reports in the same way.
// A row for each tracklet would take twice the room.
type leg struct {
	chain     int64
	isFixed   bool
	tracklets []*tracklet
}

// legLength is as in the SQL function _first_leg_slice. No leg crosses a multiple of it.
const legLength = int64(time.Hour)

const legColumns = "id chain slice first_seen last_seen kind address by_address tracks " +
	"single_streams single_packets single_records sensors id_offsets tracklets path fixed"

var legsTable = &table{name: "legs", columns: legColumns}

func (l *leg) id() int64 { return l.tracklets[0].id }

func (l *leg) row() []any {
	first, last := l.tracklets[0], l.tracklets[len(l.tracklets)-1]
	var sensors []sensor.ID
	var offsets []int32
	var points []path.Point
	for _, t := range l.tracklets {
		sensors = append(sensors, t.Sensors...)
		offsets = append(offsets, int32(t.id-first.id))
		points = append(points, t.points...)
	}
	m := &first.members
	return []any{
		first.id, l.chain, database.Instant(first.slice), database.Instant(first.First), database.Instant(last.Last),
		associate.Kinds[first.Kind], database.OrNull(first.Address),
		m.ByAddress, m.Tracks, m.Streams, m.Packets, m.Records,
		distinct(sensors), offsets, packTracklets(l.tracklets), path.Encode(first.slice, points), l.isFixed,
	}
}

// selectLegs returns those that meet a condition. Their tracklets get their points only if withPaths is set.
func selectLegs(ctx context.Context, db *database.DB, withPaths bool, where string, args ...any) ([]*leg, error) {
	pathColumn := "NULL::bytea"
	if withPaths {
		pathColumn = "path"
	}
	rows, _ := db.Query(ctx, `
		SELECT id, chain, slice, kind, coalesce(address, ''), by_address, tracks, single_streams, single_packets,
		       single_records, fixed, id_offsets, tracklets, `+pathColumn+`, `+columnList(unpackedColumns)+`
		FROM legs WHERE `+where, append([]any{database.Planned}, args...)...)
	return pgx.CollectRows(rows, scanLeg)
}

// trackletsDuring returns all those of the legs that touch a span, in order and without their points.
func trackletsDuring(ctx context.Context, db *database.DB, span utc.Span) ([]*tracklet, error) {
	legs, err := selectLegs(ctx, db, false, `slice >= _first_leg_slice($1) AND slice < $2 AND last_seen >= $1`,
		database.Instant(span.From), database.Instant(span.To))
	return trackletsOf(legs), err
}

func scanLeg(row pgx.CollectableRow) (*leg, error) {
	l := &leg{}
	var common tracklet
	var kind string
	var offsets []int32
	var packed, packedPath []byte
	var columns unpacked
	m := &common.members
	err := row.Scan(append([]any{
		&common.id, &common.chain, (*database.Instant)(&common.slice), &kind, &common.Address,
		&m.ByAddress, &m.Tracks, &m.Streams, &m.Packets, &m.Records, &l.isFixed, &offsets, &packed, &packedPath,
	}, columns.destinations()...)...)
	if err != nil {
		return nil, err
	}
	common.Kind = associate.Kind(slices.Index(associate.Kinds, kind))

	l.chain = common.chain
	if packed == nil {
		l.tracklets, err = columns.tracklets(common)
	} else {
		l.tracklets, err = unpackTracklets(packed, offsets, common)
	}
	if err == nil && packedPath != nil {
		err = l.sharePath(packedPath)
	}
	if err != nil {
		return nil, fmt.Errorf("leg %d, on %s: %w", common.id, utc.Date(common.slice), err)
	}
	l.tracklets[len(l.tracklets)-1].endsFullLeg = len(l.tracklets) >= fullLeg
	return l, nil
}

// sharePath gives each tracklet the points of its slice.
func (l *leg) sharePath(packed []byte) error {
	points, err := path.Decode(l.tracklets[0].slice, packed)
	for _, t := range l.tracklets {
		n := 0
		for n < len(points) && points[n].Time < t.slice+report.SliceLength {
			n++
		}
		t.points, points = points[:n:n], points[n:]
	}
	return err
}

// trackletsOf returns those of some legs, in an order that depends only on the reports.
func trackletsOf(legs []*leg) (tracklets []*tracklet) {
	for _, l := range legs {
		tracklets = append(tracklets, l.tracklets...)
	}
	slices.SortFunc(tracklets, compareTracklets)
	return tracklets
}

// fullLeg is how many tracklets make a stored leg stay as it is. Each time that it grew would leave a dead row.
const fullLeg = 6

// legsOf divides a chain into legs. Each of the anchors begins one, so that SQL finds it by the leg's id.
func legsOf(c *chain, anchors map[int64]bool, now int64) (legs []*leg) {
	isFixed := c.isFixed()
	for n, t := range c.tracklets {
		if n > 0 && !anchors[t.id] && canShareLeg(c.tracklets[n-1], t) && !isLive(t.slice, now) {
			last := legs[len(legs)-1]
			last.tracklets = append(last.tracklets, t)
		} else {
			legs = append(legs, &leg{chain: c.number, isFixed: isFixed, tracklets: []*tracklet{t}})
		}
	}
	return legs
}

// isLive says that a live feed may still change a slice every few seconds, which is cheaper for a short leg.
func isLive(slice, now int64) bool { return max(now-slice, slice-now) < 2*report.SliceLength }

// canShareLeg says that one description names the reports of both, and no others.
func canShareLeg(a, b *tracklet) bool {
	const maxIDStep = math.MaxInt32 / (legLength / report.SliceLength) // so that legs.id_offsets holds their sum
	isNext := b.slice == a.slice+report.SliceLength && b.slice%legLength != 0 && max(b.id-a.id, a.id-b.id) <= maxIDStep
	return isNext && !a.endsFullLeg && a.isSole && b.isSole && a.Kind == b.Kind && a.Address == b.Address &&
		a.members.ByAddress == b.members.ByAddress && slices.Equal(a.members.Tracks, b.members.Tracks)
}

// replaceLegs deletes the stored legs that are not among the new ones, and adds the rows that are missing.
func (r *round) replaceLegs(q *pgx.Batch, stored, legs []*leg) {
	gone := map[int64]*leg{}
	for _, l := range stored {
		gone[l.id()] = l
	}
	var moved, chains []int64
	var fixed []bool
	for _, l := range legs {
		before := gone[l.id()]
		isChanged := func(t *tracklet) bool { return t.isChanged }
		if before == nil || !slices.Equal(before.tracklets, l.tracklets) || slices.ContainsFunc(l.tracklets, isChanged) {
			r.rows.add(legsTable, l.row()...)
			continue
		}
		delete(gone, l.id())
		if before.chain != l.chain || before.isFixed != l.isFixed {
			moved = append(moved, l.id())
			chains = append(chains, l.chain)
			fixed = append(fixed, l.isFixed)
		}
	}
	q.Queue(`DELETE FROM legs WHERE id = ANY ($1)`, slices.Collect(maps.Keys(gone)))
	q.Queue(`
		UPDATE legs SET chain = chain_now, fixed = fixed_now
		FROM unnest($1::bigint[], $2::bigint[], $3::boolean[]) moved (leg, chain_now, fixed_now)
		WHERE id = leg AND id = ANY ($1)`, moved, chains, fixed)
}
