package encounter

import (
	"cmp"
	"sort"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/scan"
)

// report is a row of report_details, in which the outliers are doubtful.
type report struct {
	associate.Report
	received   Instant
	selectedFt *float64
	// emergency is what it declares, in some way or only by its squawk.
	emergency    string
	onlyBySquawk bool

	advisory      string
	terminated    bool
	threatAddress *string
	threat        Threat
}

// during gives the part of some reports that is in a span. They are in order of time.
func during(all []report, span utc.Span) []report {
	from := sort.Search(len(all), func(n int) bool { return all[n].Time >= span.From })
	to := sort.Search(len(all), func(n int) bool { return all[n].Time >= span.To })
	return all[from:max(from, to)]
}

func sensorName(s associate.Source) string {
	if s.Sensor() == sensor.None {
		return "?"
	}
	return s.Sensor().String()
}

// reportReader takes a row of report_details.
type reportReader struct {
	details flights.Details
	rest    report
}

func (in *reportReader) query(span utc.Span) scan.Query {
	q := scan.Query{Relations: []string{scan.Details}, Spans: []utc.Span{span}}
	q.Select(in.details.Fields())
	r := &in.rest
	q.Select(map[string]any{
		"received_at": r.received.column(), "selected_altitude_ft": &r.selectedFt,
		"acas_terminated": &r.terminated, "acas_advisory": &r.advisory, "acas_threat_address": &r.threatAddress,
		"acas_threat_range_nm": &r.threat.RangeNM, "acas_threat_altitude_ft": &r.threat.AltitudeFt,
	})
	return q
}

func (in *reportReader) read(row *scan.Row, outliers *flights.Outliers) report {
	r, d := in.rest, &in.details
	r.Report = d.PlacedReport(row.Key)
	outliers.Mark(&r.Report)

	r.emergency = cmp.Or(flights.EmergencyOf(r.Squawk), string(d.Emergency))
	r.onlyBySquawk = d.Emergency == nil
	return r
}
