package encounter

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/scan"
)

// maxReports bounds the memory that one flight takes. A day with ten sensors has fewer.
const maxReports = 500_000

// Flight is a row of flights, and once it is loaded what its sensors said in some span.
type Flight struct {
	ID          string   `json:"id"`
	Name        string   `json:"name"`
	Address     *string  `json:"address"`
	Squawk      *string  `json:"squawk"`
	Kind        string   `json:"kind"`
	FirstSeen   Instant  `json:"first_seen"`
	LastSeen    Instant  `json:"last_seen"`
	Emergencies []string `json:"emergencies"`
	// Reports counts those of the span.
	Reports    int        `json:"reports"`
	Advisories []Advisory `json:"advisories"`
	Threats    []Threat   `json:"threats"`

	tracks []*track
	// doubtful counts the positions that were left out.
	doubtful int
	received []Instant
}

// Advisory is a run of reports with the same ACAS resolution advisory.
type Advisory struct {
	From Instant `json:"from"`
	To   Instant `json:"to"`
	Text string  `json:"text"`
	// Terminated says that these reports tell of its end.
	Terminated    bool     `json:"terminated"`
	ThreatAddress *string  `json:"threat_address"`
	Sensors       []string `json:"sensors"`
}

// Threat is where an aircraft's own ACAS placed the other.
type Threat struct {
	Time       Instant  `json:"time"`
	RangeNM    *float64 `json:"range_nm"`
	AltitudeFt *float64 `json:"altitude_ft"`
}

// Find looks a flight up, by any id that leads to it.
func Find(ctx context.Context, db *database.DB, id string) (*Flight, error) {
	f := &Flight{Advisories: []Advisory{}, Threats: []Threat{}}
	err := db.QueryRow(ctx, `
		SELECT id, coalesce(callsign, address, squawk, id), address, squawk, kind, first_seen, last_seen, emergencies FROM flight($1)`,
		strings.ToUpper(id)).Scan(&f.ID, &f.Name, &f.Address, &f.Squawk, &f.Kind,
		(*database.Instant)(&f.FirstSeen), (*database.Instant)(&f.LastSeen), &f.Emergencies)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, flights.UnknownError{ID: id}
	}
	return f, err
}

// Seen is the time from its first report to its last.
func (f *Flight) Seen() utc.Span {
	return utc.Span{From: int64(f.FirstSeen), To: int64(f.LastSeen) + 1000}
}

// ReceivedOutside counts the loaded reports whose time of receipt is not in a span.
func (f *Flight) ReceivedOutside(span utc.Span) (n int) {
	for _, at := range f.received {
		if !span.Contains(int64(at)) {
			n++
		}
	}
	return n
}

// report is a row of report_details.
type report struct {
	time, received                      Instant
	source                              Source
	track                               *int32
	latitude, longitude, slant, azimuth *float64
	level, selected                     *float64
	deviation                           float64
	unsound, advised, terminated        bool
	onGround                            *bool
	advisory                            string
	threatAddress                       *string
	threat                              Threat
}

// reportReader takes a row of report_details.
type reportReader struct {
	report
	sac, sic                                      int32
	extrapolated, positionDoubtful, levelDoubtful bool
}

func (r *reportReader) fields() map[string]any {
	return map[string]any{
		"received_at": (*database.Instant)(&r.received),
		"sac":         &r.sac, "sic": &r.sic, "category": &r.source.Category, "source": &r.source.Kind, "track_number": &r.track,
		"latitude": &r.latitude, "longitude": &r.longitude, "range_nm": &r.slant, "azimuth_deg": &r.azimuth, "position_sd_m": &r.deviation,
		"flight_level": &r.level, "selected_altitude_ft": &r.selected, "on_ground": &r.onGround,
		"extrapolated": &r.extrapolated, "position_doubtful": &r.positionDoubtful, "level_doubtful": &r.levelDoubtful,
		"acas_reported": &r.advised, "acas_terminated": &r.terminated, "acas_advisory": &r.advisory,
		"acas_threat_address": &r.threatAddress, "acas_threat_range_nm": &r.threat.RangeNM, "acas_threat_altitude_ft": &r.threat.AltitudeFt,
	}
}

func (r *reportReader) read(row *scan.Row) report {
	read := r.report
	read.time = Instant(row.Time)
	read.unsound = r.extrapolated || r.positionDoubtful
	read.source.Sensor = "?"
	if id := flights.SensorOf(r.sac, r.sic); id != sensor.None {
		read.source.Sensor = id.String()
	}
	if r.levelDoubtful {
		read.level = nil
	}
	if read.onGround == nil && read.source.Kind == "surface" {
		read.onGround = new(true)
	}
	return read
}

// Load reads the flight's reports of a span, from both tiers.
func (f *Flight) Load(ctx context.Context, a *storage.Archive, span utc.Span) error {
	var in reportReader
	q := scan.Query{Relations: []string{scan.Details}, Spans: []utc.Span{span}}
	q.Select(in.fields())
	isMember, err := flights.Narrow(ctx, a.DB, &q, []string{f.ID})
	if err != nil {
		return err
	}
	var all []report
	err = a.Scanner.Each(ctx, q, func(row *scan.Row) error {
		if !isMember(row) {
			return nil
		}
		if len(all) == maxReports {
			return usage.Errorf("flight %s has over %d reports in that range; choose a shorter one", f.ID, maxReports)
		}
		all = append(all, in.read(row))
		return nil
	})
	if err == nil {
		f.take(all)
	}
	return err
}

// take sorts reports, which are in order of time, by what they tell.
func (f *Flight) take(reports []report) {
	f.Reports = len(reports)
	bySource := map[Source][]report{}
	for _, r := range reports {
		bySource[r.source] = append(bySource[r.source], r)
		f.received = append(f.received, r.received)
		if r.unsound {
			f.doubtful++
		}
		if r.advised {
			f.takeAdvisory(r)
		}
	}
	for source, its := range bySource {
		f.tracks = append(f.tracks, newTrack(source, its))
	}
	slices.SortFunc(f.tracks, func(a, b *track) int {
		return cmp.Or(len(a.Sensor)-len(b.Sensor), cmp.Compare(a.Sensor, b.Sensor), cmp.Compare(a.Category, b.Category))
	})
}

// takeAdvisory adds to any run with the same words, since a slow radar may still tell of the advisory before the present one.
func (f *Flight) takeAdvisory(r report) {
	r.threat.Time = r.time
	if !r.terminated && (r.threat.RangeNM != nil || r.threat.AltitudeFt != nil) {
		f.Threats = append(f.Threats, r.threat)
	}
	for n := len(f.Advisories) - 1; n >= 0; n-- {
		a := &f.Advisories[n]
		isSeenBy := slices.Contains(a.Sensors, r.source.Sensor)
		if a.Text == r.advisory && a.Terminated == r.terminated && r.time-a.To <= longestStep {
			a.To = r.time
			a.ThreatAddress = cmp.Or(a.ThreatAddress, r.threatAddress)
			if !isSeenBy {
				a.Sensors = append(a.Sensors, r.source.Sensor)
				slices.Sort(a.Sensors)
			}
			return
		} else if isSeenBy { // this sensor has told of another since
			break
		}
	}
	f.Advisories = append(f.Advisories, Advisory{r.time, r.time, r.advisory, r.terminated, r.threatAddress, []string{r.source.Sensor}})
}
