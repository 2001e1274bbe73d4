package associate

import (
	"cmp"
	"slices"
)

// match is two targets that seem to be the same.
type match struct {
	a, b *target
	cost float32
}

// joinBySimilarity merges each target that has no address with the one that it matches.
// It makes several passes, since a merged target may match what neither of its parts did.
func (a *association) joinBySimilarity(targets []*target) {
	const maxPasses = 4
	for range maxPasses {
		targets = slices.DeleteFunc(slices.Clone(targets), func(t *target) bool { return t.mergedInto != nil })
		if !slices.ContainsFunc(targets, func(t *target) bool { return t.identity == None }) {
			return
		}
		if !a.mergeMatches(a.findMatches(targets), targets) {
			return
		}
	}
}

// mergeMatches takes the matches in order, and says whether it merged any.
func (a *association) mergeMatches(matches []match, targets []*target) (anyMerged bool) {
	matchesOf := map[*target][]match{}
	for _, m := range matches {
		matchesOf[m.a] = append(matchesOf[m.a], m)
		matchesOf[m.b] = append(matchesOf[m.b], match{a: m.b, b: m.a, cost: m.cost})
	}
	for _, m := range matches {
		// Either may have been merged since the match was found, so they are compared again.
		x, y := m.a.root(), m.b.root()
		if x == y || x.identity != None && y.identity != None || a.decide(x, y) != same {
			continue
		}
		if a.hasRival(m.cost, x, y, matchesOf[m.a]) || a.hasRival(m.cost, y, x, matchesOf[m.b]) {
			continue
		}
		if a.hasNearerOwner(x, y, targets) || a.hasNearerOwner(y, x, targets) {
			continue
		}
		x.absorb(y)
		anyMerged = true
	}
	return anyMerged
}

// findMatches returns the likeliest first.
func (a *association) findMatches(targets []*target) []match {
	// A lone plot with no squawk can join a target, but two of them prove nothing. That also keeps heavy clutter cheap.
	var tracked, lone []*target
	for _, t := range targets {
		if len(t.reports) == 1 && t.identity == None && len(a.profileOf(t).squawks) == 0 {
			lone = append(lone, t)
		} else {
			tracked = append(tracked, t)
		}
	}
	var matches []match
	for n, t := range slices.Concat(tracked, lone) {
		if t.identity != None {
			continue
		}
		for k, other := range tracked {
			// Two targets with no address are compared once, from the later one.
			if other.identity == None && k >= n || !a.mayMatch(t, other) {
				continue
			}
			if d, cost := a.compare(t, other); d == same {
				matches = append(matches, match{a: t, b: other, cost: cost})
			}
		}
	}
	slices.SortStableFunc(matches, func(x, y match) int { return cmp.Compare(x.cost, y.cost) })
	return matches
}

// mayMatch is a quick test that lets through every pair that compare can find to be the same.
func (a *association) mayMatch(t, other *target) bool {
	const maxApartNM = 25 // the errors of two radars, and the longest coast
	p, q := a.profileOf(t), a.profileOf(other)
	mayBeNear := p.box.IsWithin(maxApartNM, &q.box) || p.hasPolarOnly && q.hasPolarOnly
	if !mayBeNear && !a.shareUniqueCode(p, q) {
		return false
	}
	return !a.last(t).Has(fromTail) || !a.last(other).Has(fromTail)
}

// hasRival says that t matches a third target about as well as it matches other, and that those two are different.
// Then it joins neither, since the wrong flight is worse than none. matches are t's, the likeliest first.
func (a *association) hasRival(cost float32, t, other *target, matches []match) bool {
	const costMargin = 0.25
	for _, m := range matches {
		if m.cost > cost+costMargin {
			break
		}
		rival := m.b.root()
		if rival != t && rival != other && a.decide(rival, other) == different && a.decide(rival, t) == same {
			return true
		}
	}
	return false
}

// findCommonSquawks notes those that several aircraft have at once, even if they are discrete codes.
func (a *association) findCommonSquawks(targets []*target) {
	// Two addresses are two aircraft. Without addresses it takes three of one source, since one may be a reflection.
	const minWithAddress, minWithoutAddress = 2, 3
	type key struct {
		squawk int16
		source Source // None for the targets that have an address
	}
	if !slices.ContainsFunc(targets, func(t *target) bool { return t.mergedInto == nil && t.identity == None }) {
		return // then no squawk is needed
	}
	counts := map[key]int{}
	a.commonSquawks = map[int16]bool{}
	for _, t := range targets {
		if t.mergedInto != nil {
			continue
		}
		source, enough := Source(None), minWithAddress
		if t.identity == None {
			if seconds(a.last(t).Time-a.first(t).Time) < maxCoastS {
				continue
			}
			source, enough = a.last(t).Source, minWithoutAddress
		}
		for _, squawk := range a.profileOf(t).squawks {
			if a.isPassingSquawk(t, squawk) {
				continue
			}
			k := key{squawk: squawk, source: source}
			counts[k]++
			if counts[k] >= enough {
				a.commonSquawks[squawk] = true
			}
		}
	}
}

// isPassingSquawk says that a target has one in only a few of its many reports, so that it may be garbled.
func (a *association) isPassingSquawk(t *target, squawk int16) bool {
	const few = 3
	if len(a.profileOf(t).squawks) == 1 {
		return false
	}
	count := 0
	for _, i := range t.reports {
		if a.at(i).Squawk == squawk {
			count++
		}
	}
	return count <= few && few*count < len(t.reports)
}
