package geo

// Bounds is a box of latitudes and longitudes. West is greater than East if it crosses 180°.
type Bounds struct{ South, West, North, East float32 }

// Cover widens a to hold b too, the shorter way round, and returns it. If a is nil it returns a copy of b.
func (a *Bounds) Cover(b Bounds) *Bounds {
	if a == nil {
		return new(b)
	}
	a.South, a.North = min(a.South, b.South), max(a.North, b.North)
	widthA, widthB := degreesEast(a.West, a.East), degreesEast(b.West, b.East)
	// The width of both together, if they begin with a, and if they begin with b.
	fromA := degreesEast(a.West, b.West) + widthB
	fromB := degreesEast(b.West, a.West) + widthA
	switch {
	case fromA <= widthA: // a holds b
	case fromB <= widthB: // b holds a
		a.West, a.East = b.West, b.East
	case min(fromA, fromB) >= 360:
		a.West, a.East = -180, 180
	case fromA <= fromB:
		a.East = b.East
	default:
		a.West = b.West
	}
	return a
}

func degreesEast(from, to float32) float64 {
	if to < from {
		return float64(to) - float64(from) + 360
	}
	return float64(to) - float64(from)
}
