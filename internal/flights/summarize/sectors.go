package summarize

import (
	"maps"
	"math"
	"slices"

	"github.com/jackc/pgx/v5/pgtype"
)

// sector is a degree of azimuth. Its range and level are NaN until there is one.
type sector struct {
	plots          int64
	rangeNM, level float64
}

// storedSectors is the columns of summaries that hold sectors. Each is either packed or in the other four.
type storedSectors struct {
	packed         []pgtype.Int4
	degrees        []int16
	plots          []int64
	ranges, levels []pgtype.Float8
}

func storeSectors(sectors map[int16]*sector) storedSectors {
	stored := storedSectors{degrees: []int16{}, plots: []int64{}, ranges: []pgtype.Float8{}, levels: []pgtype.Float8{}}
	for _, degree := range slices.Sorted(maps.Keys(sectors)) {
		s := sectors[degree]
		if packed, fits := s.pack(); fits && degree >= 0 && degree < 360 {
			empty := make([]pgtype.Int4, int(degree)-len(stored.packed)) // each NULL takes one bit
			stored.packed = append(append(stored.packed, empty...), pgtype.Int4{Int32: packed, Valid: true})
			continue
		}
		stored.degrees = append(stored.degrees, degree)
		stored.plots = append(stored.plots, s.plots)
		stored.ranges = append(stored.ranges, unlessNaN(s.rangeNM))
		stored.levels = append(stored.levels, unlessNaN(s.level))
	}
	return stored
}

// pack gives the form in docs/formats.md, if that holds the sector exactly. The SQL function _sectors_within reads it.
// A sector with too many plots costs little for each of them anyway.
func (s *sector) pack() (packed int32, fits bool) {
	const (
		rangeBits, levelBits, plotBits = 16, 11, 5
		stepsPerNM, stepsPerLevel      = 256, 4 // as category 048 has them
		lowestLevel                    = -12
		noLevel                        = 1<<levelBits - 1
	)
	rangeSteps, rangeFits := wholeSteps(s.rangeNM, 0, stepsPerNM, 1<<rangeBits)
	levelSteps, levelFits := wholeSteps(s.level, lowestLevel, stepsPerLevel, noLevel)
	if math.IsNaN(s.level) {
		levelSteps, levelFits = noLevel, true
	}
	packed = int32(rangeSteps<<(levelBits+plotBits) | levelSteps<<plotBits | uint32(s.plots-1))
	return packed, rangeFits && levelFits && s.plots <= 1<<plotBits
}

// wholeSteps counts those from the least value to another, if they are a whole number under a limit.
func wholeSteps(value, least, stepsPerUnit, limit float64) (steps uint32, fits bool) {
	n := math.Round((value - least) * stepsPerUnit)
	return uint32(n), n >= 0 && n < limit && least+n/stepsPerUnit == value
}

func unlessNaN(x float64) pgtype.Float8 { return pgtype.Float8{Float64: x, Valid: !math.IsNaN(x)} }
