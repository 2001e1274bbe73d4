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
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// linesWriter holds each flight's sound positions until the flight has ended.
// out remembers its first error, so only a line's last write is checked.
type linesWriter struct {
	out     *bufio.Writer
	isKML   bool
	summary *Summary
	// open has the flights that have not yet been written, by id.
	open map[string]*openFlight
	// slice is that of the latest report.
	slice int64
}

// openFlight is a flight with the fixes that have been read so far.
type openFlight struct {
	*flights.Flight
	tracks []*track
	byKey  map[int64]*track
}

func newLines(format string, out *bufio.Writer, s *Summary) *linesWriter {
	w := &linesWriter{out: out, isKML: format == "kml", summary: s, open: map[string]*openFlight{}}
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

func (w *linesWriter) Report(f *flights.Flight, r *flightReport) error {
	if slice := report.SliceOf(r.Time); slice != w.slice {
		w.slice = slice
		if err := w.writeEnded(slice); err != nil {
			return err
		}
	}
	if !r.hasPosition() || !r.isPositionSound() {
		return nil
	}
	flight := w.open[f.ID]
	if flight == nil {
		flight = &openFlight{byKey: map[int64]*track{}}
		w.open[f.ID] = flight
	}
	flight.Flight = f // a live flight may have grown
	t := flight.byKey[r.TrackKey()]
	if t == nil {
		t = &track{sensor: r.sensorName()}
		flight.tracks = append(flight.tracks, t)
		flight.byKey[r.TrackKey()] = t
	}
	t.fixes = append(t.fixes, fix{
		time: r.Time, longitude: r.longitude, latitude: r.latitude,
		level: float32(r.soundLevel()), geometricFt: float32(r.heightFt), track: t,
	})
	return nil
}

func (w *linesWriter) writeEnded(before int64) error {
	var ended []*openFlight
	for id, f := range w.open {
		if f.LastSeen < before {
			ended = append(ended, f)
			delete(w.open, id)
		}
	}
	slices.SortFunc(ended, func(a, b *openFlight) int {
		return cmp.Or(cmp.Compare(a.LastSeen, b.LastSeen), cmp.Compare(a.ID, b.ID))
	})
	write := w.writeFeature
	if w.isKML {
		write = w.writePlacemark
	}
	for _, f := range ended {
		if err := write(lineOf(f.Flight, pathOf(f.tracks))); err != nil {
			return err
		}
		w.summary.Lines++
	}
	return nil
}

func (w *linesWriter) End() error {
	end := geoJSONEnd
	if w.isKML {
		end = kmlEnd
	}
	if err := w.writeEnded(math.MaxInt64); err != nil {
		return err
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

func lineOf(f *flights.Flight, fixes []fix) line {
	stamp := func(f fix) string { return time.Unix(0, f.time).UTC().Format(time.RFC3339Nano) }
	l := line{Flight: f, start: stamp(fixes[0]), end: stamp(fixes[len(fixes)-1]), parts: lineParts(fixes)}
	var sensors []string
	var levels []float32
	for _, f := range fixes {
		if f.track.sensor != "" && !slices.Contains(sensors, f.track.sensor) {
			sensors = append(sensors, f.track.sensor)
		}
		if !math.IsNaN(float64(f.level)) {
			levels = append(levels, f.level)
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
