package encounter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/cold"
)

// mostReports bounds the memory that one flight takes. A day with ten sensors has fewer.
const mostReports = 500_000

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

	sightings []*sighting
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
	err := db.QueryRow(ctx, `SELECT id, coalesce(callsign, address, squawk, id), address, squawk, kind, first_seen, last_seen, emergencies FROM flight($1)`,
		strings.ToUpper(id)).Scan(&f.ID, &f.Name, &f.Address, &f.Squawk, &f.Kind, (*database.Instant)(&f.FirstSeen), (*database.Instant)(&f.LastSeen), &f.Emergencies)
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

// report is a row of reportsQuery.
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

// reportsQuery takes the flight's source, and a condition that lets the tables' index on the address be used.
const reportsQuery = `
	SELECT time, received_at, coalesce(sac || '/' || sic, '?'), category, source, track_number, latitude, longitude, range_nm, azimuth_deg,
	       CASE WHEN NOT level_doubtful THEN flight_level END, selected_altitude_ft::float8, coalesce(position_sd_m, 100), extrapolated OR position_doubtful,
	       acas_reported IS TRUE, acas_terminated IS TRUE, coalesce(on_ground, nullif(source = 'surface', false)), coalesce(acas_advisory, ''), acas_threat_address,
	       acas_threat_range_nm, acas_threat_altitude_ft::float8
	FROM %s flown LEFT JOIN (
		SELECT stream_id, packet, record, selected_altitude_ft, acas_threat_range_nm, acas_threat_altitude_ft FROM (
			SELECT time, address, stream_id, packet, record, selected_altitude_ft, acas_threat_range_nm, acas_threat_altitude_ft FROM plots
			UNION ALL SELECT time, address, stream_id, packet, record, selected_altitude_ft, acas_threat_range_nm, acas_threat_altitude_ft FROM adsb_reports
			UNION ALL SELECT time, address, stream_id, packet, record, selected_altitude_ft, acas_threat_range_nm, acas_threat_altitude_ft FROM mlat_reports
			UNION ALL SELECT time, address, stream_id, packet, record, selected_altitude_ft, NULL, NULL FROM surface_reports
			UNION ALL SELECT time, address, stream_id, packet, record, selected_altitude_ft, acas_threat_range_nm, acas_threat_altitude_ft FROM system_tracks) each_table
		WHERE time >= @from AND time < @to AND %s AND num_nonnulls(selected_altitude_ft, acas_threat_range_nm, acas_threat_altitude_ft) > 0
	) from_the_cockpit USING (stream_id, packet, record)
	WHERE time >= @from AND time < @to ORDER BY time, stream_id, packet, record`

// Load reads the flight's reports of a span, from both tiers.
func (f *Flight) Load(ctx context.Context, a *storage.Archive, span utc.Span) error {
	flown, err := flights.Find(ctx, a.DB, []string{f.ID})
	if err != nil {
		return err
	}
	condition := `true`
	if f.Address != nil {
		condition = `address = @address`
	}
	var reports []report
	need := cold.Need{Span: span, Columns: []string{"selected_altitude_ft", "acas_threat_range_nm", "acas_threat_altitude_ft"}}
	err = a.Rows.Windows(ctx, a.DB, flown.Narrow(need), func(w cold.Window) error {
		sql, args := w.Query(fmt.Sprintf(reportsQuery, flown.Source, condition), pgx.NamedArgs{"flights": []string{f.ID}, "address": f.Address})
		return a.DB.Stream(ctx, database.ReadOnly+`; SET LOCAL jit = off`, func(row pgx.Rows) error {
			if len(reports) == mostReports {
				return usage.Errorf("flight %s has over %d reports in that range; choose a shorter one", f.ID, mostReports)
			}
			var r report
			err := row.Scan((*database.Instant)(&r.time), (*database.Instant)(&r.received), &r.source.Sensor, &r.source.Category, &r.source.Kind, &r.track,
				&r.latitude, &r.longitude, &r.slant, &r.azimuth, &r.level, &r.selected, &r.deviation, &r.unsound,
				&r.advised, &r.terminated, &r.onGround, &r.advisory, &r.threatAddress, &r.threat.RangeNM, &r.threat.AltitudeFt)
			reports = append(reports, r)
			return err
		}, sql, database.Planned, args)
	})
	if err == nil {
		f.take(reports)
	}
	return err
}

// take sorts reports, which are in order of time, by what they tell.
func (f *Flight) take(reports []report) {
	f.Reports = len(reports)
	bySource := map[Source][]report{}
	for _, r := range reports {
		bySource[r.source], f.received = append(bySource[r.source], r), append(f.received, r.received)
		if r.unsound {
			f.doubtful++
		}
		if r.advised {
			f.takeAdvisory(r)
		}
	}
	for source, its := range bySource {
		f.sightings = append(f.sightings, newSighting(source, its))
	}
	slices.SortFunc(f.sightings, func(a, b *sighting) int {
		return cmp.Or(len(a.Sensor)-len(b.Sensor), cmp.Compare(a.Sensor, b.Sensor), cmp.Compare(a.Category, b.Category))
	})
}

// takeAdvisory adds to any run with the same words, since a slow radar may still tell of the advisory before the present one.
func (f *Flight) takeAdvisory(r report) {
	if r.threat.Time = r.time; !r.terminated && (r.threat.RangeNM != nil || r.threat.AltitudeFt != nil) {
		f.Threats = append(f.Threats, r.threat)
	}
	for n := len(f.Advisories) - 1; n >= 0; n-- {
		a := &f.Advisories[n]
		isSeenBy := slices.Contains(a.Sensors, r.source.Sensor)
		if a.Text == r.advisory && a.Terminated == r.terminated && r.time-a.To <= longestStep {
			if a.To, a.ThreatAddress = r.time, cmp.Or(a.ThreatAddress, r.threatAddress); !isSeenBy {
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
