package summarize

import (
	"cmp"
	"slices"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/track/path"
	"github.com/radarchive/radarchive/internal/track/screen"
)

// Some outliers show only in a whole flight, and so perhaps hours after their slice was summarized. Each tracklet keeps
// the refutations that concern it. When they change, its slice is summarized again, and takes them over.
// They are found from the path as it was without them, so a second pass finds the same ones, and is the last.

// path returns the chain's points in order of time.
func (c *chain) path() (points []path.Point) {
	for _, t := range c.tracklets {
		points = append(points, t.points...)
	}
	byTime := func(a, b path.Point) int { return cmp.Compare(a.Time, b.Time) }
	if !slices.IsSortedFunc(points, byTime) { // two tracklets of one slice have turned out to be one target
		slices.SortStableFunc(points, byTime)
	}
	return points
}

// refute judges a chain as a whole, and notes the slices that were summarized with another result.
func (c *chain) refute(outdated *Changes) {
	points := c.path()
	markPoints(points, nil)
	all := screen.Flight(points)
	for _, t := range c.tracklets {
		if t.isUnpacked {
			continue
		}
		if its := t.partOf(all); !slices.Equal(its, t.refutations) {
			t.refutations, t.isChanged = its, true
			outdated.addSlice(t.slice)
		}
		markPoints(t.points, t.refutations)
		t.takeExtent()
	}
}

// partOf cuts refutations to the tracklet's slice with its margins, so that they stay the same while a stretch grows.
func (t *tracklet) partOf(all []screen.Refutation) (its []screen.Refutation) {
	for _, f := range all {
		f.From = max(f.From, t.slice-associate.Margin)
		f.To = min(f.To, t.slice+report.SliceLength+associate.Margin)
		if f.From <= f.To {
			its = append(its, f)
		}
	}
	return its
}

func markPoints(points []path.Point, refutations []screen.Refutation) {
	for n := range points {
		p := &points[n]
		p.PositionRefuted, p.LevelRefuted = false, false
		for _, f := range refutations {
			if f.Covers(p.Time, p.SensorType) {
				p.PositionRefuted = p.PositionRefuted || f.Field == associate.PositionField
				p.LevelRefuted = p.LevelRefuted || f.Field == associate.LevelField
			}
		}
	}
}

func markReports(reports []*associate.Report, refutations []screen.Refutation) {
	for _, f := range refutations {
		for _, r := range reports {
			if f.Covers(r.Time, r.SensorType) {
				r.Refute(f.Field, f.Cause)
			}
		}
	}
}

// takeExtent sets the tracklet's levels and area to those of its path.
func (t *tracklet) takeExtent() {
	t.Lowest, t.Highest, t.Area = nil, nil, nil
	for n := range t.points {
		p := &t.points[n]
		if p.HasLevel() {
			t.IncludeLevel(p.Level)
		}
		if p.HasPosition() {
			latitude, longitude := float32(p.Latitude), float32(p.Longitude)
			t.Area = t.Area.Cover(geo.Bounds{South: latitude, West: longitude, North: latitude, East: longitude})
		}
	}
}

// earlierRefutations returns those that a tracklet had when its slice was last summarized.
// If its reports have changed since, they are only a guess, which the round corrects.
func earlierRefutations(old []*tracklet, t *tracklet) (guess []screen.Refutation) {
	for _, o := range old {
		if o.number == t.number && o.First == t.First {
			return o.refutations
		}
		if o.id == t.id {
			guess = o.refutations
		}
	}
	return guess
}
