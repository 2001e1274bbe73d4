package casefile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/radarchive/radarchive/internal/encounter"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/htmlreport"
)

// The frames of the drawings in drawings.html.
const (
	mapSide                                      = 400
	chartLeft, chartRight, chartTop, chartBottom = 36, 332, 8, 78
)

// flightClasses are the CSS classes of an encounter's two flights.
var flightClasses = [2]string{"main", "second"}

// drawing is an encounter with its drawings.
type drawing struct {
	*encounter.Encounter
	Map    *planView
	Charts []chart
}

func draw(e *encounter.Encounter) drawing {
	d := drawing{Encounter: e, Map: planOf(e)}
	if e.Closest != nil {
		// What is far apart is left out, since it would flatten the rest.
		const usualMaxNM = 15
		maxNM := max(usualMaxNM, *e.Closest.HorizontalNM*2)
		ifNear := func(nm *float64) *float64 {
			if nm != nil && *nm > maxNM {
				return nil
			}
			return nm
		}
		d.addChart("Horizontal separation, NM", &e.Limits.NM, []curve{
			{class: "spread", factor: 1, value: func(s *encounter.Sample) *float64 { return ifNear(s.LeastNM) }},
			{class: "spread", factor: 1, value: func(s *encounter.Sample) *float64 { return ifNear(s.MostNM) }},
			{class: "apart", factor: 1, value: func(s *encounter.Sample) *float64 { return ifNear(s.HorizontalNM) }},
		})
		d.addChart("Vertical separation, ft", &e.Limits.Ft, []curve{
			{class: "apart", factor: 1, value: func(s *encounter.Sample) *float64 { return s.VerticalFt }},
		})
	}
	var levels []curve
	for n := range e.Flights {
		selected := func(s *encounter.Sample) *float64 { return s.SelectedFt[n] }
		level := func(s *encounter.Sample) *float64 { return s.Levels[n] }
		levels = append(levels,
			curve{class: "selected " + flightClasses[n], factor: 1.0 / geo.FeetPerLevel, value: selected},
			curve{class: flightClasses[n], factor: 1, value: level})
	}
	d.addChart("Flight level, with the selected altitude dashed", nil, levels)
	return d
}

// line is an SVG path that is broken where nothing is known.
type line struct {
	Class string
	path  strings.Builder
	// continues says that the next point is joined to the last.
	continues bool
	last      [2]float64
}

func (l *line) to(x, y float64) {
	if l.continues && l.last == [2]float64{x, y} {
		return
	}
	l.last = [2]float64{x, y}
	if !l.continues {
		fmt.Fprintf(&l.path, "M%g,%g", x, y)
	}
	fmt.Fprintf(&l.path, "L%g,%g", x, y)
	l.continues = true
}

func (l *line) Path() string { return l.path.String() }

// chart is values against time.
type chart struct {
	Title          string
	XTicks, YTicks []htmlreport.Tick
	Lines          []*line
	// Limit and Closest are coordinates on the axes, or 0.
	Limit, Closest float64
	Advisories     []advisoryBar
	// Doubts are outliers. Those beyond the scale are at its edge.
	Doubts []mark
}

// advisoryBar marks the time of an advisory.
type advisoryBar struct {
	Class, Text string
	X, Width    float64
}

// curve is a value of each sample, which may be nil. It is drawn times the factor.
type curve struct {
	class  string
	value  func(*encounter.Sample) *float64
	factor float64
}

// valueScale holds all of the curves. That of a separation, which has a limit, starts at zero and shows the limit.
// It fails if there is no value.
func (d *drawing) valueScale(limit *float64, curves []curve) (htmlreport.Scale, bool) {
	const steps, headroom = 4, 1.1
	low, high := math.Inf(1), math.Inf(-1)
	for n := range d.Samples {
		for _, c := range curves {
			if value := c.value(&d.Samples[n]); value != nil {
				low, high = min(low, *value*c.factor), max(high, *value*c.factor)
			}
		}
	}
	if low > high {
		return htmlreport.Scale{}, false
	}
	if limit != nil {
		low, high = 0, max(high, *limit*headroom)
	} else {
		low, high = low-1, high+1
	}
	scale := htmlreport.ScaleOf(low, high, steps)
	if low < 0 && low > -scale.Step/4 { // a level a little under zero is worth no step of its own
		scale.Low = low
	}
	return scale, true
}

// addChart adds none if there is nothing to draw. limit may be nil.
func (d *drawing) addChart(title string, limit *float64, curves []curve) {
	values, ok := d.valueScale(limit, curves)
	if !ok || d.To <= d.From {
		return
	}
	times := timeScale(d.From, d.To)
	x := func(t encounter.Instant) float64 { return times.Place(seconds(t), chartLeft, chartRight) }
	y := func(value float64) float64 { return values.Place(value, chartBottom, chartTop) }
	c := chart{
		Title:  title,
		XTicks: times.Ticks(clock(times.Step), chartLeft, chartRight),
		YTicks: values.Ticks(valueLabel, chartBottom, chartTop),
	}
	if limit != nil {
		c.Limit = y(*limit)
	}
	if d.Closest != nil {
		c.Closest = x(d.Closest.Time)
	}
	for _, curve := range curves {
		l := &line{Class: curve.class}
		for n := range d.Samples {
			if value := curve.value(&d.Samples[n]); value != nil {
				l.to(x(d.Samples[n].Time), y(*value*curve.factor))
			} else {
				l.continues = false
			}
		}
		c.Lines = append(c.Lines, l)
	}
	for n, f := range d.Flights {
		if limit == nil { // the chart of the levels
			f.RefutedLevels(func(at encounter.Instant, level float64) {
				c.Doubts = append(c.Doubts, mark{Class: flightClasses[n], X: x(at), Y: min(max(y(level), chartTop), chartBottom)})
			})
		}
		for _, a := range f.Advisories {
			if a.Terminated || a.To < d.From || a.From > d.To {
				continue
			}
			const minWidth = 1.5 // so that one of a single report shows
			c.Advisories = append(c.Advisories, advisoryBar{
				Class: flightClasses[n],
				Text:  f.Name + ": " + a.Text,
				X:     x(a.From),
				Width: htmlreport.Tenths(max(minWidth, x(a.To)-x(a.From))),
			})
		}
	}
	d.Charts = append(d.Charts, c)
}

func valueLabel(value float64) string {
	return humanize.Commaf(math.Round(value*100)/100 + 0) // adding 0 takes the sign off a zero
}

func seconds(t encounter.Instant) float64 { return time.Duration(t).Seconds() }

// timeScale is in seconds, with a step that is round on a clock.
func timeScale(from, to encounter.Instant) htmlreport.Scale {
	const maxSteps = 6.5
	scale := htmlreport.Scale{Low: seconds(from), High: seconds(to)}
	for _, step := range []float64{1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400} {
		scale.Step = step
		if step*maxSteps >= seconds(to-from) {
			break
		}
	}
	return scale
}

// clock labels times that are so many seconds apart.
func clock(step float64) func(float64) string {
	layout := "15:04"
	if step < 60 {
		layout = time.TimeOnly
	}
	return func(t float64) string { return time.Unix(int64(math.Round(t)), 0).UTC().Format(layout) }
}

// planView is the paths from above.
type planView struct {
	Lines []*line
	// Marks are at whole minutes, and Ends where each path stops.
	Marks, Ends []mark
	// Closest has both flights, or none.
	Closest []mark
	// Doubts are the outliers that are in view.
	Doubts   []mark
	Bar      float64
	BarLabel string
}

type mark struct {
	Class, Label string
	X, Y, Course float64
}

// viewport is the square of an encounter's plane that a plan view shows, in NM.
type viewport struct{ east, north, side float64 }

// viewportOn holds all the positions, with a border. It fails if there is none.
func viewportOn(e *encounter.Encounter) (viewport, bool) {
	const withBorder, minSideNM = 1.3, 0.2
	west, south, east, north := math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)
	for n := range e.Samples {
		for flight := range e.Flights {
			if x, y, known := e.OnPath(&e.Samples[n], flight); known {
				west, east = min(west, x), max(east, x)
				south, north = min(south, y), max(north, y)
			}
		}
	}
	side := withBorder * max(east-west, north-south, minSideNM)
	return viewport{east: (west + east) / 2, north: (south + north) / 2, side: side}, west <= east
}

// markAt is a place on the plane, in the SVG's units.
func (w viewport) markAt(x, y float64, flight int) mark {
	return mark{
		Class: flightClasses[flight],
		X:     mapSide * (0.5 + (x-w.east)/w.side),
		Y:     mapSide * (0.5 - (y-w.north)/w.side),
	}
}

// planOf is nil if no position is known.
func planOf(e *encounter.Encounter) *planView {
	w, ok := viewportOn(e)
	if !ok {
		return nil
	}
	barNM := htmlreport.RoundStep(w.side / 10)
	v := &planView{
		Bar:      htmlreport.Tenths(mapSide * barNM / w.side),
		BarLabel: strconv.FormatFloat(barNM, 'g', 3, 64) + " NM",
	}
	for flight := range e.Flights {
		v.addPath(e, w, flight)
		e.RefutedPositions(flight, func(east, north float64) {
			if at := w.markAt(east, north, flight); min(at.X, at.Y) >= 0 && max(at.X, at.Y) <= mapSide {
				v.Doubts = append(v.Doubts, at.labelled(""))
			}
		})
		if e.Closest == nil {
			continue
		}
		if east, north, known := e.OnPlane(e.Closest, flight); known {
			v.Closest = append(v.Closest, w.markAt(east, north, flight).labelled(""))
		}
	}
	v.thinLabels()
	return v
}

func (v *planView) addPath(e *encounter.Encounter, w viewport, flight int) {
	const minute = 60
	markEvery := encounter.Instant(max(minute, timeScale(e.From, e.To).Step)) * encounter.Instant(time.Second)
	l := &line{Class: flightClasses[flight]}
	var last *mark
	for n := range e.Samples {
		s := &e.Samples[n]
		east, north, known := e.OnPath(s, flight)
		if !known {
			l.continues = false
			continue
		}
		at := w.markAt(east, north, flight)
		if l.continues {
			// What stands still keeps its course.
			course := math.Round(geo.Degrees(math.Atan2(at.X-last.X, last.Y-at.Y)))
			at.Course = cmp.Or(course, last.Course)
		}
		l.to(htmlreport.Tenths(at.X), htmlreport.Tenths(at.Y))
		if s.Time%markEvery == 0 {
			v.Marks = append(v.Marks, at.labelled(clock(minute)(seconds(s.Time))))
		}
		last = &at
	}
	v.Lines = append(v.Lines, l)
	if last != nil {
		v.Ends = append(v.Ends, last.labelled(e.Flights[flight].Name))
	}
}

func (m mark) labelled(label string) mark {
	m.Label = label
	m.X, m.Y = htmlreport.Tenths(m.X), htmlreport.Tenths(m.Y)
	return m
}

// thinLabels drops each time that would be written over a name or another time.
func (v *planView) thinLabels() {
	const labelWidth, labelHeight = 40, 14
	written := slices.Clone(v.Ends)
	for n, m := range v.Marks {
		overlaps := func(w mark) bool { return math.Abs(w.X-m.X) < labelWidth && math.Abs(w.Y-m.Y) < labelHeight }
		if slices.ContainsFunc(written, overlaps) {
			v.Marks[n].Label = ""
		} else {
			written = append(written, m)
		}
	}
}
