package summarize

import (
	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/track/separation"
)

var separationsTable = &table{"_separations", "slice", "slice version tracklets crowded pairs"}

// separationsRow is the pairs of a slice.
type separationsRow struct {
	tracklets, crowded []int64
	pairs              [][]byte
	places             map[int64]int // in tracklets
}

// addSeparations makes the row for the pairs of a slice's tracklets that come near each other, if there are any.
func addSeparations(rows *tables, s *slice, tracklets []screened) {
	row := separationsRow{tracklets: []int64{}, crowded: []int64{}, pairs: [][]byte{}, places: map[int64]int{}}
	row.addKind(associate.Real, s.Start, tracklets)
	row.addKind(associate.Simulated, s.Start, tracklets)
	if len(row.pairs) > 0 || len(row.crowded) > 0 {
		rows.add(separationsTable, database.Instant(s.Start), int16(separation.Version),
			row.tracklets, row.crowded, row.pairs)
	}
}

func (row *separationsRow) addKind(kind associate.Kind, start int64, tracklets []screened) {
	var ids []int64
	var reports [][]*associate.Report
	for _, t := range tracklets {
		if t.Kind == kind {
			ids = append(ids, t.id)
			reports = append(reports, t.WithMargins)
		}
	}
	pairs, crowded := separation.Near(start, reports)
	for _, p := range pairs {
		row.pairs = append(row.pairs, p.Stored(row.placeOf(ids[p.First]), row.placeOf(ids[p.Second])))
	}
	for _, n := range crowded {
		row.crowded = append(row.crowded, ids[n])
	}
}

func (row *separationsRow) placeOf(id int64) int {
	place, known := row.places[id]
	if !known {
		place = len(row.tracklets)
		row.places[id] = place
		row.tracklets = append(row.tracklets, id)
	}
	return place
}
