package export

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"fmt"
	"html"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/results"
	"github.com/radarchive/radarchive/internal/textfmt"
)

const (
	geoJSONStart, geoJSONEnd = `{"type":"FeatureCollection","features":[`, "\n]}\n"
	kmlStart, kmlEnd         = xml.Header + `<kml xmlns="http://www.opengis.net/kml/2.2"><Document>`, "</Document></kml>\n"
)

// positionReader finds a row's position. The index of a column that the table lacks is -1.
type positionReader struct {
	columns                                 []column
	latitude, longitude, level, geometricFt int
	levelDoubtful, levelValidated           int
	unplaced                                *int64
}

func newPositionReader(columns []column, unplaced *int64) positionReader {
	p := positionReader{columns: columns, unplaced: unplaced}
	p.latitude = p.index("latitude")
	p.longitude = p.index("longitude")
	p.level = p.index("flight_level")
	p.geometricFt = p.index("geometric_height_ft")
	p.levelDoubtful = p.index("level_doubtful")
	p.levelValidated = p.index("flight_level_validated")
	return p
}

func (p *positionReader) index(name string) int {
	return slices.IndexFunc(p.columns, func(c column) bool { return c.Name == name })
}

// valueAt is NULL for a column that the table lacks.
func valueAt(values [][]byte, i int) []byte {
	if i < 0 {
		return nil
	}
	return values[i]
}

// appendPosition appends longitude, latitude and any height in metres. It counts a row that has no position.
func (p *positionReader) appendPosition(dst []byte, values [][]byte) (position []byte, hasHeight bool) {
	longitude, latitude := valueAt(values, p.longitude), valueAt(values, p.latitude)
	if !isWithin(longitude, 180) || !isWithin(latitude, 90) {
		*p.unplaced++
		return dst, false
	}
	dst = append(dst, longitude...)
	dst = append(dst, ',')
	dst = append(dst, latitude...)
	height, metres := valueAt(values, p.geometricFt), geo.MetresPerFoot
	isLevelSound := string(valueAt(values, p.levelDoubtful)) != "t" && string(valueAt(values, p.levelValidated)) != "f"
	if height == nil && isLevelSound {
		height, metres = valueAt(values, p.level), geo.MetresPerLevel
	}
	if !isFinite(height) {
		return dst, false
	}
	n, _ := strconv.ParseFloat(string(height), 64) // the server wrote it
	return strconv.AppendFloat(append(dst, ','), n*metres, 'f', 1, 64), true
}

// isWithin checks a coordinate. Rows that were derived under older rules may exceed its limit.
func isWithin(number []byte, limit float64) bool {
	n, err := strconv.ParseFloat(string(number), 64)
	return err == nil && math.Abs(n) <= limit
}

// isFinite tells a number, which ends in a digit, from NULL, NaN and Infinity.
func isFinite(number []byte) bool { return len(number) > 0 && number[len(number)-1] <= '9' }

// appendPlain appends a value as text, with a time in RFC 3339.
func appendPlain(dst []byte, kind results.Kind, text []byte) []byte {
	switch kind {
	case results.Boolean:
		return strconv.AppendBool(dst, text[0] == 't')
	case results.Timestamp:
		if t, err := results.ParseTime(text); err == nil {
			return t.UTC().AppendFormat(dst, time.RFC3339Nano)
		}
	}
	return append(dst, text...)
}

// geoJSONWriter writes a point a row. A row with no position is a feature with no geometry.
type geoJSONWriter struct {
	positionReader
	out            *bufio.Writer
	keys           [][]byte
	separator      string
	line, position []byte
}

func newGeoJSON(out *bufio.Writer, columns []column, unplaced *int64) (rowWriter, error) {
	w := &geoJSONWriter{positionReader: newPositionReader(columns, unplaced), out: out, separator: "\n"}
	for _, c := range columns {
		w.keys = append(w.keys, append(textfmt.AppendJSON(nil, c.Name), ':'))
	}
	_, err := out.WriteString(geoJSONStart)
	return w, err
}

func (w *geoJSONWriter) Row(values [][]byte) error {
	line := w.line[:0]
	line = append(line, w.separator...)
	line = append(line, `{"type":"Feature","geometry":`...)
	w.position, _ = w.appendPosition(w.position[:0], values)
	if len(w.position) > 0 {
		line = append(line, `{"type":"Point","coordinates":[`...)
		line = append(line, w.position...)
		line = append(line, "]}"...)
	} else {
		line = append(line, "null"...)
	}
	line = append(line, `,"properties":{`...)
	for i, text := range values {
		if text == nil {
			continue
		}
		line = append(line, w.keys[i]...)
		line = results.AppendJSON(line, w.columns[i].Kind, text)
		line = append(line, ',')
	}
	line = bytes.TrimSuffix(line, []byte(","))
	line = append(line, "}}"...)
	w.line = line
	w.separator = ",\n"
	_, err := w.out.Write(w.line)
	return err
}

func (w *geoJSONWriter) End() error {
	_, err := w.out.WriteString(geoJSONEnd)
	return err
}

// kmlWriter writes a placemark with a time stamp for each row that has a position.
// out remembers its first error, so only a row's last write is checked.
type kmlWriter struct {
	positionReader
	out *bufio.Writer
	// These are the indexes of time, labelColumns and markColumns.
	time          int
	labels, marks []int

	tags           []string
	position, text []byte
}

// labelColumns name a placemark: the first that is not NULL does.
var labelColumns = []string{"callsign", "address", "squawk", "track_number"}

// markColumns are true, or not "real", for a report that is not plain traffic. Its placemark is grey.
var markColumns = []string{
	"kind", "extrapolated", "position_doubtful", "field_monitor", "test_target", "simulated",
	"track_coasting", "track_ghost",
}

func newKML(out *bufio.Writer, table string, columns []column, unplaced *int64) (rowWriter, error) {
	w := &kmlWriter{positionReader: newPositionReader(columns, unplaced), out: out}
	w.time = w.index("time")
	for _, name := range labelColumns {
		w.labels = append(w.labels, w.index(name))
	}
	for _, name := range markColumns {
		w.marks = append(w.marks, w.index(name))
	}
	for _, c := range columns {
		w.tags = append(w.tags, `<Data name="`+html.EscapeString(c.Name)+`"><value>`)
	}
	_, err := fmt.Fprintf(out, kmlStart+"<name>%s</name>\n"+
		"<Style id=\"report\"><IconStyle><scale>0.4</scale></IconStyle><LabelStyle><scale>0.6</scale></LabelStyle></Style>\n"+
		"<Style id=\"marked\"><IconStyle><color>ff999999</color><scale>0.4</scale></IconStyle>"+
		"<LabelStyle><color>ff999999</color><scale>0.6</scale></LabelStyle></Style>\n", table)
	return w, err
}

func (w *kmlWriter) element(open string, column int, text []byte, end string) {
	w.text = appendPlain(w.text[:0], w.columns[column].Kind, text)
	_, _ = w.out.WriteString(open)
	_ = xml.EscapeText(w.out, w.text)
	_, _ = w.out.WriteString(end)
}

func (w *kmlWriter) Row(values [][]byte) error {
	var hasHeight bool
	w.position, hasHeight = w.appendPosition(w.position[:0], values)
	if len(w.position) == 0 {
		return nil
	}
	_, _ = w.out.WriteString("<Placemark>")
	for _, column := range w.labels {
		if label := valueAt(values, column); label != nil {
			w.element("<name>", column, label, "</name>")
			break
		}
	}
	isMarked := func(column int) bool {
		mark := string(valueAt(values, column))
		return mark != "" && mark != "f" && mark != "real"
	}
	style := "report"
	if slices.ContainsFunc(w.marks, isMarked) {
		style = "marked"
	}
	w.element("<TimeStamp><when>", w.time, values[w.time], "</when></TimeStamp><styleUrl>#"+style+"</styleUrl><ExtendedData>")
	for i, text := range values {
		if text != nil {
			w.element(w.tags[i], i, text, "</value></Data>")
		}
	}
	mode := "clampToGround"
	if hasHeight {
		mode = "absolute"
	}
	_, err := fmt.Fprintf(w.out,
		"</ExtendedData><Point><altitudeMode>%s</altitudeMode><coordinates>%s</coordinates></Point></Placemark>\n",
		mode, w.position)
	return err
}

func (w *kmlWriter) End() error {
	_, err := w.out.WriteString(kmlEnd)
	return err
}
