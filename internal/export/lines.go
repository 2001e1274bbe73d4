package export

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// linesWriter writes a feature or a placemark for each flight.
// out remembers its first error, so only a line's last write is checked.
type linesWriter struct {
	out     *bufio.Writer
	isKML   bool
	summary *Summary
}

func newLines(format string, out *bufio.Writer, s *Summary) *linesWriter {
	w := &linesWriter{out: out, isKML: format == "kml", summary: s}
	start := geoJSONStart
	if w.isKML {
		start = kmlStart + "<name>flights</name>\n" +
			"<Style id=\"flight\"><LineStyle><color>ff00a5ff</color><width>2</width></LineStyle></Style>\n" +
			"<Style id=\"marked\"><IconStyle><color>ff999999</color></IconStyle>" +
			"<LineStyle><color>ff999999</color><width>2</width></LineStyle></Style>\n"
	}
	_, _ = out.WriteString(start)
	return w
}

// Path leaves out a flight that has no position.
func (w *linesWriter) Path(p *flights.Path) error {
	if len(p.Line) == 0 {
		return nil
	}
	write := w.writeFeature
	if w.isKML {
		write = w.writePlacemark
	}
	err := write(lineOf(p))
	w.summary.Lines++
	return err
}

func (w *linesWriter) End() error {
	end := geoJSONEnd
	if w.isKML {
		end = kmlEnd
	}
	_, err := w.out.WriteString(end)
	return err
}

// line is a flight as a map shows it.
type line struct {
	*flights.Flight
	start, end string
	properties []property
	parts      [][]vertex
}

type property struct {
	name, value string
	isNumber    bool
}

func lineOf(p *flights.Path) line {
	stamp := func(n int) string { return time.Unix(0, p.Line[n].Time).UTC().Format(time.RFC3339Nano) }
	f := &p.Flight
	l := line{Flight: f, start: stamp(0), end: stamp(len(p.Line) - 1), parts: lineParts(p.Line)}
	var sensors []string
	for _, id := range p.Sensors {
		sensors = append(sensors, id.String())
	}
	var levels []float32
	for _, point := range p.Line {
		if point.HasLevel() {
			levels = append(levels, point.Level)
		}
	}
	texts := []property{
		{name: "flight_id", value: f.ID},
		{name: "callsign", value: f.Callsign},
		{name: "address", value: f.Address},
		{name: "squawk", value: f.Squawk},
		{name: "kind", value: f.Kind},
		{name: "start_time", value: l.start},
		{name: "end_time", value: l.end},
		{name: "sensors", value: strings.Join(sensors, " ")},
	}
	l.properties = slices.DeleteFunc(texts, func(p property) bool { return p.value == "" })
	if levels != nil {
		l.properties = append(l.properties,
			property{name: "lowest_level", value: fmt.Sprint(slices.Min(levels)), isNumber: true},
			property{name: "highest_level", value: fmt.Sprint(slices.Max(levels)), isNumber: true})
	}
	return l
}

// appendVertices rounds to a centimetre on the ground, and a decimetre in height.
func appendVertices(dst []byte, part []vertex, between string) []byte {
	for n, v := range part {
		if n > 0 {
			dst = append(dst, between...)
		}
		for axis, scale := range []float64{1e7, 1e7, 10}[:len(v)] {
			if axis > 0 {
				dst = append(dst, ',')
			}
			dst = strconv.AppendFloat(dst, math.Round(v[axis]*scale)/scale, 'f', -1, 64)
		}
	}
	return dst
}

func (w *linesWriter) writeFeature(l line) error {
	shape, open, end := "MultiLineString", "[[[", "]]]"
	if len(l.parts[0]) == 1 {
		shape, open, end = "Point", "[", "]"
	} else if len(l.parts) == 1 {
		shape, open, end = "LineString", "[[", "]]"
	}
	var text []byte
	if w.summary.Lines > 0 {
		text = append(text, ',')
	}
	text = fmt.Appendf(text, "\n"+`{"type":"Feature","geometry":{"type":"%s","coordinates":%s`, shape, open)
	for n, part := range l.parts {
		if n > 0 {
			text = append(text, "]],[["...)
		}
		text = appendVertices(text, part, "],[")
	}
	text = append(text, end+`},"properties":{`...)
	for n, p := range l.properties {
		if n > 0 {
			text = append(text, ',')
		}
		text = textfmt.AppendJSON(text, p.name)
		text = append(text, ':')
		if p.isNumber {
			text = append(text, p.value...)
		} else {
			text = textfmt.AppendJSON(text, p.value)
		}
	}
	_, err := w.out.Write(append(text, "}}"...))
	return err
}

func (w *linesWriter) writePlacemark(l line) error {
	style := "flight"
	if l.Kind != "real" {
		style = "marked"
	}
	_, _ = w.out.WriteString("<Placemark><name>")
	_ = xml.EscapeText(w.out, []byte(cmp.Or(l.Callsign, l.Address, l.Squawk, l.ID)))
	_, _ = fmt.Fprintf(w.out, "</name><TimeSpan><begin>%s</begin><end>%s</end></TimeSpan><styleUrl>#%s</styleUrl><ExtendedData>",
		l.start, l.end, style)
	for _, p := range l.properties {
		_, _ = fmt.Fprintf(w.out, `<Data name="%s"><value>`, p.name)
		_ = xml.EscapeText(w.out, []byte(p.value))
		_, _ = w.out.WriteString("</value></Data>")
	}
	var geometry []byte
	for _, part := range l.parts {
		shape, mode := "LineString", "<altitudeMode>absolute</altitudeMode>"
		if len(part) == 1 {
			shape = "Point"
		}
		if len(part[0]) == 2 {
			mode = "<altitudeMode>clampToGround</altitudeMode>"
		}
		coordinates := appendVertices(nil, part, " ")
		geometry = fmt.Appendf(geometry, "<%s>%s<coordinates>%s</coordinates></%[1]s>", shape, mode, coordinates)
	}
	if len(l.parts) > 1 {
		geometry = fmt.Appendf(nil, "<MultiGeometry>%s</MultiGeometry>", geometry)
	}
	_, err := fmt.Fprintf(w.out, "</ExtendedData>%s</Placemark>\n", geometry)
	return err
}
