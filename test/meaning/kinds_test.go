package meaning

import "testing"

// The codes are those of I021/020 and I062/380 EMC, I021/040 ATP, item 300 and I010/020 TOT.
func TestVehiclesAndObstacles(t *testing.T) {
	t.Parallel()
	expectRecords(t,
		record{21, fields{"020": 3}, `kind`, "real"},
		record{21, fields{"020": 20}, `kind`, "vehicle"},
		record{21, fields{"020": 21}, `kind`, "vehicle"},
		record{21, fields{"020": 22}, `kind`, "fixed"},
		record{21, fields{"020": 24}, `kind`, "fixed"},
		record{21, fields{"040/ATP": 2}, `kind`, "vehicle"},
		record{21, fields{"020": 21, "040/SIM": 1}, `kind`, "simulated"},
		record{20, fields{"300": 16}, `kind`, "vehicle"},
		record{20, fields{"300": 0}, `kind`, "real"},
		record{10, fields{"300": 3}, `kind`, "vehicle"},
		record{10, fields{"020/TOT": 2}, `kind`, "vehicle"},
		record{10, fields{"020/TOT": 3}, `kind`, "real"},
		record{62, fields{"300": 9}, `kind`, "vehicle"},
		record{62, fields{"380/EMC": 21}, `kind`, "vehicle"},
		record{62, fields{"380/EMC": 22}, `kind`, "fixed"},
	)
}

func TestWhenASystemTrackWasSeen(t *testing.T) {
	t.Parallel()
	stale := func(more fields) fields {
		for _, sensor := range []string{"PSR", "SSR", "MDS", "ADS"} {
			more["080/"+sensor] = 1
		}
		return more
	}
	const ask = `extrapolated, detection_age_s`
	expectRecords(t,
		record{62, stale(fields{"080/TSE": 1}), ask, "t|"},
		record{62, stale(fields{"290/MLT": 1.5}), ask, "f|1.5"},
		record{62, fields{"290/SSR": 10.5, "290/MDS": 6}, ask, "f|6"},
		record{62, fields{"080/PSR": 1, "290/PSR": 63.75}, ask, "f|"},
	)
}
