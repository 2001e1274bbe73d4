package folders

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// announcing is a CAT034 north marker at noon with the site (I034/120), and then a CAT048 plot.
func announcing(latitude float64) []byte {
	clock := sectorAt(time.Date(2020, 1, 1, 12, 0, 0, 0, time.UTC))[7:10]
	degrees := func(d float64) []byte {
		n := int(math.Round(d / 180 * (1 << 23)))
		return []byte{byte(n >> 16), byte(n >> 8), byte(n)}
	}
	return slices.Concat(
		[]byte{34, 0, 19, 0xE1, 0x10, 64, 11, 1}, clock, []byte{0, 100}, degrees(latitude), degrees(11.25),
		[]byte{48, 0, 14, 0xF0, 64, 11}, clock, []byte{0x20, 0x20, 0, 0x40, 0})
}

func TestForgetRebuildsNothingForASiteThatLaterImportsAnnounce(t *testing.T) {
	t.Parallel()
	const sites = `SELECT valid_from, latitude FROM sensors ORDER BY 1`
	const versions = `SELECT first_received, generation FROM raw_groups WHERE first_received > '2020-01-04' ORDER BY 1`
	const positions = `SELECT time, latitude, longitude FROM plots ORDER BY 1`
	for name, c := range map[string]struct {
		latitudes []float64 // of each day from 1 January; the third is forgotten
		cold      bool
	}{
		"the first site":  {latitudes: []float64{2: 45, 45, 45}},
		"the first, cold": {latitudes: []float64{2: 45, 45, 45}, cold: true},
		"after a move":    {latitudes: []float64{22.5, 22.5, 45, 45, 45}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db, clean := ts.NewDatabase(t), ts.NewDatabase(t)
			var forgotten string
			for i, latitude := range c.latitudes {
				if latitude == 0 {
					continue
				}
				file := ts.WriteFile(t, fmt.Sprintf("2020-01-%02d.ast", i+1), announcing(latitude))
				ts.Radarchive(t, db, "import", "--timescaledb", "off", file)
				if i == 2 {
					forgotten = file
				} else {
					ts.Radarchive(t, clean, "import", "--timescaledb", "off", file)
				}
			}
			if c.cold {
				ts.Radarchive(t, db, "cold set", t.TempDir())
				ts.Radarchive(t, db, "cold move", "--to", "2021-01-01")
			}
			before := db.Query(t, versions)
			ts.Radarchive(t, db, "forget", forgotten)
			db.Expect(t, versions, before)
			db.Expect(t, `SELECT count(*) FROM pending_rebuilds`, "0")
			db.Expect(t, sites, clean.Query(t, sites))
			if !c.cold {
				db.Expect(t, positions, clean.Query(t, positions))
			}
		})
	}
}

func TestForgetTakesBackASiteThatNoOtherImportAnnounces(t *testing.T) {
	t.Parallel()
	db, wrong := ts.NewDatabase(t), ts.WriteFile(t, "2020-01-01.ast", announcing(22.5))
	ts.Radarchive(t, db, "import", wrong, ts.WriteFile(t, "2020-01-02.ast", announcing(45)))
	ts.Radarchive(t, db, "forget", wrong)
	db.Expect(t, `SELECT latitude FROM sensors`, "45")
}
