package associate

import (
	"cmp"
	"slices"
)

// Target is one aircraft or vehicle, as it is screened.
type Target struct {
	// Reports are in order of time, and include those of the margins.
	Reports []*Report
	// Witness is the source that last confirmed its ADS-B, or 0. Screening updates it, and the tail carries it on.
	Witness Source
}

// isInSlice says that it has a report of the slice itself.
func (a *association) isInSlice(t *target) bool {
	n, _ := slices.BinarySearch(t.reports, int32(a.firstOwn))
	return n < len(t.reports) && int(t.reports[n]) < a.firstAfter
}

func (a *association) withMargins(t *target, tails []*Tail) *Target {
	slices.Sort(t.tails)
	size := len(t.reports)
	for _, n := range t.tails {
		size += len(tails[n].Margin)
	}
	all := make([]*Report, 0, size)
	for _, n := range t.tails {
		all = append(all, tails[n].Margin...)
	}
	if len(t.tails) > 1 {
		slices.SortStableFunc(all, func(x, y *Report) int { return cmp.Compare(x.Time, y.Time) })
	}
	firstOwn, _ := slices.BinarySearch(t.reports, int32(a.firstOwn))
	for _, i := range t.reports[firstOwn:] {
		all = append(all, a.at(i))
	}
	whole := &Target{Reports: all}
	if latest := latestTail(t, tails); latest != nil {
		whole.Witness = latest.Witness
	}
	return whole
}

// latestTail is nil for a target that continues none.
func latestTail(t *target, tails []*Tail) (latest *Tail) {
	for _, n := range t.tails {
		if latest == nil || tails[n].lastTime() > latest.lastTime() {
			latest = tails[n]
		}
	}
	return latest
}
