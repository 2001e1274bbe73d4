package summarize

import (
	"cmp"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/track/associate"
)

// sort puts the reports in an order that depends on what they say, and not on how they came.
func (s *slice) sort() {
	s.sortReports(s.Reports)
	s.sortReports(s.After)
}

// sortReports sorts numbers and then moves each report once, since reports are large.
func (s *slice) sortReports(reports []associate.Report) {
	order := s.order[:0]
	for i := range reports {
		order = append(order, uint64((reports[i].Time-s.Start)/int64(time.Microsecond))<<32|uint64(i))
	}
	slices.Sort(order)
	for from := 0; from < len(order); {
		to := from + 1
		for to < len(order) && order[to]>>32 == order[from]>>32 {
			to++
		}
		slices.SortFunc(order[from:to], func(x, y uint64) int { return compareSimultaneous(&reports[uint32(x)], &reports[uint32(y)]) })
		from = to
	}
	// Each cycle of the permutation is followed once. A place that is done then points at itself.
	for i := range order {
		held, to := reports[i], i
		for from := int(uint32(order[to])); from != i; from = int(uint32(order[to])) {
			reports[to] = reports[from]
			order[to] = uint64(to)
			to = from
		}
		reports[to] = held
		order[to] = uint64(to)
	}
	s.order = order
}

func compareSimultaneous(x, y *associate.Report) int {
	if n := cmp.Or(cmp.Compare(x.Source, y.Source), cmp.Compare(x.Address, y.Address), cmp.Compare(x.Track, y.Track)); n != 0 {
		return n
	}
	return cmp.Or(
		cmp.Compare(x.Squawk, y.Squawk), slices.Compare(x.Position[:], y.Position[:]),
		cmp.Compare(x.Level, y.Level), cmp.Compare(x.Flags, y.Flags),
		cmp.Compare(x.Stream, y.Stream), cmp.Compare(x.Packet, y.Packet), cmp.Compare(x.Record, y.Record))
}
