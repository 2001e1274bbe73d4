package export

import (
	"context"
	"slices"
	"strconv"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/results"
	"github.com/radarchive/radarchive/storage"
)

// details is the view that flights are read from.
const details = "report_details"

// SQL on that view. The bounds are for rows of older rules, which had none.
const (
	isPlaced    = `coalesce(abs(latitude) <= 90 AND abs(longitude) <= 180, false)`
	isSeenThere = `NOT (extrapolated OR position_doubtful)`
	soundLevel  = `CASE WHEN NOT (extrapolated OR level_doubtful) THEN flight_level END`
	sensorName  = `sac::text || '/' || sic::text`
)

// ifSound is SQL for a value that holds only for a report with a sound position.
func ifSound(value string) string {
	return `CASE WHEN ` + isPlaced + ` AND ` + isSeenThere + ` THEN ` + value + ` END`
}

// flightWriter takes the reports that are in a flight, in order of time.
type flightWriter interface {
	// wanted is SQL for the values that Report takes.
	wanted() []string
	Report(f *flights.Flight, r flights.Report, values [][]byte) error
	End() error
}

// rosterLegs take about 20 MB, and stand for some millions of reports.
var rosterLegs = 50_000

func (q Query) writeFlights(ctx context.Context, a *storage.Archive, w flightWriter, s *Summary) error {
	q.Table = details
	columns, err := columnsOf(ctx, a.DB, details)
	if err != nil {
		return err
	}
	keys := []string{"time", "kind", "address", "_track_key(category, sac, sic, track_number, squawk)", "stream_id", "packet", "record", isPlaced}
	selected, err := q.selecting(ctx, a, columns, slices.Concat(keys, w.wanted()))
	if err != nil {
		return err
	}
	for _, rest := range selected.stretches {
		for rest.From < rest.To {
			roster, err := flights.ReadRoster(ctx, a.DB, rest, rosterLegs)
			if err != nil {
				return err
			}
			err = selected.read(ctx, roster.Span, func(values [][]byte) error {
				at, err := results.ParseTime(values[0])
				if err != nil {
					return err
				}
				r := flights.Report{
					Time: at.UnixNano(), Kind: string(values[1]), Address: string(values[2]),
					Track: integer(values[3]), Stream: integer(values[4]), Packet: integer(values[5]), Record: integer(values[6]),
				}
				f := roster.FlightOf(r)
				if f == nil {
					s.Flightless++
					return nil
				}
				if s.Rows++; string(values[7]) != "t" {
					s.Unplaced++
				}
				return w.Report(f, r, values[len(keys):])
			})
			if err != nil {
				return err
			}
			rest.From = roster.Span.To
		}
	}
	return w.End()
}

func integer(text []byte) int64 {
	n, _ := strconv.ParseInt(string(text), 10, 64) // the server wrote it
	return n
}
