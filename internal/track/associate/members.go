package associate

import (
	"cmp"
	"slices"
)

// Members names a leg's reports in few bytes, and in a way that SQL can follow. Each way is for reports of the leg's kind and time.
type Members struct {
	// ByAddress is for all with the leg's address.
	ByAddress bool
	// Tracks are values of the SQL function _track_key.
	Tracks []int64
	// Singles are places in the slice's reports, for those that neither tells from another target's.
	Singles []int32
}

// nameMembers uses an address or a track only where no report outside the leg has it meanwhile.
func (a *association) nameMembers(legs []*Tracklet) {
	reports := a.slice.Reports
	owners := make([]*Tracklet, len(reports))
	for _, leg := range legs {
		for _, i := range leg.Reports {
			owners[i] = leg
		}
	}
	isAlone := func(leg *Tracklet, sharers run) bool {
		from, _ := slices.BinarySearchFunc(sharers, leg.First, func(i int32, t int64) int { return cmp.Compare(reports[i].Time, t) })
		for _, i := range sharers[from:] {
			if reports[i].Time > leg.Last {
				break
			} else if owners[i] != leg && reports[i].Kind == leg.Kind {
				return false
			}
		}
		return true
	}
	byAddress := indexBy(reports, func(r *Report) int32 { return r.Address })
	var byTrack map[int64]run
	for _, leg := range legs {
		m, address := &leg.Members, int32(None)
		if n := slices.IndexFunc(leg.Reports, func(i int32) bool { return reports[i].identity() != None }); n >= 0 {
			address = reports[leg.Reports[n]].Address
			m.ByAddress = isAlone(leg, byAddress[address])
		}
		var shared []int64
		for _, i := range leg.Reports {
			key := reports[i].TrackKey()
			if m.ByAddress && reports[i].Address == address || slices.Contains(m.Tracks, key) {
				continue
			}
			if byTrack == nil {
				byTrack = indexBy(reports, (*Report).TrackKey)
			}
			switch {
			case slices.Contains(shared, key):
			case isAlone(leg, byTrack[key]):
				m.Tracks = append(m.Tracks, key)
				continue
			default:
				shared = append(shared, key)
			}
			m.Singles = append(m.Singles, i)
		}
	}
}

func indexBy[K comparable](reports []Report, key func(*Report) K) map[K]run {
	index := map[K]run{}
	for i := range reports {
		k := key(&reports[i])
		index[k] = append(index[k], int32(i))
	}
	return index
}
