package evaluate

import (
	"context"
	"slices"
	"sync"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/evaluation/measure"
	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/scan"
)

func seconds(t int64) float64 { return float64(t/1000) / 1e6 }

// measureSpans gives an accumulator the reports of some spans, a slice at a time, and calls validate when a subject turns up.
// The next slice is read while the last is measured.
func (e *Evaluator) measureSpans(ctx context.Context, sums *measure.Accumulator, spans []utc.Span, validate func() error) error {
	in := &reader{db: e.db, scanner: e.scanner, spans: spans}
	measureLast := func() {}
	for _, span := range spans {
		for from := span.From; from < span.To; from = report.SliceOf(from) + report.SliceLength {
			slice := utc.Span{From: from, To: min(span.To, report.SliceOf(from)+report.SliceLength)}
			in.narrowTo(sums)
			var measuring sync.WaitGroup
			measuring.Go(measureLast)
			reports, err := in.read(ctx, slice)
			measuring.Wait()
			if err != nil {
				return err
			}

			before := len(sums.Subjects())
			for n := range reports {
				sums.Add(&reports[n])
			}
			if len(sums.Subjects()) > before {
				if err := validate(); err != nil {
					return err
				}
			}
			measureLast = sums.Flush
			if slice.To < span.To {
				measureLast = func() { sums.Advance(seconds(slice.To)) }
			}
		}
	}
	measureLast()
	return nil
}

// reader reads the reports of some spans with their flights.
type reader struct {
	db      *database.DB
	scanner *scan.Scanner
	spans   []utc.Span

	// pass gives the reports of the sensors and sources, or if there are none of either all reports.
	pass    *scan.Pass
	sensors []sensor.ID
	sources []string

	row                  flights.Details
	heightFt, deviationM float64
	reports              []measure.Report
}

// narrowTo leaves out the sensors that an accumulator no longer needs.
func (r *reader) narrowTo(sums *measure.Accumulator) {
	var sources []string
	sensors, types, known := sums.Needs()
	if !known {
		sensors, types = nil, nil
	}
	for _, t := range types {
		sources = append(sources, associate.SensorTypes[t])
	}
	if r.pass != nil && slices.Equal(sensors, r.sensors) && slices.Equal(sources, r.sources) {
		return
	}
	q := scan.Query{Relations: []string{scan.Details}, Spans: r.spans, Unordered: true}
	q.Select(r.row.Fields())
	q.Select(report.Fields{"geometric_height_ft": &r.heightFt, "position_sd_m": &r.deviationM})
	if known {
		q.Where = expr.Or(scan.Sensors(sensors...), expr.OneOf(expr.Column("source"), sources))
	}
	r.pass = r.scanner.NewPass(q)
	r.sensors, r.sources = sensors, sources
}

// read takes a span within one slice. Its result is valid until the next call.
func (r *reader) read(ctx context.Context, span utc.Span) ([]measure.Report, error) {
	members, err := flights.ReadMembers(ctx, r.db, span)
	if err != nil {
		return nil, err
	}
	outliers, err := flights.ReadOutliers(ctx, r.db, span)
	if err != nil {
		return nil, err
	}
	r.reports = r.reports[:0]
	err = r.pass.Read(ctx, span, func(row *scan.Row) error {
		d := r.row.Report(row.Key)
		m := measure.Report{
			Time: seconds(d.Time), Flight: members.ChainOf(&d),
			Latitude: r.row.Latitude, Longitude: r.row.Longitude, RangeNM: float32(r.row.RangeNM), Azimuth: float32(r.row.Azimuth),
			Level: float32(r.row.Level), HeightFt: float32(r.heightFt), SDM: float32(r.deviationM),
			Source: d.Source, SensorType: d.SensorType, Kind: d.Kind, Flags: d.Flags,
			Address: d.Address, Squawk: int32(d.Squawk), Callsign: associate.None, Causes: outliers.CausesOf(row.Key),
		}
		if len(r.row.Callsign) > 0 {
			m.Callsign = report.Identity(string(r.row.Callsign))
		}
		r.reports = append(r.reports, m)
		return nil
	})
	return r.reports, err
}
