package measure

import "math"

// longGapMisses is how many misses in a row make a long gap.
const longGapMisses = 3

// updatesCovered is how many updates the first of some reports stands for. That is about one, and less if the next
// report comes early.
func updatesCovered(reports []Report, interval float64) float64 {
	if len(reports) == 1 {
		return 1
	}
	updates := (reports[1].Time - reports[0].Time) / interval
	missed := max(math.Round(updates)-1, 0)
	return updates - missed
}

// findMisses looks at each moment, from one time to before another, at which a report was due and none came.
func (c *comparator) findMisses(p flightPair, from, to, interval float64) {
	own, score := p.own.reports, p.score
	from = max(from, p.reference.reports[0].Time)
	to = min(to, p.reference.reports[len(p.reference.reports)-1].Time)
	// Each turn is for the gap before own[n]. The last is for the time after all of them.
	for n := p.own.search(from); n <= len(own) && score.lastSeen < to; n++ {
		next := math.Inf(1)
		if n < len(own) {
			next = own[n].Time
		}
		if n > 0 && own[n-1].Time > score.lastSeen {
			if own[n-1].Time >= to {
				return
			}
			score.lastSeen = own[n-1].Time
			score.missedInARow = 0
		}
		// Updates are due in phase with the last report, or else with the next.
		start, phase := from, 0.0
		if !math.IsInf(score.lastSeen, -1) {
			start = max(from, score.lastSeen+interval/2)
			phase = score.lastSeen
		} else if n < len(own) {
			phase = next
		}
		certain := c.subject.request.Area != nil || next-score.lastSeen <= contextS
		firstDue := phase + interval*math.Ceil((start-phase)/interval)
		for due := firstDue; due < to && due <= next-interval/2; due += interval {
			c.addMiss(p, due, certain)
		}
	}
}

// addMiss counts one. It is certain if there is an area, or the sensor saw the target shortly before and after.
// Other misses count only if they turn out to be well inside the coverage.
func (c *comparator) addMiss(p flightPair, due float64, certain bool) {
	t, ok := p.reference.at(due)
	if !ok || !c.subject.isTrulyInArea(&t) {
		p.score.missedInARow = 0
		return
	}
	p.score.missedInARow++
	var gaps int32
	if p.score.missedInARow == longGapMisses {
		gaps = 1
	}
	counts := updateCounts{possibleMisses: 1, possibleGaps: gaps}
	if certain {
		counts = updateCounts{misses: 1, gaps: gaps}
	}
	at := c.subject.locate(&t, math.NaN())
	if due > c.subject.lastHeard {
		c.coverage.addPending(at, counts)
		return
	}
	c.coverage.add(at, counts)
	if certain {
		p.score.missed++
		p.score.includeTime(due)
	}
}
