package evaluate

import (
	"context"
	"strconv"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/vocabulary/archive"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
	"github.com/radarchive/radarchive/storage/internal/associate"
	"github.com/radarchive/radarchive/storage/internal/details"
	"github.com/radarchive/radarchive/storage/internal/measure"
)

func seconds(t int64) float64 { return float64(t/1000) / 1e6 }

// categories are those of the origins that can be a reference as a whole.
var categories = map[associate.Origin]int{associate.ADSB: 21, associate.Tracker: 62}

// read gives the panel the reports of a span within one slice.
func (e *Evaluator) read(ctx context.Context, span utc.Span, panel *measure.Panel) error {
	legs, err := readLegs(ctx, e.db, archive.SliceOf(span.From))
	if err != nil {
		return err
	}
	sql, need, args := details.Select("geometric_height_ft::float8", "position_sd_m::float8"), archive.Need{Span: span, Relations: []string{"report_details"}}, pgx.NamedArgs{}
	if sensors, origins, known := panel.Needs(); known {
		sources := []string{}
		need.Any = map[string][]string{}
		for _, id := range sensors {
			need.Any["sic"] = append(need.Any["sic"], strconv.Itoa(id.SIC()))
		}
		for _, origin := range origins {
			sources, need.Any["category"] = append(sources, associate.Origins[origin]), append(need.Any["category"], strconv.Itoa(categories[origin]))
		}
		sql, args = sql+` AND (sac * 256 + sic = ANY (@sensors) OR source = ANY (@sources))`, pgx.NamedArgs{"sensors": sensors, "sources": sources}
	}
	return details.Stream(ctx, e.db, e.rows, need, sql, args, func(f details.Fields) {
		d := f.Report()
		r := measure.Report{
			Time: seconds(d.Time), Latitude: f.Float(details.Latitude), Longitude: f.Float(details.Longitude), Flight: legs.chainOf(&d),
			RangeNM: float32(f.Float(details.Range)), Azimuth: float32(f.Float(details.Azimuth)), Level: float32(f.Float(details.Level)),
			HeightFt: float32(f.Float(details.More)), SDM: float32(f.Float(details.More + 1)),
			Source: d.Source, Address: d.Address, Callsign: associate.None, Squawk: int32(d.Squawk), Flags: d.Flags, Kind: d.Kind, Origin: d.Origin,
		}
		if callsign := f[details.Callsign]; len(callsign) > 0 {
			r.Callsign = archive.Identity(string(callsign))
		}
		panel.Add(&r)
	})
}
