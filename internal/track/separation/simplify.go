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
	// whenFar is also for the ground, where every aircraft of an airport is near every other.
	whenFar = tolerance{nm: 0.01, shareOfDistance: 0.02, ft: 50, levels: 1}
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
		simplifyPiece(points[from:to], own)
	}
}

// simplifyPiece keeps the ends, the closest approach, and if they are close the least vertical distance.
func simplifyPiece(piece []point, s side) {
	closest, lowest := 0, 0
	for n := range piece {
		if piece[n].nm < piece[closest].nm {
			closest = n
		}
		if piece[n].ft < piece[lowest].ft {
			lowest = n
		}
	}
	allowed := &whenFar
	if s.enRoute && !s.onGround {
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
