// Package evaluate judges sensors by what the archive holds, on request and for each day. docs/evaluation.md describes it.
package evaluate

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/evaluation/conformance"
	"github.com/radarchive/radarchive/internal/evaluation/measure"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/metadata"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/storage/scan"
)

// Evaluator judges sensors. It is safe for concurrent use, in any number of programs.
type Evaluator struct {
	db       *database.DB
	scanner  *scan.Scanner
	groups   *raw.Reader
	metadata *metadata.Store
}

// New is for an archive whose schema is up to date.
func New(db *database.DB, scanner *scan.Scanner, groups *raw.Reader, metadata *metadata.Store) *Evaluator {
	return &Evaluator{db, scanner, groups, metadata}
}

// interrogations is the category that has rules, but no target reports.
const interrogations = 7

// Evaluate only reads. It fails with ErrNothingToEvaluate if the sensor has no report in the span.
func (e *Evaluator) Evaluate(ctx context.Context, r evaluation.Request) (*evaluation.Evaluation, error) {
	sensors := []sensor.ID{r.Sensor}
	heard, err := e.heardSpans(ctx, r.Span, sensors)
	if err != nil {
		return nil, err
	}
	var pending bool
	err = e.db.QueryRow(ctx, `SELECT _changed_slices() && span($1, $2)`,
		database.Instant(r.Span.From), database.Instant(r.Span.To)).Scan(&pending)
	if err != nil {
		return nil, err
	}
	var skipped scan.Incomplete
	results, err := e.evaluate(ctx, r, sensors, heard, []utc.Span{r.Span})
	for scan.IsIncomplete(err) {
		_ = skipped.Absorb(err) // it is of that kind
		results, err = e.evaluate(ctx, r, sensors, withoutDays(heard, skipped.Files), []utc.Span{r.Span})
	}
	const unready = "The flights of some of the range are not up to date yet, so its reports were left out. " +
		"An archiver sees to that, as does radarchive rebuild --pending"
	switch {
	case err != nil:
		return nil, err
	case len(results) == 0 && skipped.Err() != nil:
		return nil, skipped.Err()
	case len(results) == 0 && pending:
		return nil, fmt.Errorf("%w of %s yet. %s", evaluation.ErrNothingToEvaluate, nameOf(r.Subject), unready)
	case len(results) == 0:
		return nil, fmt.Errorf("%w: %s has no target report in that range; radarchive status lists what the archive holds",
			evaluation.ErrNothingToEvaluate, nameOf(r.Subject))
	case pending:
		results[0].Notes = append(results[0].Notes, unready+".")
	}
	if err := skipped.Err(); err != nil {
		results[0].Incomplete = err
		results[0].Notes = append(results[0].Notes, "Whole days are left out of the measures, since "+err.Error()+".")
	}
	if len(heard) > 1 {
		results[0].Notes = append(results[0].Notes, fmt.Sprintf(
			"Where the sensor sent nothing for over %d minutes, no report was expected. "+
				"The function silences lists those times.", measure.MaxSilenceS/60))
	}
	return results[0], e.nameFlights(ctx, results[0])
}

// withoutDays leaves the days of some files out, since the reports that they lack would pass for misses.
func withoutDays(spans []utc.Span, files []*cold.FileError) []utc.Span {
	for _, f := range files {
		day, _ := f.Day()
		var rest []utc.Span
		for _, s := range spans {
			if s.From < day {
				rest = append(rest, utc.Span{From: s.From, To: min(s.To, day)})
			}
			if s.To > day+utc.Day {
				rest = append(rest, utc.Span{From: max(s.From, day+utc.Day), To: s.To})
			}
		}
		spans = rest
	}
	return spans
}

func nameOf(s evaluation.Subject) string {
	if s.Category == 0 {
		return s.Sensor.String()
	}
	return s.String()
}

// heardSpans are the parts of a span in which some sensors were heard, but for short silences, and whose flights are up to date.
func (e *Evaluator) heardSpans(ctx context.Context, span utc.Span, sensors []sensor.ID) ([]utc.Span, error) {
	return database.CollectSpans(ctx, e.db, `
		SELECT unnest(range_agg(span(lower(part), upper(part) - $4::interval)) * span($1, $2) - _changed_slices()) FROM unnest((
			SELECT range_agg(span(start, start + length + $4::interval)) FROM summaries
			WHERE length = slice_length() AND start >= slice_of($1) AND start < $2 AND sac * 256 + sic = ANY ($3))) part`,
		database.Instant(span.From), database.Instant(span.To), sensors, measure.MaxSilenceS*time.Second)
}

// evaluate gives a result for each category that the sensors send.
// It measures in the heard spans, and checks the rules in the others.
func (e *Evaluator) evaluate(
	ctx context.Context, r evaluation.Request, sensors []sensor.ID, heard, spans []utc.Span,
) ([]*evaluation.Evaluation, error) {
	meta, err := e.metadata.Read(ctx)
	if err != nil {
		return nil, err
	}
	var sites sensor.Sites
	for _, site := range meta.Sites {
		sites.Add(site)
	}
	sums := measure.NewAccumulator(r, sensors, &sites)
	if err := e.measureSpans(ctx, sums, heard, func() error { return validate(ctx, r, meta, sums.Subjects()) }); err != nil {
		return nil, err
	}
	subjects, results := sums.Subjects(), sums.Results()
	mayBeDirected := len(subjects) == 0 && len(heard) > 0 && (r.Category == 0 || r.Category == interrogations) && isForOneSensor(r)
	if mayBeDirected {
		r.Category = interrogations
		empty := measure.Empty(r.Subject)
		empty.From = time.Unix(0, heard[0].From).UTC()
		empty.To = time.Unix(0, heard[len(heard)-1].To).UTC()
		empty.Notes = append(empty.Notes, "Directed interrogations are no target reports, so there are rules and no measures.")
		subjects, results = append(subjects, r.Subject), append(results, &empty)
	}
	if err := e.checkRules(ctx, meta, conformance.Options{Spans: spans, Subjects: subjects, Edition: r.Edition}, results); err != nil {
		return nil, err
	} else if mayBeDirected && !anyChecked(results[0].Rules) {
		return nil, nil
	}
	return results, nil
}

// isForOneSensor tells a user's request from that for a day's evaluations, which names no sensor.
func isForOneSensor(r evaluation.Request) bool { return r.Sensor != sensor.None }

// validate refuses a request as soon as its sensor's categories show it to be wrong.
func validate(ctx context.Context, r evaluation.Request, meta metadata.Snapshot, found []evaluation.Subject) (err error) {
	if isForOneSensor(r) && len(found) > 1 {
		return usage.Errorf("%s sends targets in the categories %d and %d; choose one with --category", r.Sensor,
			min(found[0].Category, found[1].Category), max(found[0].Category, found[1].Category))
	} else if r.Edition != "" {
		_, err = conformance.Check(ctx, nil, meta, conformance.Options{Subjects: found, Edition: r.Edition})
	}
	return err
}

// nameFlights replaces the numbers of chains in the lists, and notes the stretches that were left out.
func (e *Evaluator) nameFlights(ctx context.Context, result *evaluation.Evaluation) error {
	for _, list := range [][]evaluation.Flight{result.WorstFlights, result.LeastSeenFlights} {
		for n := range list {
			if err := e.nameFlight(ctx, &list[n]); err != nil {
				return err
			}
		}
	}
	for n := range result.LeftOut {
		s := &result.LeftOut[n]
		if err := e.nameFlight(ctx, &s.Flight); err != nil {
			return err
		}
		name := cmp.Or(strings.TrimSpace(s.Callsign+" "+s.ID), "a target that is no flight")
		times := utc.Span{From: s.From.UnixNano(), To: s.To.UnixNano()}
		result.Notes = append(result.Notes,
			fmt.Sprintf("The reference's positions of %s are left out %s: %s.", name, times, s.Cause))
	}
	return nil
}

// nameFlight gives no id to a target that is no flight, such as a vehicle that only a radar sees.
func (e *Evaluator) nameFlight(ctx context.Context, f *evaluation.Flight) error {
	return e.db.QueryRow(ctx, `
		SELECT coalesce(min(f.id), ''), coalesce(min(f.callsign), ''), coalesce(min(f.address), ''), coalesce(min(f.squawk), '')
		FROM legs l JOIN flight_ids i ON i.leg = l.id JOIN flights f ON f.id = i.id WHERE chain = $1::text::bigint`,
		f.ID).Scan(&f.ID, &f.Callsign, &f.Address, &f.Squawk)
}
