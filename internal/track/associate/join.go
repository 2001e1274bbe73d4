package associate

import (
	"cmp"
	"slices"
)

// match is two targets that are alike.
type match struct {
	a, b *target
	cost float32
}

// joinByLikeness gives the targets that have no address to those that they are alike to. Each round can use what the one before has joined.
func (a *association) joinByLikeness(targets []*target) {
	const rounds = 4
	for round := range rounds {
		targets = slices.DeleteFunc(slices.Clone(targets), func(t *target) bool { return t.into != nil })
		if !slices.ContainsFunc(targets, func(t *target) bool { return t.identity == None }) {
			return
		}
		if round == 0 {
			a.findCommonSquawks(targets)
		}
		matches := a.matches(targets)
		of := map[*target][]match{}
		for _, m := range matches {
			of[m.a], of[m.b] = append(of[m.a], m), append(of[m.b], match{m.b, m.a, m.cost})
		}
		joined := false
		for _, m := range matches {
			x, y := m.a.root(), m.b.root()
			if x == y || x.identity != None && y.identity != None {
				continue
			}
			if v, _ := a.compare(x, y); v == alike && !a.hasRival(m.cost, x, y, of[m.a]) && !a.hasRival(m.cost, y, x, of[m.b]) {
				x.absorb(y)
				joined = true
			}
		}
		if !joined {
			return
		}
	}
}

// matches has the likeliest first.
func (a *association) matches(targets []*target) (found []match) {
	// A lone plot with no squawk can join a target, but two of them prove nothing. That also keeps heavy clutter cheap.
	var solid, lone []*target
	for _, t := range targets {
		if len(t.reports) == 1 && t.identity == None && len(a.outlineOf(t).squawks) == 0 {
			lone = append(lone, t)
		} else {
			solid = append(solid, t)
		}
	}
	for n, t := range slices.Concat(solid, lone) {
		if t.identity != None {
			continue
		}
		for k, other := range solid {
			if other.identity == None && k >= n || !a.mayMeet(t, other) {
				continue
			}
			if v, cost := a.compare(t, other); v == alike {
				found = append(found, match{t, other, cost})
			}
		}
	}
	slices.SortStableFunc(found, func(x, y match) int { return cmp.Compare(x.cost, y.cost) })
	return found
}

// mayMeet is a quick test that lets through every pair that compare can find alike.
func (a *association) mayMeet(t, other *target) bool {
	mine, its := a.outlineOf(t), a.outlineOf(other)
	const widestNM = 25 // the errors of two radars, and the longest coast
	if !mine.box.IsWithin(widestNM, &its.box) && (!mine.bySensor || !its.bySensor) && !a.shareAName(mine, its) {
		return false
	}
	return !a.last(t).Has(carried) || !a.last(other).Has(carried)
}

// hasRival says that t is about as like a third target as it is like other, and that those two are not one.
// Then it joins neither, since the wrong flight is worse than none.
func (a *association) hasRival(cost float32, t, other *target, matches []match) bool {
	const margin = 0.25
	for _, m := range matches {
		rival := m.b.root()
		if m.cost > cost+margin {
			break
		}
		if rival == t || rival == other {
			continue
		}
		if v, _ := a.compare(rival, other); v == distinct {
			if v, _ := a.compare(rival, t); v == alike {
				return true
			}
		}
	}
	return false
}

// findCommonSquawks notes those that several aircraft have at once, whatever the code.
func (a *association) findCommonSquawks(targets []*target) {
	const fewest = 3 // since one more may be a reflection
	type holder struct {
		squawk int16
		source Source
	}
	holders := map[holder]int{}
	a.commonSquawks = map[int16]bool{}
	for _, t := range targets {
		for _, squawk := range a.outlineOf(t).squawks {
			h := holder{squawk, a.last(t).Source}
			if t.identity != None {
				h.source = None
			} else if seconds(a.last(t).Time-a.first(t).Time) < longestCoastS {
				continue
			}
			if holders[h]++; holders[h] >= fewest || h.source == None && holders[h] > 1 {
				a.commonSquawks[squawk] = true
			}
		}
	}
}
