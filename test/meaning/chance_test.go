package meaning

import (
	"bytes"
	"testing"

	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/storage/ingest"
	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// A tracker's layout of its own: a source, a time of day, and a list of bytes.
const ownLayout = `
category 62
edition own anew
source 010
time 070
uap 010 - - 070 900

010
  SAC 8
  SIC 8
070 24 unsigned 1/128 s
900 repeated 8
`

// ownBlock has the presence bit of I062/105, and so fits the standard where its list has the eight bytes of a position.
func ownBlock(second, listed int) []byte {
	ticks := (12*3600 + second) * 128
	return append([]byte{62, 0, byte(10 + listed), 0x98, 1, 5, byte(ticks >> 16), byte(ticks >> 8), byte(ticks), byte(listed)}, bytes.Repeat([]byte{0xC8}, listed)...)
}

func TestBlocksThatFitByChanceAreRejects(t *testing.T) {
	t.Parallel()
	for name, perRun := range map[string]int{"recording": 100, "live feed": 1} {
		t.Run(name, func(t *testing.T) {
			db, s := ts.NewDatabase(t), testrecords.NewScene("tracker", noon)
			for second := range 100 {
				s.Packet(float64(second), ownBlock(second, 4+second%5))
			}
			a := testarchive.Open(t, db, "off")
			w := a.Ingest.NewWriter(ingest.Options{Patience: retry.Patience})
			for first := int64(0); first < s.Run.End(); first += int64(perRun) {
				if err := testarchive.Write(t.Context(), w, s.Run.Slice(first, first+int64(perRun))); err != nil {
					t.Fatal(err)
				}
			}
			const counts = `SELECT (SELECT count(*) FROM reports), count(*), count(*) FILTER (WHERE reason LIKE '%by chance') FROM rejects`
			db.Expect(t, counts, "0|100|20")
			ts.Radarchive(t, db, "rebuild").Logged("sensor 1/5 fits no known edition", "definition file")
			db.Expect(t, counts, "0|100|20")
			ts.Radarchive(t, db, "verify")
			ts.Radarchive(t, db, "rebuild", "--definition", ts.WriteFile(t, "own.txt", []byte(ownLayout)))
			db.Expect(t, counts, "100|0|0")
		})
	}
}

func TestOneWildRecordAmongSoundOnesIsKept(t *testing.T) {
	t.Parallel()
	stored(t, func(s *testrecords.Scene) {
		for second := range 10 {
			s.Report(62, 1, float64(second), at(62, 20), fields{"105/LAT": map[bool]int{true: 4331, false: 41}[second == 0]})
		}
	}).Expect(t, `SELECT count(*), count(latitude) FROM reports`, "10|9")
}
