package export

import (
	"context"
	"slices"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/scan"
)

// marksOutliers says that the rows speak of flights or traffic. Any others are written as they are stored.
func (q Query) marksOutliers(format string) bool {
	return q.Table == "reports" && (len(q.Filter.Flights) > 0 || format == "geojson" || format == "kml")
}

// picksByOutlier says that a report passes the filter only by a callsign or a squawk that is false.
func (q Query) picksByOutlier(causes flights.Causes) bool {
	return len(q.Filter.Callsigns) > 0 && causes[associate.CallsignField] != associate.Sound ||
		len(q.Filter.Squawks) > 0 && causes[associate.SquawkField] != associate.Sound
}

// outlierMarks says for each field what an outlier changes in a row of reports, as in the SQL function flight_reports.
var outlierMarks = [len(associate.Fields)]struct {
	column string
	value  []byte
}{
	associate.PositionField: {"position_doubtful", []byte("t")},
	associate.LevelField:    {"level_doubtful", []byte("t")},
	associate.CallsignField: {"callsign", nil},
	associate.SquawkField:   {"squawk", nil},
}

// scanMarked is Scanner.Each for a query that prints rows of reports, with their outliers marked.
func (q Query) scanMarked(ctx context.Context, a *storage.Archive, query scan.Query, each func(*scan.Row) error) error {
	return flights.ScanWithOutliers(ctx, a.DB, a.Scanner, query, func(row *scan.Row, outliers *flights.Outliers) error {
		causes := outliers.CausesOf(row.Key)
		if causes == (flights.Causes{}) {
			return each(row)
		}
		if q.picksByOutlier(causes) {
			return nil
		}
		marked := *row
		marked.Printed = slices.Clone(row.Printed)
		for field, mark := range outlierMarks {
			if causes[field] != associate.Sound {
				marked.Printed[slices.Index(query.Printed, mark.column)] = mark.value
			}
		}
		return each(&marked)
	})
}
