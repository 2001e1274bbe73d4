package evaluate

import (
	"context"
	"strconv"
	"sync"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/evaluation/measure"
	"github.com/radarchive/radarchive/internal/flights/details"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
)

func seconds(t int64) float64 { return float64(t/1000) / 1e6 }

// categories are those of the origins that can be a reference as a whole.
var categories = map[associate.SensorType]int{associate.ADSB: 21, associate.Tracker: 62}

// show gives a panel the reports of some stretches, a slice at a time, and calls vet when a subject turns up. The server reads one while the last is judged.
func (e *Evaluator) show(ctx context.Context, panel *measure.Accumulator, stretches []utc.Span, vet func() error) error {
	var reports []measure.Report
	judge := func() {}
	for _, stretch := range stretches {
		for from := stretch.From; from < stretch.To; from = report.SliceOf(from) + report.SliceLength {
			span := utc.Span{From: from, To: min(stretch.To, report.SliceOf(from)+report.SliceLength)}
			q := queryFor(span, panel)
			var judging sync.WaitGroup
			judging.Go(judge)
			reports = reports[:0]
			err := e.read(ctx, q, func(r measure.Report) { reports = append(reports, r) })
			if judging.Wait(); err != nil {
				return err
			}
			before := len(panel.Subjects())
			for n := range reports {
				panel.Add(&reports[n])
			}
			if len(panel.Subjects()) > before {
				if err := vet(); err != nil {
					return err
				}
			}
			if judge = panel.Flush; span.To < stretch.To {
				judge = func() { panel.Advance(seconds(span.To)) }
			}
		}
	}
	judge()
	return nil
}

// query is for the reports of a span within one slice.
type query struct {
	need cold.Need
	sql  string
	args pgx.NamedArgs
}

// queryFor leaves out the sensors that the panel no longer needs.
func queryFor(span utc.Span, panel *measure.Accumulator) query {
	q := query{need: cold.Need{Span: span, Relations: []string{"report_details"}}, sql: details.Select("geometric_height_ft::float8", "position_sd_m::float8")}
	sensors, origins, known := panel.Needs()
	if !known {
		return q
	}
	sources, wanted := []string{}, map[string][]string{}
	for _, id := range sensors {
		wanted["sic"] = append(wanted["sic"], strconv.Itoa(id.SIC()))
	}
	for _, origin := range origins {
		sources, wanted["category"] = append(sources, associate.SensorTypes[origin]), append(wanted["category"], strconv.Itoa(categories[origin]))
	}
	q.sql += ` AND (sac * 256 + sic = ANY (@sensors) OR source = ANY (@sources))`
	q.need.Any, q.args = wanted, pgx.NamedArgs{"sensors": sensors, "sources": sources}
	return q
}

func (e *Evaluator) read(ctx context.Context, q query, add func(measure.Report)) error {
	legs, err := readLegs(ctx, e.db, report.SliceOf(q.need.Span.From))
	if err != nil {
		return err
	}
	return details.Stream(ctx, e.db, e.rows, q.need, q.sql, q.args, func(f details.Fields) {
		d := f.Report()
		r := measure.Report{
			Time: seconds(d.Time), Latitude: f.Float(details.Latitude), Longitude: f.Float(details.Longitude), Flight: legs.chainOf(&d),
			RangeNM: float32(f.Float(details.Range)), Azimuth: float32(f.Float(details.Azimuth)), Level: float32(f.Float(details.Level)),
			HeightFt: float32(f.Float(details.More)), SDM: float32(f.Float(details.More + 1)),
			Source: d.Source, Address: d.Address, Callsign: associate.None, Squawk: int32(d.Squawk), Flags: d.Flags, Kind: d.Kind, SensorType: d.SensorType,
		}
		if callsign := f[details.Callsign]; len(callsign) > 0 {
			r.Callsign = report.Identity(string(callsign))
		}
		add(r)
	})
}
