package measure

import (
	"fmt"
	"math"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// result is an evaluation that is being written.
type result struct{ evaluation.Evaluation }

func (r *result) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// rounded is nil for what is no number.
func rounded(x float64, decimals int) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	scale := math.Pow10(decimals)
	return new(math.Round(x*scale)/scale + 0) // adding 0 takes the sign off a zero
}

func metres(x float64) *float64 { return rounded(x, 2) }

func share(part, whole float64) *float64 { return rounded(part/whole, 6) }

// Empty is the evaluation of a subject of which nothing is known.
func Empty(s evaluation.Subject) evaluation.Evaluation {
	return evaluation.Evaluation{
		Sensor: s.Sensor.String(), Category: s.Category, ByRange: []evaluation.Band{}, ByAzimuth: []evaluation.Band{}, ByLevel: []evaluation.Band{},
		WorstFlights: []evaluation.Flight{}, LeastSeenFlights: []evaluation.Flight{}, Rules: []evaluation.Rule{}, Notes: []string{},
	}
}

func (s *subject) result() *evaluation.Evaluation {
	r := &result{Empty(asNamed(s.source))}
	r.From, r.To, r.Reports, r.UpdateIntervalS = instant(s.first), instant(s.last), s.reports, rounded(s.interval(), 2)
	if r.Unreferenced = s.candidates; s.sightings < s.reports {
		r.note("Fixed, test and extrapolated targets are not judged. They make %s.", textfmt.Count(s.reports-s.sightings, "report"))
	}
	if site := s.siteAt(s.last); site != nil {
		r.Site = &evaluation.Site{Name: site.Name, Latitude: site.Latitude, Longitude: site.Longitude, HeightM: site.Height}
	} else if s.placed == 0 && s.origin != associate.ADSB {
		r.note("The sensor's site is not known, so its reports have no positions. Give it with radarchive sensor set.")
	} else {
		r.note("The sensor's site is not known, so there is no by_range or by_azimuth.")
	}
	if t := s.best(); t != nil && (t.referenced > 0 || s.request.Area != nil && len(t.cover.cells) > 0) {
		t.write(r)
	} else {
		r.note("%s So there is no detection_rate, no position error such as position_median_m, no check of codes, and none of %s.", s.whyNoReference(), biasKeys)
	}
	return &r.Evaluation
}

func (s *subject) whyNoReference() string {
	where := ""
	if s.request.Area != nil {
		where = " in the area"
	}
	switch s.request.Reference {
	case "":
		return "There is no reference: no other sensor has sound positions of its flights" + where + "."
	case s.source.Sensor().String():
		return "There is no reference: a sensor is never part of its own."
	}
	return "There is no reference: " + s.request.Reference + " has no sound positions of its flights" + where + "."
}

func (t *trial) write(r *result) {
	all := t.sample.comparisons
	r.Reference, r.ReferenceSDM = new(t.choice.String()), metres(quantile(0.5, sorted(all, func(c *comparison) float32 { return c.referenceSD })))
	r.Compared, r.Flights, r.Unreferenced, r.Errors = t.errors.Count(), int64(t.scores.compared), r.Unreferenced-t.explained, t.errors
	r.WorstFlights, r.LeastSeenFlights = listOf(t.scores.worst), listOf(t.scores.leastSeen)
	if r.Unreferenced > t.explained {
		r.note("Most of its reports had no reference. They may be clutter, or traffic that the reference lacks. Or the sensor is so far off that they joined no flight, which would make detection_rate too low.")
	}
	if t.choice == byTracks {
		r.note("A tracker may itself use this sensor. Its errors then look smaller than they are.")
	}
	findings := t.cover.findings()
	t.detection(r, findings)
	r.Position = evaluation.Position{
		PositionMedianM: metres(t.errors.Quantile(0.5)), PositionP95M: metres(t.errors.Quantile(0.95)), PositionRMSM: metres(math.Sqrt(t.squares / float64(r.Compared))),
		AlongMedianM: metres(quantile(0.5, sorted(all, func(c *comparison) float32 { return c.along }))), AlongRMSM: metres(math.Sqrt(t.alongSquares / float64(t.moving))),
		AcrossMedianM: metres(quantile(0.5, sorted(all, func(c *comparison) float32 { return c.across }))), AcrossRMSM: metres(math.Sqrt(t.acrossSquares / float64(t.moving))),
	}
	if r.Compared == 0 {
		r.note("No report with a reference has a sound position, so there is no position error such as position_median_m.")
	} else if t.moving == 0 {
		r.note("No target moved, so there is no error along or across its course, such as along_rms_m.")
	}
	r.Codes = t.codes.shares()
	for _, c := range []struct {
		name           string
		present, right *float64
	}{{"squawk", r.SquawkPresent, r.SquawkRight}, {"level", r.LevelPresent, r.LevelRight}, {"identity", r.IdentityPresent, r.IdentityRight}} {
		if c.right == nil && c.present != nil && *c.present > 0 {
			r.note("The reference gives no %[1]s, so there is no %[1]s_right.", c.name)
		} else if c.right == nil {
			r.note("The sensor gives no %[1]s, so there is no %[1]s_right.", c.name)
		}
	}
	t.biases(r)
	t.bands(r, findings)
}

func (t *trial) detection(r *result, findings []finding) {
	var seen float64
	var gaps int64
	for _, f := range findings {
		seen, r.Missed, gaps = seen+f.seen, r.Missed+f.missed, gaps+f.gaps
	}
	if r.Expected = int64(math.Round(seen)) + r.Missed; r.Expected == 0 {
		r.note("The sensor saw no flight twice in a row, so there is no update_interval_s, detection_rate or long_gaps.")
		return
	}
	r.DetectionRate, r.LongGaps, r.Map = share(seen, seen+float64(r.Missed)), &gaps, t.cover.patches(findings)
	if t.subject.request.Area == nil {
		r.note("No area was given, so the cover is taken from where the sensor does see. A place where it never sees anything does not lower detection_rate.")
	}
}
