package associate

import "github.com/radarchive/radarchive/internal/geo"

// motion is a target's velocity in NM/s and its climb in flight levels a second, as far as they are known.
type motion struct {
	velocity              geo.Vector
	climb                 float32
	hasVelocity, hasClimb bool
	// baselineS is the time that the velocity was measured over.
	baselineS float32
}

// A motion is measured to a report on each side that is goodBaselineS away, or as near to that as there is one.
const (
	minBaselineS  = 1
	goodBaselineS = 7
	maxBaselineS  = 30
)

// motionAt measures the motion around reports[n].
func (a *association) motionAt(reports indexes, n int) motion {
	var m motion
	r := a.at(reports[n])
	inSameFrame := func(o *Report) bool { return o.HasPosition() && (!r.HasPosition() || o.frame() == r.frame()) }
	if from, to := a.baseline(reports, n, inSameFrame); from != nil {
		m.baselineS = seconds(to.Time - from.Time)
		m.velocity = to.Position.Sub(from.Position).Scale(1 / m.baselineS)
		m.hasVelocity = IsWithinReach(from, to)
	}
	if from, to := a.baseline(reports, n, (*Report).HasLevel); from != nil && levelsAgree(from, to) {
		m.climb = (to.Level - from.Level) / seconds(to.Time-from.Time)
		m.hasClimb = true
	}
	return m
}

// baseline picks the two usable reports around reports[n] to measure a motion between. They are nil if there are none.
// Both are of the same source and track number as that report, since the bias between two sensors would count as speed.
func (a *association) baseline(reports indexes, n int, usable func(*Report) bool) (from, to *Report) {
	r := a.at(reports[n])
	var ends [2]*Report // the earlier and the later
	if usable(r) {
		ends = [2]*Report{r, r}
	}
	for side, step := range []int{-1, 1} {
		for k := n + step; k >= 0 && k < len(reports); k += step {
			o := a.at(reports[k])
			apartS := abs(seconds(o.Time - r.Time))
			if apartS > maxBaselineS {
				break
			}
			if o.Source != r.Source || o.Track != r.Track || !usable(o) {
				continue
			}
			ends[side] = o
			if ends[1-side] == nil {
				ends[1-side] = o
			}
			if apartS >= goodBaselineS {
				break
			}
		}
	}
	from, to = ends[0], ends[1]
	if from == nil || seconds(to.Time-from.Time) < minBaselineS {
		return nil, nil
	}
	return from, to
}
