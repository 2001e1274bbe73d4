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

var flightClasses = [2]string{"main", "second"}

// drawn is an encounter with its drawings.
type drawn struct {
	*encounter.Encounter
	Map    *planView
	Charts []chart
}

func draw(e *encounter.Encounter) drawn {
	d := drawn{Encounter: e, Map: planOf(e)}
	if e.Closest != nil {
		near := func(nm *float64) *float64 { // what is far apart would flatten the rest
			if nm != nil && *nm > max(15, 2**e.Closest.HorizontalNM) {
				return nil
			}
			return nm
		}
		d.addChart("Horizontal separation, NM", new(float64(encounter.LimitNM)), []curve{
			{"spread", func(s *encounter.Sample) *float64 { return near(s.LeastNM) }, 1},
			{"spread", func(s *encounter.Sample) *float64 { return near(s.MostNM) }, 1},
			{"apart", func(s *encounter.Sample) *float64 { return near(s.HorizontalNM) }, 1},
		})
		d.addChart("Vertical separation, ft", new(float64(encounter.LimitFt)), []curve{{"apart", func(s *encounter.Sample) *float64 { return s.VerticalFt }, 1}})
	}
	var levels []curve
	for n := range e.Flights {
		levels = append(levels,
			curve{"selected " + flightClasses[n], func(s *encounter.Sample) *float64 { return s.SelectedFt[n] }, 0.01},
			curve{flightClasses[n], func(s *encounter.Sample) *float64 { return s.Levels[n] }, 1})
	}
	d.addChart("Flight level, with the selected altitude dashed", nil, levels)
	return d
}

// line is an SVG path that is broken where nothing is known.
type line struct {
	Class string
	path  strings.Builder
	// isDown says that the pen is on the paper.
	isDown bool
}

func (l *line) to(x, y float64) {
	if !l.isDown {
		fmt.Fprintf(&l.path, "M%g,%g", x, y)
	}
	fmt.Fprintf(&l.path, "L%g,%g", x, y)
	l.isDown = true
}

func (l *line) Path() string { return l.path.String() }

// chart is values against time.
type chart struct {
	Title          string
	XTicks, YTicks []htmlreport.Tick
	Lines          []*line
	// Limit and Closest are places on the axes, or 0.
	Limit, Closest float64
	Advisories     []stretch
}

type stretch struct {
	Class, Text string
	X, Width    float64
}

type curve struct {
	class  string
	value  func(*encounter.Sample) *float64
	factor float64
}

// addChart starts the axis of a separation, which has a limit, at zero.
func (d *drawn) addChart(title string, limit *float64, curves []curve) {
	least, most := math.Inf(1), math.Inf(-1)
	for n := range d.Samples {
		for _, c := range curves {
			if value := c.value(&d.Samples[n]); value != nil {
				least, most = min(least, *value*c.factor), max(most, *value*c.factor)
			}
		}
	}
	if least > most || d.To <= d.From {
		return
	}
	if limit != nil {
		least, most = 0, max(most, *limit*1.1)
	} else {
		least, most = least-1, most+1
	}
	values, times := htmlreport.ScaleOf(least, most, 4), timeScale(d.From, d.To)
	if least < 0 && least > -values.Step/4 { // a level a little under zero is worth no step of its own
		values.Low = least
	}
	x := func(t encounter.Instant) float64 { return times.Place(seconds(t), chartLeft, chartRight) }
	c := chart{Title: title, XTicks: times.Ticks(clock(times.Step), chartLeft, chartRight),
		YTicks: values.Ticks(func(v float64) string { return humanize.Commaf(math.Round(v*100)/100 + 0) }, chartBottom, chartTop)}
	if limit != nil {
		c.Limit = values.Place(*limit, chartBottom, chartTop)
	}
	if d.Closest != nil {
		c.Closest = x(d.Closest.Time)
	}
	for _, curve := range curves {
		l := &line{Class: curve.class}
		for n := range d.Samples {
			if value := curve.value(&d.Samples[n]); value != nil {
				l.to(x(d.Samples[n].Time), values.Place(*value*curve.factor, chartBottom, chartTop))
			} else {
				l.isDown = false
			}
		}
		c.Lines = append(c.Lines, l)
	}
	for n, f := range d.Flights {
		for _, a := range f.Advisories {
			if !a.Terminated && a.To >= d.From && a.From <= d.To {
				c.Advisories = append(c.Advisories, stretch{flightClasses[n], f.Name + ": " + a.Text, x(a.From), htmlreport.Tenths(max(1.5, x(a.To)-x(a.From)))})
			}
		}
	}
	d.Charts = append(d.Charts, c)
}

func seconds(t encounter.Instant) float64 { return time.Duration(t).Seconds() }

func timeScale(from, to encounter.Instant) htmlreport.Scale {
	steps := []float64{1, 2, 5, 10, 15, 30, 60, 120, 300}
	n := slices.IndexFunc(steps, func(step float64) bool { return step*6.5 >= seconds(to-from) || step == 300 })
	return htmlreport.Scale{Low: seconds(from), High: seconds(to), Step: steps[n]}
}

func clock(step float64) func(float64) string {
	layout := map[bool]string{true: time.TimeOnly, false: "15:04"}[step < 60]
	return func(t float64) string { return time.Unix(int64(math.Round(t)), 0).UTC().Format(layout) }
}

// planView is the paths from above.
type planView struct {
	Lines []*line
	// Marks are at whole minutes, and Ends where each path stops.
	Marks, Ends []mark
	// Closest has both flights, or none.
	Closest  []mark
	Bar      float64
	BarLabel string
}

type mark struct {
	Class, Label string
	X, Y, Course float64
}

func planOf(e *encounter.Encounter) *planView {
	west, south, east, north := math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)
	for n := range e.Samples {
		for flight := range e.Flights {
			if x, y, known := e.OnPlane(&e.Samples[n], flight); known {
				west, south, east, north = min(west, x), min(south, y), max(east, x), max(north, y)
			}
		}
	}
	if west > east {
		return nil
	}
	side := 1.3 * max(east-west, north-south, 0.2)
	place := func(s *encounter.Sample, flight int) (mark, bool) {
		x, y, known := e.OnPlane(s, flight)
		return mark{Class: flightClasses[flight], X: mapSide * (0.5 + (x-(west+east)/2)/side), Y: mapSide * (0.5 - (y-(south+north)/2)/side)}, known
	}
	bar := htmlreport.RoundStep(side / 10)
	v := &planView{Bar: htmlreport.Tenths(mapSide * bar / side), BarLabel: strconv.FormatFloat(bar, 'g', 3, 64) + " NM"}
	every := encounter.Instant(max(60, timeScale(e.From, e.To).Step)) * encounter.Instant(time.Second)
	for flight, f := range e.Flights {
		l, last := &line{Class: flightClasses[flight]}, mark{}
		for n := range e.Samples {
			s := &e.Samples[n]
			at, known := place(s, flight)
			if !known {
				l.isDown = false
				continue
			}
			if l.isDown {
				at.Course = cmp.Or(math.Round(geo.Degrees(math.Atan2(at.X-last.X, last.Y-at.Y))), last.Course)
			}
			if l.to(htmlreport.Tenths(at.X), htmlreport.Tenths(at.Y)); s.Time%every == 0 {
				v.Marks = append(v.Marks, at.labelled(clock(60)(seconds(s.Time))))
			}
			last = at
		}
		if v.Lines = append(v.Lines, l); last.Class != "" {
			v.Ends = append(v.Ends, last.labelled(f.Name))
		}
		if e.Closest != nil {
			at, _ := place(e.Closest, flight)
			v.Closest = append(v.Closest, at.labelled(""))
		}
	}
	v.thinLabels()
	return v
}

func (m mark) labelled(label string) mark {
	m.Label, m.X, m.Y = label, htmlreport.Tenths(m.X), htmlreport.Tenths(m.Y)
	return m
}

// thinLabels drops each time that would be written over a name or another time.
func (v *planView) thinLabels() {
	written := slices.Clone(v.Ends)
	for n, m := range v.Marks {
		if slices.ContainsFunc(written, func(w mark) bool { return math.Abs(w.X-m.X) < 40 && math.Abs(w.Y-m.Y) < 14 }) {
			v.Marks[n].Label = ""
		} else {
			written = append(written, m)
		}
	}
}
