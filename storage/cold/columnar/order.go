package columnar

import (
	"cmp"
	"slices"
	"strconv"
)

// ByTarget returns an order in which each aircraft's reports from one sensor follow each other.
// Neighbours then differ little, and the statistics of a row group tell an engine which addresses it has.
func (t *Table) ByTarget() []int32 {
	type key struct {
		target uint64
		time   int64
		row    int32
	}
	keys := make([]key, t.Rows)
	address, track, time := t.Column("address"), t.Column("track_number"), t.Column("time")
	source := [...]*Column{t.Column("sac"), t.Column("sic"), t.Column("category")}
	for row := range keys {
		// From the highest bits down: the address, the source, and the track number of a target with no address.
		const noAddress, trackBits = 1 << 24, 15
		var target uint64 = noAddress
		if address.Has(row) {
			target, _ = strconv.ParseUint(string(address.Bytes(row)), 16, 24) // a bad one only sorts elsewhere
		}
		for _, c := range source {
			target <<= 8
			if c.Has(row) {
				target |= uint64(uint8(c.word(row)))
			}
		}
		target <<= trackBits
		if !address.Has(row) && track.Has(row) {
			target |= uint64(track.word(row)) & (1<<trackBits - 1)
		}
		keys[row] = key{target: target, time: time.word(row), row: int32(row)}
	}
	slices.SortFunc(keys, func(x, y key) int {
		if x.target != y.target {
			return cmp.Compare(x.target, y.target)
		}
		if x.time != y.time {
			return cmp.Compare(x.time, y.time)
		}
		return int(x.row - y.row)
	})
	order := make([]int32, len(keys))
	for n, k := range keys {
		order[n] = k.row
	}
	return order
}

// AsAdded returns the order in which the rows were added.
func (t *Table) AsAdded() []int32 {
	order := make([]int32, t.Rows)
	for n := range order {
		order[n] = int32(n)
	}
	return order
}
