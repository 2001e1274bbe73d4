package assessment

import (
	"fmt"
	"slices"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/htmlreport"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// The edges of a chart's plot, in the units of its SVG.
const plotLeft, plotRight, plotTop, plotBottom = 46, 330, 8, 112

// fewInBand is too few reports or updates for a band's figure to be relied on.
const fewInBand = 30

// breakdown is the charts along one axis.
type breakdown struct {
	Title  string
	Charts []chart
}

type chart struct {
	Title, Axis    string
	XTicks, YTicks []htmlreport.Tick
	Marks          []mark
}

// mark is a band's value. One that is off the scale stands at the edge, and points up or down.
type mark struct {
	From, To, Middle, Y float64
	Class, Tip          string
	Few                 bool
	Points              int
}

// plotted is a figure of each band.
type plotted struct {
	title string
	unit  unit
	// values are the main one and perhaps a second, and weight says how much they rest on.
	read func(b *evaluation.Band) (values []*float64, weight int64)
}

var plots = []plotted{
	{"Detection", share, func(b *evaluation.Band) ([]*float64, int64) { return []*float64{b.DetectionRate}, b.Expected }},
	{"Position error", metres, func(b *evaluation.Band) ([]*float64, int64) {
		return []*float64{b.PositionMedianM, b.PositionP95M}, b.Compared
	}},
	{"Range error, median", metres, func(b *evaluation.Band) ([]*float64, int64) { return []*float64{b.RangeErrorM}, b.Compared }},
	{"Azimuth error, median", degrees, func(b *evaluation.Band) ([]*float64, int64) { return []*float64{b.AzimuthErrorDeg}, b.Compared }},
}

func (v *Verdict) breakdowns() (all []breakdown) {
	for _, axis := range []struct {
		title, name string
		bands       []evaluation.Band
		whole       htmlreport.Scale
	}{
		{"By range", "Range, NM", v.ByRange, htmlreport.Scale{}},
		{"By azimuth", "Azimuth, degrees", v.ByAzimuth, htmlreport.Scale{High: 360, Step: 45}},
		{"By level", "Flight level", v.ByLevel, htmlreport.Scale{}},
	} {
		if len(axis.bands) == 0 {
			continue
		}
		x, b := axis.whole, breakdown{Title: axis.title}
		if x.Step == 0 {
			x = htmlreport.ScaleOf(0, reachOf(axis.bands), 9)
		}
		for _, p := range plots {
			if c := p.chart(axis.bands, x); len(c.Marks) > 0 {
				c.Axis = axis.name
				b.Charts = append(b.Charts, c)
			}
		}
		if len(b.Charts) > 0 {
			all = append(all, b)
		}
	}
	return all
}

// reachOf cuts short a last band that takes in all the rest.
func reachOf(bands []evaluation.Band) float64 {
	last, before := bands[len(bands)-1], bands[max(len(bands)-2, 0)]
	return last.From + min(last.To-last.From, before.To-before.From)
}

func (p plotted) chart(bands []evaluation.Band, x htmlreport.Scale) chart {
	y := p.scale(bands)
	c := chart{Title: p.title, XTicks: ticks(x, things, plotLeft, plotRight), YTicks: ticks(y, p.unit, plotBottom, plotTop)}
	for _, b := range bands {
		values, weight := p.read(&b)
		from, to := x.Place(b.From, plotLeft, plotRight), x.Place(b.To, plotLeft, plotRight)
		for i, value := range values {
			if value == nil {
				continue
			}
			m := mark{
				From: from, To: to, Middle: htmlreport.Tenths((from + to) / 2), Y: y.Place(*value, plotBottom, plotTop), Class: []string{"main", "second"}[i], Few: weight < fewInBand,
				Tip: fmt.Sprintf("%g to %g: %s, from %s", b.From, b.To, p.unit.word(*value), textfmt.Count(weight, "sample")),
			}
			if *value > y.High {
				m.Points = -1
			} else if *value < y.Low {
				m.Points = 1
			}
			c.Marks = append(c.Marks, m)
		}
	}
	return c
}

// scale suits the bands that have enough in them, so that a stray one does not flatten the rest.
func (p plotted) scale(bands []evaluation.Band) htmlreport.Scale {
	var all, sound []float64
	for _, b := range bands {
		values, weight := p.read(&b)
		for _, value := range values {
			if value != nil {
				if all = append(all, *value); weight >= fewInBand {
					sound = append(sound, *value)
				}
			}
		}
	}
	if len(sound) == 0 {
		sound = all
	}
	if p.unit == share {
		return htmlreport.ScaleOf(slices.Min(append(sound, 0.9)), 1, 5)
	}
	sound = append(sound, 0)
	return htmlreport.ScaleOf(slices.Min(sound), slices.Max(sound), 5)
}

func ticks(s htmlreport.Scale, u unit, start, end float64) []htmlreport.Tick {
	return s.Ticks(u.exact, start, end)
}
