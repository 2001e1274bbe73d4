package measure

import "math"

// longGap is how many misses in a row make one.
const longGap = 3

// missedIn is how many updates a gap between two reports lacks.
func missedIn(gap, interval float64) float64 { return max(math.Round(gap/interval)-1, 0) }

// worth is how many updates the first of some reports stands for. That is about one, and less if the next comes early.
func worth(reports []Report, interval float64) float64 {
	if len(reports) == 1 {
		return 1
	}
	gap := reports[1].Time - reports[0].Time
	return gap/interval - missedIn(gap, interval)
}

// findMisses looks at each moment, from one time to before another, at which a report was due.
func (t *trial) findMisses(ref *reference, own *track, score *score, from, to, interval float64) {
	from, to = max(from, ref.reports[0].Time), min(to, ref.reports[len(ref.reports)-1].Time)
	for n := own.firstFrom(from); n <= len(own.reports) && score.lastSeen < to; n++ {
		next := math.Inf(1)
		if n < len(own.reports) {
			next = own.reports[n].Time
		}
		if n > 0 && own.reports[n-1].Time > score.lastSeen {
			if own.reports[n-1].Time >= to {
				return
			}
			score.lastSeen, score.missedInARow = own.reports[n-1].Time, 0
		}
		// Updates keep in step with the last report, or else with the next.
		start, beat := from, 0.0
		if !math.IsInf(score.lastSeen, -1) {
			start, beat = max(from, score.lastSeen+interval/2), score.lastSeen
		} else if n < len(own.reports) {
			beat = next
		}
		sure := t.subject.request.Area != nil || next-score.lastSeen <= margin
		for due := beat + interval*math.Ceil((start-beat)/interval); due < to && due <= next-interval/2; due += interval {
			t.miss(ref, score, due, sure)
		}
	}
}

// miss is sure if the target was in the area, or the sensor saw it shortly before and after. Other misses count only well inside the cover.
func (t *trial) miss(ref *reference, score *score, due float64, sure bool) {
	truth, ok := ref.at(due)
	if !ok || !t.isInArea(&truth) {
		score.missedInARow = 0
		return
	}
	var gaps int32
	if score.missedInARow++; score.missedInARow == longGap {
		gaps = 1
	}
	counted, hold := tally{maybeMissed: 1, maybeGap: gaps}, due > t.subject.heard
	if sure {
		counted = tally{missed: 1, gaps: gaps}
	}
	if t.cover.add(t.place(&truth, math.NaN()), counted, hold); sure && !hold {
		score.missed++
		score.stretch(due)
	}
}
