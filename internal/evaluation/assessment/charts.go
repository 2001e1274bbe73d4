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

// minSamples is too few reports or updates for a band's figure to be relied on.
const minSamples = 30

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

// mark is a band's value. One that is off the scale stands at the edge, as an arrow.
type mark struct {
	From, To, Middle, Y float64
	Class, Tip          string
	// Few says that it rests on too little.
	Few bool
	// Arrow is -1 for up, 1 for down, and 0 for none.
	Arrow int
}

// chartKind is what a chart shows of each band.
type chartKind struct {
	title string
	unit  unit
	// read gives the main value and perhaps a second, and how many samples they rest on.
	read func(b *evaluation.Band) (values []*float64, samples int64)
}

// markClasses are the CSS classes of those values.
var markClasses = [2]string{"main", "second"}

var chartKinds = []chartKind{
	{title: "Detection", unit: share, read: func(b *evaluation.Band) ([]*float64, int64) {
		return []*float64{b.DetectionRate}, b.Expected
	}},
	{title: "Position error", unit: metres, read: func(b *evaluation.Band) ([]*float64, int64) {
		return []*float64{b.PositionMedianM, b.PositionP95M}, b.Compared
	}},
	{title: "Range error, median", unit: metres, read: func(b *evaluation.Band) ([]*float64, int64) {
		return []*float64{b.RangeErrorM}, b.Compared
	}},
	{title: "Azimuth error, median", unit: degrees, read: func(b *evaluation.Band) ([]*float64, int64) {
		return []*float64{b.AzimuthErrorDeg}, b.Compared
	}},
}

func (res *Result) breakdowns() []breakdown {
	all := []breakdown{
		newBreakdown("By range", "Range, NM", res.ByRange, scaleOfBands(res.ByRange)),
		newBreakdown("By azimuth", "Azimuth, degrees", res.ByAzimuth, htmlreport.Scale{High: 360, Step: 45}),
		newBreakdown("By level", "Flight level", res.ByLevel, scaleOfBands(res.ByLevel)),
	}
	return slices.DeleteFunc(all, func(b breakdown) bool { return len(b.Charts) == 0 })
}

// newBreakdown leaves out the charts that would be empty.
func newBreakdown(title, axis string, bands []evaluation.Band, x htmlreport.Scale) breakdown {
	b := breakdown{Title: title}
	if len(bands) == 0 {
		return b
	}
	for _, kind := range chartKinds {
		if c := kind.chart(bands, x); len(c.Marks) > 0 {
			c.Axis = axis
			b.Charts = append(b.Charts, c)
		}
	}
	return b
}

// scaleOfBands cuts short a last band that takes in all the rest.
func scaleOfBands(bands []evaluation.Band) htmlreport.Scale {
	const steps = 9
	if len(bands) == 0 {
		return htmlreport.Scale{}
	}
	last, before := bands[len(bands)-1], bands[max(len(bands)-2, 0)]
	return htmlreport.ScaleOf(0, last.From+min(last.To-last.From, before.To-before.From), steps)
}

func (k chartKind) chart(bands []evaluation.Band, x htmlreport.Scale) chart {
	y := k.scale(bands)
	c := chart{
		Title:  k.title,
		XTicks: x.Ticks(unitless.formatExact, plotLeft, plotRight),
		YTicks: y.Ticks(k.unit.formatExact, plotBottom, plotTop),
	}
	for _, b := range bands {
		values, samples := k.read(&b)
		from, to := x.Place(b.From, plotLeft, plotRight), x.Place(b.To, plotLeft, plotRight)
		for i, value := range values {
			if value == nil {
				continue
			}
			m := mark{
				From:   from,
				To:     to,
				Middle: htmlreport.Tenths((from + to) / 2),
				Y:      y.Place(*value, plotBottom, plotTop),
				Class:  markClasses[i],
				Few:    samples < minSamples,
				Tip: fmt.Sprintf("%g to %g: %s, from %s",
					b.From, b.To, k.unit.format(*value), textfmt.Count(samples, "sample")),
			}
			if *value > y.High {
				m.Arrow = -1
			} else if *value < y.Low {
				m.Arrow = 1
			}
			c.Marks = append(c.Marks, m)
		}
	}
	return c
}

// scale suits the bands that have enough in them, so that a stray one does not flatten the rest.
func (k chartKind) scale(bands []evaluation.Band) htmlreport.Scale {
	const steps = 5
	var all, reliable []float64
	for _, b := range bands {
		values, samples := k.read(&b)
		for _, value := range values {
			if value == nil {
				continue
			}
			all = append(all, *value)
			if samples >= minSamples {
				reliable = append(reliable, *value)
			}
		}
	}
	if len(reliable) == 0 {
		reliable = all
	}
	// A share's axis has at least 90% to 100%, and any other has zero.
	if k.unit == share {
		return htmlreport.ScaleOf(slices.Min(append(reliable, 0.9)), 1, steps)
	}
	reliable = append(reliable, 0)
	return htmlreport.ScaleOf(slices.Min(reliable), slices.Max(reliable), steps)
}
