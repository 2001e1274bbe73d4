package separation

import "math"

// The usual limits, beside NearNM and NearFt. With any of them, the stored points give exact answers.
const (
	terminalNM, enRouteNM = 3, 5
	usualFt               = 1000
	usualLowestLevel      = 0
)

// tolerance is how far a point that is not kept may be from the line between those that are.
type tolerance struct{ nm, shareOfDistance, ft, levels float64 }

var (
	whenClose = tolerance{nm: 0.01, shareOfDistance: 0.005, ft: 25, levels: 0.5}
	whenFar   = tolerance{nm: 0.01, shareOfDistance: 0.02, ft: 50, levels: 1}
	// Every aircraft on an airport is near every other, so theirs are most of its pairs.
	onTheGround = tolerance{nm: 0.05, shareOfDistance: 0.25, ft: 300, levels: 3}
)

// side says on which side of each usual limit a point is.
type side struct{ terminal, enRoute, level, high, firstIsHigher, onGround bool }

func (p *point) side() side {
	s := side{enRoute: p.nm < enRouteNM, level: p.ft < usualFt, onGround: p.onGround}
	s.high = p.lowerLevel >= usualLowestLevel
	if !p.onGround {
		s.terminal, s.firstIsHigher = p.nm < terminalNM, p.firstIsHigher
	}
	return s
}

// simplify marks the points to keep. It cuts them into pieces that cross no usual limit.
func simplify(points []point) {
	for from, to := 0, 0; from < len(points); from = to {
		own := points[from].side()
		to++
		for to < len(points) && !points[to].afterGap && points[to].side() == own {
			to++
		}
		closest := from + simplifyPiece(points[from:to], own)
		points[closest].isClosest = !isOutdone(points, closest)
	}
}

// simplifyPiece keeps the ends, the closest approach, and if they are close the least vertical distance.
func simplifyPiece(piece []point, s side) (closest int) {
	lowest := 0
	for n := range piece {
		if piece[n].nm < piece[closest].nm {
			closest = n
		}
		if piece[n].ft < piece[lowest].ft {
			lowest = n
		}
	}
	allowed := &whenFar
	switch {
	case s.onGround:
		allowed = &onTheGround
	case s.enRoute:
		allowed = &whenClose
		piece[lowest].isKept = true
	}
	piece[0].isKept, piece[closest].isKept, piece[len(piece)-1].isKept = true, true, true
	from := 0
	for n := 1; n < len(piece); n++ {
		if piece[n].isKept {
			allowed.keepCorners(piece[from : n+1])
			from = n
		}
	}
	return closest
}

// isOutdone says that a point is the closest under no usual limits, since the one next to it is closer and is inside
// them whenever it is.
func isOutdone(points []point, n int) bool {
	own := points[n].side()
	isBetter := func(p *point) bool {
		its := p.side()
		return p.nm < points[n].nm && its.onGround == own.onGround && (its.level || !own.level) && (its.high || !own.high)
	}
	return n > 0 && !points[n].afterGap && isBetter(&points[n-1]) ||
		n+1 < len(points) && !points[n+1].afterGap && isBetter(&points[n+1])
}

// keepCorners is the method of Douglas and Peucker.
func (t *tolerance) keepCorners(points []point) {
	if len(points) < 3 {
		return
	}
	first, last := &points[0], &points[len(points)-1]
	perTick, perFt, perLevel := 1/float64(last.ticks-first.ticks), 1/t.ft, 1/t.levels
	corner, worst := 0, 1.0
	for n := 1; n < len(points)-1; n++ {
		p := &points[n]
		part := float64(p.ticks-first.ticks) * perTick
		for _, miss := range [...]float64{
			math.Abs(first.nm+part*(last.nm-first.nm)-p.nm) / (t.nm + t.shareOfDistance*p.nm),
			math.Abs(first.ft+part*(last.ft-first.ft)-p.ft) * perFt,
			math.Abs(first.lowerLevel+part*(last.lowerLevel-first.lowerLevel)-p.lowerLevel) * perLevel,
		} {
			if miss > worst {
				corner, worst = n, miss
			}
		}
	}
	if corner > 0 {
		points[corner].isKept = true
		t.keepCorners(points[:corner+1])
		t.keepCorners(points[corner:])
	}
}
