package summarize

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype/zeronull"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
)

const (
	legColumns = "id chain slice number first_seen last_seen reports advisories lowest_level highest_level south west north east flown_nm steady starts_anew " +
		"kind address callsigns squawks counts emergencies sensors follows witnesses tail"
	memberColumns = "by_address tracks single_streams single_packets single_records"
)

// leg is a row of legs.
type leg struct {
	associate.Stats
	id, chain, slice int64
	number           int32
	follows          []int64
	startsAnew       bool
	witnesses        []int32
	tail             []byte
	// decoded is tail, while the leg is open. members are the values of memberColumns, for a leg that is made.
	decoded *associate.Tail
	members []any
}

func (l *leg) row() []any {
	var south, west, north, east any
	if a := l.Area; a != nil {
		south, west, north, east = a.South, a.West, a.North, a.East
	}
	return append([]any{
		l.id, l.chain, database.Instant(l.slice), l.number, database.Instant(l.First), database.Instant(l.Last), l.Count, database.OrNull(l.Advisories), l.Lowest, l.Highest,
		south, west, north, east, database.OrNull(l.FlownNM), database.OrNull(l.Steady), l.startsAnew, associate.Kinds[l.Kind], database.OrNull(l.Address),
		l.Callsigns.Values, l.Squawks.Values, slices.Concat(l.Callsigns.Counts, l.Squawks.Counts), l.Emergencies, l.Sensors, l.follows, l.witnesses, l.tail,
	}, l.members...)
}

// selectLegs returns them in an order that depends only on the reports.
func selectLegs(ctx context.Context, db *database.DB, where string, args ...any) ([]*leg, error) {
	rows, _ := db.Query(ctx, `SELECT `+listed(legColumns)+` FROM legs WHERE `+where+` ORDER BY slice, number`, append([]any{database.Planned}, args...)...)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (*leg, error) {
		l := &leg{}
		var kind string
		var address *string
		var counts []int32
		var flownNM zeronull.Float8
		var south, west, north, east *float32
		err := row.Scan(&l.id, &l.chain, (*database.Instant)(&l.slice), &l.number, (*database.Instant)(&l.First), (*database.Instant)(&l.Last), &l.Count, (*zeronull.Int8)(&l.Advisories),
			&l.Lowest, &l.Highest, &south, &west, &north, &east, &flownNM, (*zeronull.Int8)(&l.Steady), &l.startsAnew, &kind, &address,
			&l.Callsigns.Values, &l.Squawks.Values, &counts, &l.Emergencies, &l.Sensors, &l.follows, &l.witnesses, &l.tail)
		if err != nil {
			return nil, err
		}
		l.FlownNM = float32(flownNM)
		l.Callsigns.Counts, l.Squawks.Counts = counts[:len(l.Callsigns.Values)], counts[len(l.Callsigns.Values):]
		if l.Kind = associate.Kind(slices.Index(associate.Kinds, kind)); address != nil {
			l.Address = *address
		}
		if south != nil {
			l.Area = &geo.Bounds{South: *south, West: *west, North: *north, East: *east}
		}
		return l, nil
	})
}

// loadLegs gets those that the slices have, and the earlier ones that are still open.
func (r *round) loadLegs(ctx context.Context, work utc.Span) error {
	legs, err := selectLegs(ctx, r.db, `slice >= $1 AND slice < $2`, database.Instant(report.SliceOf(work.From-associate.MaxGap)), database.Instant(work.To))
	if err != nil {
		return err
	}
	own := slices.IndexFunc(legs, func(l *leg) bool { return l.slice >= work.From })
	if own < 0 {
		own = len(legs)
	}
	r.old, r.heirs = legs[own:], map[int64]*leg{}
	r.reopen(legs[:own])
	for _, l := range r.open {
		if l.decoded, err = associate.DecodeTail(l.tail); err != nil {
			return fmt.Errorf("the tail of leg %d, on %s: %w; radarchive rebuild of that day makes it anew", l.id, utc.Date(l.slice), err)
		}
	}
	return nil
}

// reopen adds legs to the open ones, and takes out those that they follow.
func (r *round) reopen(legs []*leg) {
	followed := map[int64]bool{}
	for _, l := range legs {
		for _, id := range l.follows {
			followed[id] = true
		}
	}
	r.open = slices.DeleteFunc(append(r.open, legs...), func(l *leg) bool {
		if followed[l.id] {
			l.decoded = nil
		}
		return followed[l.id] || l.tail == nil
	})
}

// closeLegs ends those that have been unseen for too long when a slice starts.
func (r *round) closeLegs(start int64) {
	r.open = slices.DeleteFunc(r.open, func(l *leg) bool { return l.Last < start-associate.MaxGap })
}

func (r *round) addLegs(s *slice) {
	tails := make([]*associate.Tail, len(r.open))
	for n, l := range r.open {
		tails[n] = l.decoded
	}
	found := associate.Tracklets(&s.Slice, tails)
	legs := make([]*leg, len(found))
	for n, f := range found {
		l := &leg{Stats: f.Stats, slice: s.Start, number: int32(n), startsAnew: f.NewFlight, decoded: f.Tail, witnesses: witnessesOf(s, f)}
		if f.Tail != nil {
			l.tail = f.Tail.Encode()
		}
		for _, k := range f.Continues {
			if l.follows = append(l.follows, r.open[k].id); r.open[k].chain != 0 {
				r.followed = append(r.followed, r.open[k].chain)
			}
		}
		var streams, records []int32
		var packets []int64
		for _, i := range f.Members.Singles {
			report := &s.Reports[i]
			streams, packets, records = append(streams, report.Stream), append(packets, report.Packet), append(records, report.Record)
		}
		l.members, legs[n] = []any{f.Members.ByAddress, f.Members.Tracks, streams, packets, records}, l
	}
	r.numberLegs(s, found, legs)
	r.made = append(r.made, legs...)
	r.reopen(legs)
}

// numberLegs gives each leg the id of the old one that had its reports, so that what refers to it stays true. The others get new ids.
func (r *round) numberLegs(s *slice, found []*associate.Tracklet, legs []*leg) {
	old := slices.DeleteFunc(slices.Clone(r.old), func(l *leg) bool { return l.slice != s.Start })
	witnessed, votes := map[int32][]*leg{}, map[*leg][]int{}
	for _, l := range old {
		for _, w := range l.witnesses {
			witnessed[w] = append(witnessed[w], l)
		}
	}
	for n := 0; n < len(found) && len(old) > 0; n++ {
		for _, i := range found[n].Reports {
			for _, sum := range [...]uint32{checksum(&s.Reports[i]), placeChecksum(&s.Reports[i])} {
				for _, l := range witnessed[int32(sum)] {
					votes[l] = append(votes[l], n)
				}
			}
		}
	}
	slices.SortStableFunc(old, func(x, y *leg) int { return int(y.Count - x.Count) })
	for _, l := range old {
		var heir *leg
		most := 0
		for _, n := range votes[l] {
			if count := len(slices.DeleteFunc(slices.Clone(votes[l]), func(k int) bool { return k != n })); count > most {
				heir, most = legs[n], count
			}
		}
		for n := 0; heir == nil && l.Address != "" && n < len(legs); n++ {
			if legs[n].Address == l.Address && legs[n].Kind == l.Kind {
				heir = legs[n]
			}
		}
		if r.heirs[l.id] = heir; heir != nil && heir.id == 0 {
			heir.id = l.id
		}
	}
	for _, l := range legs {
		if l.id == 0 {
			l.id, r.nextLeg = r.nextLeg, r.nextLeg+1
		}
	}
}

// witnessesOf takes a report from each of a few sources, since one of them may be forgotten.
func witnessesOf(s *slice, l *associate.Tracklet) (witnesses []int32) {
	const most = 3
	var sources []associate.Source
	for _, i := range l.Reports {
		if r := &s.Reports[i]; len(sources) < most && !slices.Contains(sources, r.Source) {
			sources, witnesses = append(sources, r.Source), append(witnesses, int32(checksum(r)))
		}
	}
	return append(witnesses, int32(placeChecksum(&s.Reports[l.Reports[len(l.Reports)/2]])))
}

// checksum is of what stays the same when a report gets a position, or goes to another stream.
func checksum(r *associate.Report) uint32 {
	return mix(uint64(r.Time), uint64(r.Source)<<32|uint64(uint32(r.Address)), uint64(r.Track)<<32|uint64(math.Float32bits(r.RangeNM)))
}

// placeChecksum is of what stays the same when its time is corrected.
func placeChecksum(r *associate.Report) uint32 {
	return mix(uint64(r.Packet), uint64(r.Stream)<<32|uint64(r.Record), 0)
}

func mix(a, b, c uint64) uint32 {
	const odd = 0x9E3779B97F4A7C15
	x := a * odd
	x = (x>>29 ^ x ^ b) * odd
	return uint32((x>>29 ^ x ^ c) * odd >> 32)
}
