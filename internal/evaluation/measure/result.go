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

func rmsMetres(sumSquares float64, count int64) *float64 {
	return metres(math.Sqrt(sumSquares / float64(count)))
}

func share(part, whole float64) *float64 { return rounded(part/whole, 6) }

// Empty is the evaluation of a subject of which nothing is known. Its lists are empty, and not nil.
func Empty(s evaluation.Subject) evaluation.Evaluation {
	e := evaluation.Evaluation{Sensor: s.Sensor.String(), Category: s.Category}
	e.EmptyNilLists()
	return e
}

func (s *subject) result() *evaluation.Evaluation {
	r := &result{Evaluation: Empty(s.name())}
	r.From, r.To = timeOf(s.first), timeOf(s.last)
	r.Reports = s.reports
	r.Unreferenced = s.inArea
	r.UpdateIntervalS = rounded(s.updateInterval(), 2)
	if s.detections < s.reports {
		r.note("Fixed, test and extrapolated targets are not judged. They make %s.",
			textfmt.Count(s.reports-s.detections, "report"))
	}

	site := s.siteAt(s.last)
	switch {
	case site != nil:
		r.Site = &evaluation.Site{Name: site.Name, Latitude: site.Latitude, Longitude: site.Longitude, HeightM: site.Height}
	case s.positioned == 0 && s.sensorType != associate.ADSB:
		r.note("The sensor's site is not known, so its reports have no positions. Give it with radarchive sensor set.")
	default:
		r.note("The sensor's site is not known, so there is no by_range or by_azimuth.")
	}

	c := s.bestComparator()
	if c != nil && c.hasMeasures() {
		c.write(r)
	} else {
		r.note("%s So there is no detection_rate, no position error such as position_median_m, no check of codes, "+
			"and none of %s.", s.whyNoReference(), biasKeys)
	}
	if c != nil {
		c.leftOut.write(r)
	}
	return &r.Evaluation
}

// hasMeasures is true also for a sensor that has missed everything in the area.
func (c *comparator) hasMeasures() bool {
	return c.referenced > 0 || c.subject.request.Area != nil && len(c.coverage.cells) > 0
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

func (c *comparator) write(r *result) {
	totals := c.coverage.totals()
	c.writeBasis(r)
	c.writeDetection(r, totals)
	c.writePosition(r)
	c.writeCodes(r)
	c.writeBiases(r)
	c.writeBands(r, totals)
}

// writeBasis says what was compared with what.
func (c *comparator) writeBasis(r *result) {
	r.Reference = new(c.source.String())
	r.ReferenceSDM = metres(median(c.sample.comparisons, func(one *comparison) float32 { return one.referenceSD }))
	r.Compared = c.errors.Count()
	r.Flights = int64(c.scores.compared)
	r.Unreferenced -= c.referencedInArea
	r.WorstFlights = listFlights(c.scores.worst)
	r.LeastSeenFlights = listFlights(c.scores.leastSeen)
	if r.Unreferenced > c.referencedInArea {
		r.note("Most of its reports had no reference. They may be clutter, or traffic that the reference lacks. " +
			"Or the sensor is so far off that they joined no flight, which would make detection_rate too low.")
	}
	if c.source == allTrackers {
		r.note("A tracker may itself use this sensor. Its errors then look smaller than they are.")
	}
}

func (c *comparator) writeDetection(r *result, totals []cellTotal) {
	var seen float64
	var gaps int64
	for _, total := range totals {
		seen += total.seen
		gaps += total.gaps
		r.Missed += total.misses
	}
	r.Expected = int64(math.Round(seen)) + r.Missed
	if r.Expected == 0 {
		r.note("The sensor saw no flight twice in a row, so there is no update_interval_s, detection_rate or long_gaps.")
		return
	}
	r.DetectionRate = share(seen, seen+float64(r.Missed))
	r.LongGaps = &gaps
	r.Map = c.coverage.patches(totals)
	if c.subject.request.Area == nil {
		r.note("No area was given, so the cover is taken from where the sensor does see. " +
			"A place where it never sees anything does not lower detection_rate.")
	}
}

func (c *comparator) writePosition(r *result) {
	r.Errors = c.errors
	r.Position = evaluation.Position{
		PositionMedianM: metres(c.errors.Quantile(0.5)),
		PositionP95M:    metres(c.errors.Quantile(0.95)),
		PositionRMSM:    rmsMetres(c.sumSquares, c.errors.Count()),
		AlongMedianM:    metres(median(c.sample.comparisons, func(one *comparison) float32 { return one.along })),
		AlongRMSM:       rmsMetres(c.sumAlongSquares, c.moving),
		AcrossMedianM:   metres(median(c.sample.comparisons, func(one *comparison) float32 { return one.across })),
		AcrossRMSM:      rmsMetres(c.sumAcrossSquares, c.moving),
	}
	if c.errors.Count() == 0 {
		r.note("No report with a reference has a sound position, so there is no position error such as position_median_m.")
	} else if c.moving == 0 {
		r.note("No target moved, so there is no error along or across its course, such as along_rms_m.")
	}
}

func (c *comparator) writeCodes(r *result) {
	r.Codes = c.codes.shares()
	for _, code := range r.CodeList() {
		switch {
		case code.Right != nil:
		case code.Present != nil && *code.Present > 0:
			r.note("The reference gives no %[1]s, so there is no %[1]s_right.", code.Name)
		default:
			r.note("The sensor gives no %[1]s, so there is no %[1]s_right.", code.Name)
		}
	}
}
