package export

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/track/path"
	"github.com/radarchive/radarchive/storage"
)

// writeLines writes the stored paths. For a filter that picks among a flight's reports, it makes paths through those.
func (q Query) writeLines(ctx context.Context, a *storage.Archive, w *linesWriter, s *Summary) error {
	f := q.Filter
	if len(f.Feeds)+len(f.Categories)+len(f.Sensors)+len(f.Squawks) == 0 {
		picked := flights.PathQuery{Span: q.Span, IDs: f.Flights, Addresses: f.Addresses, Callsigns: f.Callsigns}
		err := flights.EachPath(ctx, a.DB, picked, func(p *flights.Path) error {
			if p.IsUnplaced {
				s.UnplacedFlights++
			}
			return w.Path(p)
		})
		if err != nil && !errors.Is(err, flights.ErrPathsPending) {
			return err
		}
		// Where there are no paths, the reports either give them or tell why not.
		if !s.IsEmpty() {
			return w.End()
		}
	}
	return q.writeFlights(ctx, a, &pathMaker{lines: w, open: map[string]*openFlight{}}, s)
}

// pathMaker holds each flight's reports until the flight has ended, and then writes the path through them.
type pathMaker struct {
	lines *linesWriter
	// open has the flights that have not yet been written, by id.
	open map[string]*openFlight
	// slice is that of the latest report.
	slice int64
}

type openFlight struct {
	flights.Path
	reports []associate.Report
}

func (m *pathMaker) Report(f *flights.Flight, r *flightReport) error {
	if slice := report.SliceOf(r.Time); slice != m.slice {
		m.slice = slice
		if err := m.writeEnded(slice); err != nil {
			return err
		}
	}
	flight := m.open[f.ID]
	if flight == nil {
		flight = &openFlight{}
		m.open[f.ID] = flight
	}
	flight.Flight = *f // a live flight may have grown
	if id := r.Source.Sensor(); id != sensor.None && !slices.Contains(flight.Sensors, id) {
		flight.Sensors = append(flight.Sensors, id)
	}
	flight.reports = append(flight.reports, r.Report)
	return nil
}

func (m *pathMaker) writeEnded(before int64) error {
	var ended []*openFlight
	for id, f := range m.open {
		if f.LastSeen < before {
			ended = append(ended, f)
			delete(m.open, id)
		}
	}
	slices.SortFunc(ended, func(a, b *openFlight) int {
		return cmp.Or(cmp.Compare(a.LastSeen, b.LastSeen), cmp.Compare(a.ID, b.ID))
	})
	for _, f := range ended {
		reports := make([]*associate.Report, len(f.reports))
		for i := range f.reports {
			reports[i] = &f.reports[i]
		}
		f.Line = path.Line(path.OfFlight(reports))
		slices.Sort(f.Sensors)
		if err := m.lines.Path(&f.Path); err != nil {
			return err
		}
	}
	return nil
}

func (m *pathMaker) End() error {
	if err := m.writeEnded(math.MaxInt64); err != nil {
		return err
	}
	return m.lines.End()
}
