package associate

import (
	"cmp"
	"slices"
)

// Members names a tracklet's reports in few bytes, and in a way that SQL can follow.
// ByAddress and Tracks mean only the reports of the tracklet's kind, from its first time to its last.
type Members struct {
	// ByAddress stands for all the reports with the tracklet's address.
	ByAddress bool
	// Tracks are values of the SQL function _track_key.
	Tracks []int64
	// Singles lists, as indexes into the slice's reports, those that neither tells from another target's.
	Singles []int32
}

// setMembers uses an address or a track only where no report outside the tracklet has it meanwhile.
func (a *association) setMembers(tracklets []*Tracklet) {
	reports := a.slice.Reports
	owners := make([]*Tracklet, len(reports))
	for _, t := range tracklets {
		for _, i := range t.Reports {
			owners[i] = t
		}
	}
	// ownsAll says that those of some reports that have t's kind and lie in its time are all t's.
	ownsAll := func(t *Tracklet, some []int32) bool {
		from, _ := slices.BinarySearchFunc(some, t.First, func(i int32, time int64) int {
			return cmp.Compare(reports[i].Time, time)
		})
		for _, i := range some[from:] {
			if reports[i].Time > t.Last {
				break
			}
			if owners[i] != t && reports[i].Kind.Family() == t.Kind {
				return false
			}
		}
		return true
	}

	byAddress := indexBy(reports, func(r *Report) int32 { return r.Address })
	var byTrack map[int64][]int32 // made when it is first needed
	for _, t := range tracklets {
		m := &t.Members
		address := int32(None)
		n := slices.IndexFunc(t.Reports, func(i int32) bool {
			return reports[i].identity() != None && AddressText(reports[i].Address) == t.Address
		})
		if n >= 0 {
			address = reports[t.Reports[n]].Address
			m.ByAddress = ownsAll(t, byAddress[address])
		}
		var sharedKeys []int64
		for _, i := range t.Reports {
			key := reports[i].TrackKey()
			if m.ByAddress && reports[i].Address == address || slices.Contains(m.Tracks, key) {
				continue
			}
			if byTrack == nil {
				byTrack = indexBy(reports, (*Report).TrackKey)
			}
			if !slices.Contains(sharedKeys, key) && ownsAll(t, byTrack[key]) {
				m.Tracks = append(m.Tracks, key)
			} else {
				sharedKeys = appendNew(sharedKeys, key)
				m.Singles = append(m.Singles, i)
			}
		}
	}
}

// indexBy lists the indexes of the reports with each key.
func indexBy[K comparable](reports []Report, key func(*Report) K) map[K][]int32 {
	index := map[K][]int32{}
	for i := range reports {
		k := key(&reports[i])
		index[k] = append(index[k], int32(i))
	}
	return index
}
