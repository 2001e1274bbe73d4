package associate

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
)

// These say how long a flight may go unseen.
const (
	// MaxGap is for an aircraft that was climbing or high, and has an address or a callsign.
	MaxGap = int64(4 * time.Hour)
	// lowGap is for one that kept a low level.
	lowGap = int64(time.Hour)
	// airportGap is for one that was about to land or to take off, or that has only a squawk.
	airportGap = int64(30 * time.Minute)
	// ShortGap is for any target, and needs no proof that it has not landed.
	ShortGap = int64(10 * time.Minute)
)

// Below lowLevel an aircraft may land at any moment. From highLevel up it is usually on its way.
const lowLevel, highLevel = 50, 100

// trend is what a target's level does over about a minute.
type trend int8

const (
	descending trend = iota - 1
	levelFlight
	climbing
)

// trendAt looks at the reports within a minute of a time.
func trendAt(reports []*Report, at int64) trend {
	const window, minChange = int64(time.Minute), 2
	from, _ := slices.BinarySearchFunc(reports, at-window, compareTime)
	to, _ := slices.BinarySearchFunc(reports, at+window, compareTime)
	for from < to && !reports[from].HasLevel() {
		from++
	}
	for from < to && !reports[to-1].HasLevel() {
		to--
	}
	switch {
	case from == to:
		return levelFlight
	case reports[to-1].Level-reports[from].Level >= minChange:
		return climbing
	case reports[from].Level-reports[to-1].Level >= minChange:
		return descending
	}
	return levelFlight
}

func compareTime(r *Report, t int64) int { return cmp.Compare(r.Time, t) }

// OpenUntil is the time after which nothing can continue it. That is at most MaxGap after its last report.
func (t *Tail) OpenUntil() int64 { return t.lastTime() + t.longestGap() }

// MayGoOnIn is true of every tracklet that could continue it after a long hole, and of few others.
func (t *Tail) MayGoOnIn(later *Stats) bool {
	if later.First-t.lastTime() <= ShortGap || later.First > t.OpenUntil() {
		return false
	}
	squawk := t.points[0].squawk
	return t.Identity != None && later.Address != "" && later.Address == AddressText(t.Identity&addressMask) ||
		slices.Contains(later.Callsigns.Values, t.Callsign) ||
		IsDiscrete(squawk) && slices.Contains(later.Squawks.Values, SquawkText(squawk))
}

func (t *Tail) longestGap() int64 {
	isHigh := t.level() >= highLevel
	switch {
	case t.phase.OnGround && (t.phase.HasFlown || t.Callsign == ""):
		return ShortGap
	case t.Identity == None && t.Callsign == "" && !IsDiscrete(t.points[0].squawk):
		return ShortGap
	case t.phase.OnGround, t.Identity == None && t.Callsign == "", !isHigh && t.trend == descending:
		return airportGap
	case !isHigh && t.trend == levelFlight:
		return lowGap
	}
	return MaxGap
}

// level is NaN if it has none.
func (t *Tail) level() float32 {
	for _, p := range t.points {
		if p.hasLevel() {
			return float32(p.level) / quartersPerFL
		}
	}
	return float32(math.NaN())
}

// edge is what a target did as it went into a hole in coverage, or came out of one.
type edge struct {
	time     int64
	callsign string
	squawk   int16
	// position may be nil. level is NaN where it is not known, and speed, in NM/s, is 0.
	position     *Report
	level, speed float32
	trend        trend
	onGround     bool
}

func (t *Tail) edge() edge {
	e := edge{
		time: t.lastTime(), callsign: t.Callsign, squawk: t.points[0].squawk, level: t.level(), trend: t.trend,
		onGround: t.phase.OnGround,
	}
	latestFirst := make([]*Report, len(t.points))
	for n := range t.points {
		latestFirst[n] = new(t.points[n].report(t.Kind, 0))
	}
	slices.SortStableFunc(latestFirst, func(x, y *Report) int { return cmp.Compare(y.Time, x.Time) })
	e.position, e.speed = positionAndSpeed(latestFirst)
	return e
}

// edgeOf takes a target's reports from after a hole.
func (a *association) edgeOf(reports []*Report) edge {
	first := reports[0]
	e := edge{
		time: first.Time, callsign: a.commonestCallsign(reports), squawk: None, level: float32(math.NaN()),
		trend: trendAt(reports, first.Time), onGround: first.IsOnGround(),
	}
	if n := slices.IndexFunc(reports, (*Report).HasSquawk); n >= 0 {
		e.squawk = reports[n].Squawk
	}
	if n := slices.IndexFunc(reports, (*Report).HasLevel); n >= 0 {
		e.level = reports[n].Level
	}
	e.position, e.speed = positionAndSpeed(reports)
	return e
}

// positionAndSpeed gives the first of some reports that has a position, and the speed between it and a further one.
func positionAndSpeed(reports []*Report) (first *Report, speed float32) {
	n := slices.IndexFunc(reports, (*Report).HasPosition)
	if n < 0 {
		return nil, 0
	}
	first = reports[n]
	for _, r := range reports[n+1:] {
		apartS := abs(seconds(r.Time - first.Time))
		if apartS >= minBaselineS && r.Source == first.Source && r.isComparableWith(first) && IsWithinReach(first, r) {
			speed = min(r.Position.Distance(first.Position)/apartS, geo.LikelyAirSpeed)
			if apartS >= maxBaselineS {
				break
			}
		}
	}
	return first, speed
}

// hole is a time in which no sensor saw a target.
type hole struct{ before, after edge }

func (h *hole) length() int64 { return h.after.time - h.before.time }

func (h *hole) isRenamed() bool {
	return h.before.callsign != "" && h.after.callsign != "" && h.before.callsign != h.after.callsign
}

func (h *hole) hasNewSquawk() bool {
	return IsDiscrete(h.before.squawk) && IsDiscrete(h.after.squawk) && h.before.squawk != h.after.squawk
}

// distance is 0 if the positions cannot be compared, or if one of them cannot be true.
func (h *hole) distance() (nm float32, isPossible bool) {
	from, to := h.before.position, h.after.position
	if from == nil || to == nil || !from.isComparableWith(to) {
		return 0, true
	}
	nm = from.Position.Distance(to.Position)
	if nm > geo.LikelyAirSpeed*seconds(to.Time-from.Time) {
		return 0, false
	}
	return nm, true
}

// levels are the lower and the higher of the two. One that is not known is taken to be the other, or else 0.
func (h *hole) levels() (lower, higher float32) {
	x, y := h.before.level, h.after.level
	switch {
	case isNaN(x) && isNaN(y):
		return 0, 0
	case isNaN(x):
		return y, y
	case isNaN(y):
		return x, x
	}
	return min(x, y), max(x, y)
}

// spareS is the time that the aircraft did not need to fly from one edge to the other.
func (h *hole) spareS() float32 {
	const (
		// directness allows for wind, and for a route that is not straight.
		directness = 0.75
		// An aircraft that was not seen to move is taken to make slowKt, and one more for each flight level.
		slowKt, minKt = 100, 30
	)
	speed := max(h.before.speed, h.after.speed)
	if speed*geo.SecondsPerHour < minKt {
		_, higher := h.levels()
		speed = (slowKt + higher) / geo.SecondsPerHour
	}
	nm, _ := h.distance()
	return seconds(h.length()) - nm/(directness*speed)
}

// hasTurnaround says that an aircraft landed in a short hole, and came out of it as another flight.
func (h *hole) hasTurnaround() bool {
	if h.length() < shortStop || !h.isRenamed() {
		return false
	}
	lower, higher := h.levels()
	arrived := h.before.trend == descending || h.before.onGround
	departed := h.after.trend == climbing || h.after.onGround
	switch {
	case higher < lowLevel:
		return !isNaN(h.before.level) || !isNaN(h.after.level) || arrived || departed
	case lower > highestApproach:
		return false
	}
	return arrived && departed || (arrived || departed) && h.spareS() > 0
}

// leavesNoTimeToLand says that the aircraft cannot have gone down, stopped and come up again on its way.
func (h *hole) leavesNoTimeToLand() bool {
	const (
		quickStop       = int64(5 * time.Minute)
		secondsPerLevel = 3 // 2,000 ft a minute
	)
	stop := quickStop
	if h.isRenamed() || h.hasNewSquawk() {
		stop = shortStop
	}
	lower, higher := h.levels()
	var ground float32
	switch {
	case h.after.onGround:
		lower = 0
	case h.before.trend == descending && h.after.trend == climbing && lower <= highestApproach:
		ground = lower // it may have been just above a high airport
	}
	return h.spareS() < seconds(stop)+(lower+higher-2*ground)*secondsPerLevel
}

// isWithinFlight says that a flight plainly goes on across a long hole.
func (h *hole) isWithinFlight(sameAddress bool) bool {
	sameCallsign := h.before.callsign != "" && h.before.callsign == h.after.callsign
	_, isPossible := h.distance()
	switch {
	case !isPossible && (!sameAddress || !sameCallsign): // with both, the position is what is false
		return false
	case h.before.onGround:
		return sameCallsign && !h.after.onGround
	case h.hasNewSquawk() && h.before.level < lowLevel && h.after.level < lowLevel:
		return false
	case h.isRenamed() && (!sameAddress || h.length() > airportGap):
		return false
	case !sameAddress && !sameCallsign:
		// The squawk may have been given to another aircraft meanwhile.
		keptLevel := abs(h.before.level-h.after.level) <= levelTolerance
		if !keptLevel || h.length() > airportGap {
			return false
		}
	}
	return h.leavesNoTimeToLand()
}

// tailName is an address, a callsign or a discrete squawk. The other two are None or empty.
type tailName struct {
	identity int32
	callsign string
	squawk   int16
	kind     Kind
}

func nameOfAddress(kind Kind, identity int32) tailName {
	return tailName{kind: kind, identity: identity, squawk: None}
}

// namesOf has the surest first.
func namesOf(kind Kind, identity int32, callsign string, squawk int16) (names []tailName) {
	if identity != None {
		names = append(names, nameOfAddress(kind, identity))
	}
	if callsign != "" {
		names = append(names, tailName{kind: kind, identity: None, callsign: callsign, squawk: None})
	}
	if IsDiscrete(squawk) {
		names = append(names, tailName{kind: kind, identity: None, squawk: squawk})
	}
	return names
}

// findLostTails takes the slice's targets. It notes the tails that none continues, the latest first.
func (a *association) findLostTails(targets []*target) {
	a.isContinued = make([]bool, len(a.tails))
	a.targetsWith = make(map[tailName]int, len(targets))
	for _, t := range targets {
		a.targetsWith[nameOfAddress(t.kind, t.identity)]++
		for _, n := range t.tails {
			a.isContinued[n] = true
		}
	}
	var lost []int
	for n := range a.tails {
		if !a.isContinued[n] {
			lost = append(lost, n)
		}
	}
	slices.SortStableFunc(lost, func(x, y int) int { return cmp.Compare(a.tails[y].lastTime(), a.tails[x].lastTime()) })
	a.lostTails = map[tailName][]int{}
	for _, n := range lost {
		tail := a.tails[n]
		for _, name := range namesOf(tail.Kind, tail.Identity, tail.Callsign, tail.points[0].squawk) {
			a.lostTails[name] = append(a.lostTails[name], n)
		}
	}
}

// bridgeLongHole lets a target that has just appeared, or has just got its address, continue a flight that was lost
// for longer than ShortGap. reports are its own and those after them, and have been screened.
func (a *association) bridgeLongHole(t *target, reports []*Report) {
	wasKnown := slices.ContainsFunc(t.tails, func(n int) bool { return a.tails[n].Identity == t.identity })
	if wasKnown || len(a.lostTails) == 0 || reports[0].Has(Extrapolated) {
		return
	}
	after := a.edgeOf(reports)
	for _, name := range namesOf(t.kind, t.identity, after.callsign, after.squawk) {
		if name.squawk != None && a.commonSquawks[name.squawk] {
			continue
		}
		for _, n := range a.lostTails[name] {
			tail := a.tails[n]
			sameAddress := tail.Identity != None && tail.Identity == t.identity
			isAnothers := !sameAddress && tail.Identity != None &&
				(t.identity != None || a.targetsWith[nameOfAddress(t.kind, tail.Identity)] > 0)
			isLong := after.time-tail.lastTime() > ShortGap
			if a.isContinued[n] || isAnothers || !isLong || after.time > tail.OpenUntil() {
				continue
			}
			if h := (hole{before: tail.edge(), after: after}); h.isWithinFlight(sameAddress) {
				a.isContinued[n] = true
				t.tails = append(t.tails, n)
				return
			}
		}
	}
}
