package export

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/track/path"
)

func TestPartsOfALine(t *testing.T) {
	// at is a point on the equator.
	at := func(second int64, longitude, level float64) path.Point {
		return path.Point{Time: second * int64(time.Second), Longitude: longitude, Level: float32(level)}
	}
	afterGap := func(p path.Point) path.Point {
		p.AfterGap = true
		return p
	}
	none := math.NaN()
	// FL 100 is 3,048 m.
	for name, c := range map[string]struct {
		line []path.Point
		want string
	}{
		"a long straight stretch is whole": {[]path.Point{at(0, 1, 100), at(140, 1.3, 100)}, "1,0,3048 1.3,0,3048"},
		"a gap breaks it": {
			[]path.Point{at(0, 1, 0), at(4, 1.01, 0), afterGap(at(140, 1.3, 0)), at(144, 1.31, 0)}, "1,0,0 1.01,0,0 | 1.3,0,0 1.31,0,0",
		},
		"a last position after a gap stays": {
			[]path.Point{at(0, 1, 0), at(4, 1.01, 0), afterGap(at(140, 1.3, 0))}, "1,0,0 1.01,0,0 | 1.3,0,0 1.3,0,0",
		},
		"a jump breaks it": {
			[]path.Point{at(0, 1, 0), at(4, 1.01, 0), at(8, 2, 0), at(12, 2.01, 0)}, "1,0,0 1.01,0,0 | 2,0,0 2.01,0,0",
		},
		"180° breaks it": {
			[]path.Point{at(0, 179.99, 0), at(8, -179.99, 100)}, "179.99,0,0 180,0,1524 | -180,0,1524 -179.99,0,3048",
		},
		"standing on 180° is drawn": {[]path.Point{at(0, 180, 0), at(8, -180, 0)}, "-180,0,0 -180,0,0"},
		"with no level it has no heights": {
			[]path.Point{at(0, 1, 0), at(4, 1.01, 0), at(24, 1.02, none), at(44, 1.03, none)}, "1,0,0 1.01,0,0 | 1.01,0 1.02,0 1.03,0",
		},
		"one position is a point": {[]path.Point{at(0, 1, 100)}, "1,0,3048"},
	} {
		var parts []string
		for _, part := range lineParts(c.line) {
			parts = append(parts, string(appendVertices(nil, part, " ")))
		}
		if got := strings.Join(parts, " | "); got != c.want {
			t.Errorf("%s:\ngot  %s\nwant %s", name, got, c.want)
		}
	}
}
