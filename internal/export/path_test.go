package export

import (
	"math"
	"strings"
	"testing"
	"time"
)

// along is a track of fixes on the equator, each a second, a longitude and a level.
func along(fixes ...[3]float64) *track {
	t := &track{}
	for _, f := range fixes {
		t.fixes = append(t.fixes, fix{int64(f[0] * float64(time.Second)), f[1], 0, float32(f[2]), float32(math.NaN()), t})
	}
	return t
}

func TestLineThroughTracks(t *testing.T) {
	type at = [3]float64
	none := math.NaN()
	// FL 100 is 3,048 m.
	for name, c := range map[string]struct {
		tracks []*track
		want   string
	}{
		"a second sensor only fills holes and ends": {
			[]*track{along(at{2, 1.005, 100}, at{24, 1.025, 100}, at{60, 1.055, 100}), along(at{0, 1, 100}, at{4, 1.01, 100}, at{50, 1.04, 100}, at{54, 1.05, 100})},
			"1,0,3048 1.01,0,3048 1.025,0,3048 1.04,0,3048 1.05,0,3048 1.055,0,3048",
		},
		"a spike is left out":                       {[]*track{along(at{0, 1, 0}, at{4, 1.01, 0}, at{8, 2, 0}, at{12, 1.03, 0}, at{16, 1.04, 0})}, "1,0,0 1.01,0,0 1.03,0,0 1.04,0,0"},
		"a jump breaks it":                          {[]*track{along(at{0, 1, 0}, at{4, 1.01, 0}, at{8, 2, 0}, at{12, 2.01, 0})}, "1,0,0 1.01,0,0 | 2,0,0 2.01,0,0"},
		"180° breaks it":                            {[]*track{along(at{0, 179.99, 0}, at{8, -179.99, 100})}, "179.99,0,0 180,0,1524 | -180,0,1524 -179.99,0,3048"},
		"a short lapse of the level is passed over": {[]*track{along(at{0, 1, 0}, at{4, 1.01, none}, at{8, 1.02, 0})}, "1,0,0 1.02,0,0"},
		"a long one has no heights":                 {[]*track{along(at{0, 1, 0}, at{4, 1.01, 0}, at{24, 1.02, none}, at{44, 1.03, none})}, "1,0,0 1.01,0,0 | 1.01,0 1.02,0 1.03,0"},
		"one position is a point":                   {[]*track{along(at{0, 1, 100})}, "1,0,3048"},
	} {
		var parts []string
		for _, part := range lineParts(pathOf(c.tracks)) {
			parts = append(parts, string(appendVertices(nil, part, " ")))
		}
		if got := strings.Join(parts, " | "); got != c.want {
			t.Errorf("%s:\ngot  %s\nwant %s", name, got, c.want)
		}
	}
}
