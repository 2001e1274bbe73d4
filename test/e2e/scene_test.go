package e2e

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// storeScene stores a few minutes whose every answer can be worked out on paper.
func storeScene(t *testing.T, db ts.Database) {
	t.Helper()
	start := time.Date(2024, 3, 1, 10, 0, 0, 0, time.UTC)
	station, radar := testrecords.NewScene("station", start), testrecords.NewScene("radar", start)
	station.Delay, radar.Delay = 0.25, 1.5
	// Three aircraft cross 180° near the equator at second 60, the first one against the others. None is reported just then.
	fly := func(second float64, address string, latitude, eastward, level, emergency float64) {
		station.Report(21, 1, second, testrecords.Fields{
			"080": address, "131/LAT": latitude, "131/LON": math.Remainder(180+eastward*(second-60), 360), "145": level, "200/PS": emergency,
			"040/ATP": 0.0, "090/NUCPNIC": 8.0, "210/VN": 2.0,
		})
	}
	for second := 1.0; second < 120; second += 4 {
		fly(second, "AAAAAA", 0, 0.002, 200, 0)
		fly(second+1.5, "BBBBBB", 0.02, -0.002, 205, 0)
		fly(second+2, "CCCCCC", -0.04, -0.002, 210, 3)
	}

	// The radar turns in 5 s. It misses track 7 twice, and is silent from second 45 to second 700.
	for _, second := range []float64{0, 5, 10, 20, 25, 35, 40, 45, 700} {
		radar.Report(48, 2, second, testrecords.Fields{"020/TYP": 2.0, "040/RHO": 30 + second/5, "040/THETA": 45.0, "161/TRN": 7.0, "070/MODE3A": "7600", "090/FL": 100 + second})
	}
	// Register 3,0: one threat, corrective, upward, positive; the threat is named by its address.
	const climb, terminated = 0x30<<48 | 0xC2<<40 | 1<<26 | 0xEEEEEE<<2, 1 << 29
	for i, register := range []uint64{0x30 << 48, climb, climb | terminated} {
		radar.Report(48, 2, 1+5*float64(i), testrecords.Fields{
			"020/TYP": 5.0, "040/RHO": 12.0, "040/THETA": 270.0, "220": "DDDDDD", "260": fmt.Sprintf("%014X", register), "070/MODE3A": "7700", "070/V": 1.0,
		})
	}

	a := testarchive.Open(t, db, "off")
	if err := testarchive.Store(t.Context(), a, station.Run, radar.Run); err != nil {
		t.Fatal(err)
	}
}
