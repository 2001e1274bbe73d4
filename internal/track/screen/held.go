package screen

// dropHeldLevels takes out of a series the levels that are held in a climb or descent. They are sound but late, and
// would look like jumps.
func (s *series) dropHeldLevels() {
	s.refuteLeapingEnds()
	x := s.samples
	kept := make([]sample, 0, len(x))
	for from, to := 0, 1; from < len(x); from, to = to, to+1 {
		for to < len(x) && x[to].value == x[from].value {
			to++
		}
		isOnTheWay := func(i int) bool { return i == 0 || i == len(x) || catchesUp(x, i) }
		isHeld := (endsHold(x, from) || endsHold(x, to)) && isOnTheWay(from) && isOnTheWay(to)
		if !isHeld || x[from].report.IsOnGround() {
			kept = append(kept, x[from:to]...)
		}
	}
	s.samples = kept
}

// refuteLeapingEnds judges a first or last level while the held ones beside it can still outweigh it.
func (s *series) refuteLeapingEnds() {
	const plenty = 8
	x, n := s.samples, len(s.samples)
	if n <= plenty {
		return
	}
	if !s.isWithinReach(&x[0], &x[1]) && isGentle(x[1:1+plenty]) {
		s.refute(x[:1])
	}
	if !s.isWithinReach(&x[n-2], &x[n-1]) && isGentle(x[n-1-plenty:n-1]) {
		s.refute(x[n-1:])
	}
	s.sweep()
}

// isGentle says that no step between some levels is more than an airliner's climb, with a brief hold.
func isGentle(levels []sample) bool {
	const perS = 1
	for i := 1; i < len(levels); i++ {
		a, b := &levels[i-1], &levels[i]
		if distance(a.value, b.value) > 2*levelNoise+perS*min(interval(a, b), shortS) {
			return false
		}
	}
	return true
}

// endsHold says that the step to level i is more than noise, and comes after a repeated level or the very first.
func endsHold(levels []sample, i int) bool {
	if i == 0 || i == len(levels) || distance(levels[i-1].value, levels[i].value) <= levelNoise {
		return false
	}
	if i == 1 {
		return len(levels) > 2 && levels[1].value == levels[2].value
	}
	return levels[i-2].value == levels[i-1].value
}

// catchesUp says that the step to level i is one of a climb or descent in which a level is held for a while, as a
// tracker does until it has another. It goes the way of the levels before or after it, and makes up for the time held.
func catchesUp(levels []sample, i int) bool {
	const (
		longestHoldS = 60
		// The climb is measured over about overS, and may have been factor times as steep during the hold.
		overS, leastS, factor = 60, 10, 3
	)
	level := func(k int) float32 { return levels[k].value[0] }
	apartS := func(a, b int) float32 { return abs(levels[a].time - levels[b].time) }
	// The levels from first to i-1 are one, and so are those from i to last.
	first, last := i-1, i
	for first > 0 && level(first-1) == level(i-1) {
		first--
	}
	for last+1 < len(levels) && level(last+1) == level(i) {
		last++
	}
	heldS := min(max(apartS(first, i), apartS(i-1, last)), longestHoldS)

	earlier := max(search(levels, levels[i-1].time-overS)-1, 0)
	later := min(search(levels, levels[i].time+overS), len(levels)-1)
	size := level(i) - level(i-1)
	for _, side := range [...][2]int{{earlier, i - 1}, {i, later}} {
		climb := (level(side[1]) - level(side[0])) / max(apartS(side[0], side[1]), leastS)
		if climb*size > 0 && abs(size) <= factor*abs(climb)*heldS {
			return true
		}
	}
	return false
}
