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
	"github.com/radarchive/radarchive/internal/track/path"
	"github.com/radarchive/radarchive/internal/track/screen"
	"github.com/radarchive/radarchive/internal/utc"
)

const (
	trackletColumns = "id chain slice number first_seen last_seen reports advisories lowest_level highest_level " +
		"south west north east flown_nm steady starts_anew " +
		"kind address callsigns squawks counts emergencies sensors follows witnesses tail"
	memberColumns = "by_address tracks single_streams single_packets single_records path"
)

// tracklet is one target in one slice. Its table is called legs, and its fingerprints witnesses: the cold tier's catalogue stores those names.
type tracklet struct {
	associate.Stats
	id, chain, slice int64
	number           int32
	follows          []int64
	startsAnew       bool
	fingerprints     []int32
	tail             []byte
	// decoded is tail, while the tracklet is open. members are the values of memberColumns, for a tracklet that is made.
	decoded *associate.Tail
	members []any
}

func (l *tracklet) row() []any {
	var south, west, north, east any
	if a := l.Area; a != nil {
		south, west, north, east = a.South, a.West, a.North, a.East
	}
	return append([]any{
		l.id, l.chain, database.Instant(l.slice), l.number, database.Instant(l.First), database.Instant(l.Last),
		l.Count, database.OrNull(l.Advisories), l.Lowest, l.Highest,
		south, west, north, east, database.OrNull(l.FlownNM), database.OrNull(l.Steady), l.startsAnew,
		associate.Kinds[l.Kind], database.OrNull(l.Address),
		l.Callsigns.Values, l.Squawks.Values, slices.Concat(l.Callsigns.Counts, l.Squawks.Counts),
		l.Emergencies, l.Sensors, l.follows, l.fingerprints, l.tail,
	}, l.members...)
}

// selectTracklets returns them in an order that depends only on the reports.
func selectTracklets(ctx context.Context, db *database.DB, where string, args ...any) ([]*tracklet, error) {
	sql := `SELECT ` + columnList(trackletColumns) + ` FROM legs WHERE ` + where + ` ORDER BY slice, number`
	rows, _ := db.Query(ctx, sql, append([]any{database.Planned}, args...)...)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (*tracklet, error) {
		l := &tracklet{}
		var kind string
		var address *string
		var counts []int32
		var flownNM zeronull.Float8
		var south, west, north, east *float32
		err := row.Scan(&l.id, &l.chain, (*database.Instant)(&l.slice), &l.number,
			(*database.Instant)(&l.First), (*database.Instant)(&l.Last), &l.Count, (*zeronull.Int8)(&l.Advisories),
			&l.Lowest, &l.Highest, &south, &west, &north, &east, &flownNM, (*zeronull.Int8)(&l.Steady), &l.startsAnew, &kind, &address,
			&l.Callsigns.Values, &l.Squawks.Values, &counts, &l.Emergencies, &l.Sensors, &l.follows, &l.fingerprints, &l.tail)
		if err != nil {
			return nil, err
		}
		l.FlownNM = float32(flownNM)
		l.Callsigns.Counts = counts[:len(l.Callsigns.Values)]
		l.Squawks.Counts = counts[len(l.Callsigns.Values):]
		l.Kind = associate.Kind(slices.Index(associate.Kinds, kind))
		if address != nil {
			l.Address = *address
		}
		if south != nil {
			l.Area = &geo.Bounds{South: *south, West: *west, North: *north, East: *east}
		}
		return l, nil
	})
}

// loadTracklets gets those that the slices have, and the earlier ones that are still open.
func (r *round) loadTracklets(ctx context.Context, work utc.Span) error {
	earliest := report.SliceOf(work.From - associate.MaxGap)
	tracklets, err := selectTracklets(ctx, r.db, `slice >= $1 AND slice < $2`, database.Instant(earliest), database.Instant(work.To))
	if err != nil {
		return err
	}
	own := slices.IndexFunc(tracklets, func(l *tracklet) bool { return l.slice >= work.From })
	if own < 0 {
		own = len(tracklets)
	}
	r.old, r.successors = tracklets[own:], map[int64]*tracklet{}
	r.reopen(tracklets[:own])
	for _, l := range r.open {
		if l.decoded, err = associate.DecodeTail(l.tail); err != nil {
			return fmt.Errorf("the tail of leg %d, on %s: %w; radarchive rebuild of that day makes it anew", l.id, utc.Date(l.slice), err)
		}
	}
	return nil
}

// reopen adds tracklets to the open ones, and takes out those that they follow.
func (r *round) reopen(tracklets []*tracklet) {
	followed := map[int64]bool{}
	for _, l := range tracklets {
		for _, id := range l.follows {
			followed[id] = true
		}
	}
	r.open = slices.DeleteFunc(append(r.open, tracklets...), func(l *tracklet) bool {
		if followed[l.id] {
			l.decoded = nil
		}
		return followed[l.id] || l.tail == nil
	})
}

// closeTracklets ends those that have been unseen for too long when a slice starts.
func (r *round) closeTracklets(start int64) {
	r.open = slices.DeleteFunc(r.open, func(l *tracklet) bool { return l.Last < start-associate.MaxGap })
}

// screened is a tracklet of the slice at hand, whose outliers have all been refuted.
type screened struct {
	*associate.Tracklet
	id int64
}

func (r *round) addTracklets(s *slice) {
	tails := make([]*associate.Tail, len(r.open))
	for n, l := range r.open {
		tails[n] = l.decoded
	}
	found := associate.Tracklets(&s.Slice, tails, screen.Reports)
	tracklets := make([]*tracklet, len(found))
	for n, f := range found {
		l := &tracklet{
			Stats: f.Stats, slice: s.Start, number: int32(n), startsAnew: f.NewFlight,
			decoded: f.Tail, fingerprints: fingerprintsOf(s, f),
		}
		if f.Tail != nil {
			l.tail = f.Tail.Encode()
		}
		for _, k := range f.Continues {
			l.follows = append(l.follows, r.open[k].id)
			if r.open[k].chain != 0 {
				r.followed = append(r.followed, r.open[k].chain)
			}
		}
		var streams, records []int32
		var packets []int64
		for _, i := range f.Members.Singles {
			single := &s.Reports[i]
			streams = append(streams, single.Stream)
			packets = append(packets, single.Packet)
			records = append(records, single.Record)
		}
		l.members = []any{f.Members.ByAddress, f.Members.Tracks, streams, packets, records,
			path.Encode(s.Start, path.Of(f.WithMargins, utc.Span{From: f.First, To: f.Last}))}
		tracklets[n] = l
	}
	r.numberTracklets(s, found, tracklets)
	judged := make([]screened, len(found))
	for n, f := range found {
		judged[n] = screened{Tracklet: f, id: tracklets[n].id}
	}
	addOutliers(&r.rows, s, judged)
	addSeparations(&r.rows, s, judged)
	r.made = append(r.made, tracklets...)
	r.reopen(tracklets)
}

// numberTracklets gives each tracklet the id of the old one that had its reports, so that what refers to it stays true.
// The others get new ids.
func (r *round) numberTracklets(s *slice, found []*associate.Tracklet, tracklets []*tracklet) {
	old := slices.DeleteFunc(slices.Clone(r.old), func(l *tracklet) bool { return l.slice != s.Start })
	byFingerprint, votes := map[int32][]*tracklet{}, map[*tracklet][]int{}
	for _, l := range old {
		for _, w := range l.fingerprints {
			byFingerprint[w] = append(byFingerprint[w], l)
		}
	}
	for n := 0; n < len(found) && len(old) > 0; n++ {
		for _, i := range found[n].Reports {
			// The content counts twice, since a merge can give a report's place to another.
			content := checksum(&s.Reports[i])
			for _, sum := range [...]uint32{content, content, placeChecksum(&s.Reports[i])} {
				for _, l := range byFingerprint[int32(sum)] {
					votes[l] = append(votes[l], n)
				}
			}
		}
	}
	slices.SortStableFunc(old, func(x, y *tracklet) int { return int(y.Count - x.Count) })
	for _, l := range old {
		successor := successorOf(l, votes[l], tracklets)
		r.successors[l.id] = successor
		if successor != nil && successor.id == 0 {
			successor.id = l.id
		}
	}
	for _, l := range tracklets {
		if l.id == 0 {
			l.id = r.nextTracklet
			r.nextTracklet++
		}
	}
}

// successorOf returns the new tracklet that has most of an old one's fingerprints, or else one with its address, or nil.
// votes has a place in tracklets for each time that a fingerprint counts.
func successorOf(old *tracklet, votes []int, tracklets []*tracklet) (successor *tracklet) {
	counts := map[int]int{}
	for _, n := range votes {
		counts[n]++
	}
	most := 0
	for _, n := range votes {
		if counts[n] > most {
			successor, most = tracklets[n], counts[n]
		}
	}
	if successor != nil || old.Address == "" {
		return successor
	}
	for _, l := range tracklets {
		if l.Address == old.Address && l.Kind == old.Kind {
			return l
		}
	}
	return nil
}

// fingerprintsOf takes a report from each of a few sources, since one of them may be forgotten.
func fingerprintsOf(s *slice, l *associate.Tracklet) (fingerprints []int32) {
	const most = 3
	var sources []associate.Source
	for _, i := range l.Reports {
		if r := &s.Reports[i]; len(sources) < most && !slices.Contains(sources, r.Source) {
			sources = append(sources, r.Source)
			fingerprints = append(fingerprints, int32(checksum(r)))
		}
	}
	return append(fingerprints, int32(placeChecksum(&s.Reports[l.Reports[len(l.Reports)/2]])))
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
