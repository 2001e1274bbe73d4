package encounter

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/track/path"
	"github.com/radarchive/radarchive/internal/track/separation"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/scan"
)

// maxReports bounds the memory that one flight takes. A day with ten sensors has fewer.
const maxReports = 500_000

// NameSQL is what a flight is called, for a row f of flights. A line of close_pairs has the same callsign and target.
const NameSQL = `coalesce(f.callsign, _flight_target(f))`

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
	// advised counts the reports of the whole flight that tell of an advisory.
	advised int
	line    []path.Point

	observed
}

// observed is what a flight's sensors said in a span.
type observed struct {
	Reports    int         `json:"reports"`
	Advisories []Advisory  `json:"advisories"`
	Threats    []Threat    `json:"threats"`
	Declared   []Emergency `json:"declared"`
	Outliers   []Outliers  `json:"outliers"`

	// own is the span's reports, and withMargins also has those that its first and last seconds rest on.
	own, withMargins []report
	tracks           *separation.Flight
	selected         selections
}

// Find looks flights up, by any ids that lead to them. It gives each once.
func Find(ctx context.Context, db *database.DB, ids ...string) (found []*Flight, err error) {
	for _, id := range ids {
		f := &Flight{}
		err := db.QueryRow(ctx, `
			SELECT id, `+NameSQL+`, address, squawk, kind, first_seen, last_seen, emergencies, advisories
			FROM flight($1) f`, strings.ToUpper(id)).Scan(&f.ID, &f.Name, &f.Address, &f.Squawk, &f.Kind,
			f.FirstSeen.column(), f.LastSeen.column(), &f.Emergencies, &f.advised)
		if errors.Is(err, pgx.ErrNoRows) {
			return nil, flights.UnknownError{ID: id}
		}
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(found, func(other *Flight) bool { return other.ID == f.ID }) {
			found = append(found, f)
		}
	}
	tellApart(found)
	return found, nil
}

// tellApart adds its id to the name of each flight that has another's.
func tellApart(all []*Flight) {
	uses := map[string]int{}
	for _, f := range all {
		uses[f.Name]++
	}
	for _, f := range all {
		if uses[f.Name] > 1 {
			f.Name += " (" + f.ID + ")"
		}
	}
}

// Seen is the time from its first report to its last.
func (f *Flight) Seen() utc.Span {
	return utc.Span{From: int64(f.FirstSeen), To: int64(f.LastSeen) + 1000}
}

// ReceivedOutside counts the loaded reports whose time of receipt is not in a span.
func (f *Flight) ReceivedOutside(span utc.Span) int {
	return count(f.own, func(r *report) bool { return !span.Contains(int64(r.received)) })
}

func count[T any](all []T, counts func(*T) bool) (n int) {
	for i := range all {
		if counts(&all[i]) {
			n++
		}
	}
	return n
}

// Load reads the flight's reports of a span, from both tiers.
func (f *Flight) Load(ctx context.Context, a *storage.Archive, span utc.Span) error {
	var in reportReader
	q := in.query(span.Widened(separation.LongestStep))
	isMember, err := flights.Narrow(ctx, a.DB, &q, []string{f.ID})
	if err != nil {
		return err
	}
	var all []report
	err = flights.ScanWithOutliers(ctx, a.DB, a.Scanner, q, func(row *scan.Row, outliers *flights.Outliers) error {
		if !isMember(row) {
			return nil
		}
		if len(all) == maxReports {
			return usage.Errorf("flight %s has over %d reports in that range; choose a shorter one", f.ID, maxReports)
		}
		all = append(all, in.read(row, outliers))
		return nil
	})
	if err == nil {
		f.observed = observe(all, span)
	}
	return err
}

// observe sorts the reports of a span by what they tell. They are in order of time.
func observe(all []report, span utc.Span) observed {
	o := observed{
		Advisories: []Advisory{}, Threats: []Threat{}, Declared: []Emergency{}, Outliers: []Outliers{},
		own: during(all, span), withMargins: during(all, span.Widened(separation.LongestStep)), selected: selections{},
	}
	o.Reports = len(o.own)
	for n := range o.own {
		r := &o.own[n]
		o.takeAdvisory(r)
		o.takeEmergency(r)
		o.takeOutliers(r)
	}
	plain := make([]*associate.Report, len(o.withMargins))
	for n := range o.withMargins {
		plain[n] = &o.withMargins[n].Report
		o.selected.take(&o.withMargins[n])
	}
	o.tracks = separation.NewFlight(plain)
	return o
}
