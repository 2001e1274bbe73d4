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
	address, track, sac, sic, category, time := t.Column("address"), t.Column("track_number"), t.Column("sac"), t.Column("sic"), t.Column("category"), t.Column("time")
	for row := range keys {
		var target uint64 = 1 << 24
		if address.Has(row) {
			target, _ = strconv.ParseUint(string(address.Bytes(row)), 16, 24) // it is only an order
		}
		for _, c := range [...]*Column{sac, sic, category} {
			if target <<= 8; c.Has(row) {
				target |= uint64(uint8(c.word(row)))
			}
		}
		if target <<= 15; !address.Has(row) && track.Has(row) {
			target |= uint64(track.word(row)) & (1<<15 - 1)
		}
		keys[row] = key{target, time.word(row), int32(row)}
	}
	slices.SortFunc(keys, func(x, y key) int {
		if x.target != y.target {
			return cmp.Compare(x.target, y.target)
		} else if x.time != y.time {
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

// AsAdded returns the order that the rows have.
func (t *Table) AsAdded() []int32 {
	order := make([]int32, t.Rows)
	for n := range order {
		order[n] = int32(n)
	}
	return order
}
