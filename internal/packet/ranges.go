package packet

import (
	"cmp"
	"slices"
	"sort"
)

// Range is the packet numbers from First up to End.
type Range struct{ First, End int64 }

// Ranges is a set of packet numbers: ranges in order, none touching another.
type Ranges []Range

// Add puts a range into the set.
func (rs *Ranges) Add(r Range) {
	set := *rs
	from, _ := slices.BinarySearchFunc(set, r.First, func(held Range, first int64) int {
		return cmp.Compare(held.End, first)
	})
	to := from
	for ; to < len(set) && set[to].First <= r.End; to++ {
		r = Range{min(r.First, set[to].First), max(r.End, set[to].End)}
	}
	*rs = slices.Replace(set, from, to, r)
}

// Contains reports whether a packet is in the set.
func (rs Ranges) Contains(packet int64) bool {
	n := sort.Search(len(rs), func(n int) bool { return packet < rs[n].End })
	return n < len(rs) && rs[n].First <= packet
}

// Missing returns the parts of r that are not in the set.
func (rs Ranges) Missing(r Range) (missing Ranges) {
	for _, held := range rs {
		if held.End <= r.First || held.First >= r.End {
			continue
		}
		if held.First > r.First {
			missing = append(missing, Range{r.First, held.First})
		}
		r.First = held.End
	}
	if r.First < r.End {
		missing = append(missing, r)
	}
	return missing
}
