package summarize

import (
	"cmp"
	"context"
	"slices"

	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/track/path"
	"github.com/radarchive/radarchive/internal/track/screen"
	"github.com/radarchive/radarchive/internal/utc"
)

// tracklet is one target in one slice.
type tracklet struct {
	associate.Stats
	// chain is the one that it was stored with, or 0.
	id, chain, slice int64
	// number is its place in the slice, which unlike id depends only on the reports.
	number int32
	// startsAnew says that it is the same aircraft as those that it follows, but another flight.
	follows    []int64
	startsAnew bool
	// fingerprints are checksums of a few reports, by which it is known again when its slice is summarized anew.
	fingerprints []int32
	members      members
	// isSole says that members would hold for the whole slice, and not only from its first report to its last.
	isSole      bool
	points      []path.Point
	refutations []screen.Refutation
	// tail is nil if no later tracklet can follow it.
	tail *associate.Tail
	// isChanged says that it is not stored as it is. isUnpacked is for one of schema 17.
	isChanged, isUnpacked bool
	endsFullLeg           bool
}

func compareTracklets(a, b *tracklet) int {
	return cmp.Or(cmp.Compare(a.slice, b.slice), cmp.Compare(a.number, b.number))
}

// loadTracklets gets those that the slices have, and the earlier ones that are still open.
func (r *round) loadTracklets(ctx context.Context, work utc.Span) error {
	stored, err := trackletsDuring(ctx, r.db, utc.Span{From: work.From - associate.MaxGap, To: work.To})
	if err != nil {
		return err
	}
	var earlier []*tracklet
	for _, t := range stored {
		if t.slice < work.From {
			earlier = append(earlier, t)
		} else if t.slice < work.To {
			r.old = append(r.old, t)
		}
	}
	r.successors = map[int64]*tracklet{}
	r.open = notFollowed(earlier)
	r.wereOpen = slices.Clone(r.open)
	return nil
}

// notFollowed keeps those of some tracklets that have a tail which none of the others continues.
func notFollowed(tracklets []*tracklet) []*tracklet {
	followed := map[int64]bool{}
	for _, l := range tracklets {
		for _, id := range l.follows {
			followed[id] = true
		}
	}
	return slices.DeleteFunc(tracklets, func(l *tracklet) bool { return followed[l.id] || l.tail == nil })
}

// closeTracklets ends those that have been unseen for too long when a slice starts.
func (r *round) closeTracklets(start int64) {
	r.open = slices.DeleteFunc(r.open, func(t *tracklet) bool { return t.tail.OpenUntil() < start })
}

// screened is a tracklet of the slice at hand, whose outliers have all been refuted.
type screened struct {
	*associate.Tracklet
	id int64
}

func (r *round) addTracklets(s *slice) {
	found := associate.Tracklets(&s.Slice, r.tails(s), screen.Reports)
	tracklets := make([]*tracklet, len(found))
	for n, f := range found {
		tracklets[n] = r.newTracklet(s, f)
		tracklets[n].number = int32(n)
	}
	markSole(s, found, tracklets)
	old := slices.DeleteFunc(slices.Clone(r.old), func(t *tracklet) bool { return t.slice != s.Start })
	r.numberTracklets(s, found, tracklets, old)

	refuted := slices.DeleteFunc(old, func(t *tracklet) bool { return t.refutations == nil })
	judged := make([]screened, len(found))
	for n, t := range tracklets {
		t.refutations = earlierRefutations(refuted, t)
		markReports(found[n].WithMargins, t.refutations)
		judged[n] = screened{Tracklet: found[n], id: t.id}
	}
	addOutliers(&r.rows, s, judged)
	addSeparations(&r.rows, s, judged)
	r.made = append(r.made, tracklets...)
	r.open = notFollowed(append(r.open, tracklets...))
}

func (r *round) newTracklet(s *slice, found *associate.Tracklet) *tracklet {
	t := &tracklet{
		Stats:        found.Stats,
		slice:        s.Start,
		startsAnew:   found.NewFlight,
		fingerprints: fingerprintsOf(s, found),
		members:      membersOf(s, found),
		points:       path.Of(found.WithMargins, utc.Span{From: found.First, To: found.Last}),
		tail:         found.Tail,
		isChanged:    true,
	}
	for _, n := range found.Continues {
		t.follows = append(t.follows, r.open[n].id)
		r.open[n].tail.Margin = nil // or it would be kept until the round ends
		if r.open[n].chain != 0 {
			r.followed = append(r.followed, r.open[n].chain)
		}
	}
	return t
}
