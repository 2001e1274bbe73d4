package describe

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/bds"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
)

// Line is one field of a record, for people.
type Line struct {
	Depth int    `json:"depth"`
	Name  string `json:"name"`
	Title string `json:"title"`
	// Value has its unit and its meaning. It is empty for a field that only holds others.
	Value string `json:"value"`
}

// Lines describes every field of a record, and of its Mode S registers.
func (f *Records) Lines(r *codec.Record) []Line {
	lines := appendLines(nil, r, r.Values, 0)
	f.eachRegister(r, func(address uint8, values []bds.Value) {
		lines = append(lines, Line{Name: fmt.Sprintf("%X,%X", address>>4, address&15), Title: "Mode S register"})
		for _, v := range values {
			lines = append(lines, Line{
				Depth: 1,
				Title: v.Field.Name,
				Value: cmp.Or(v.Text, strconv.FormatFloat(v.Number, 'f', -1, 64)),
			})
		}
	})
	return lines
}

func appendLines(lines []Line, r *codec.Record, values []codec.Value, depth int) []Line {
	for element := 1; len(values) > 0; element++ {
		v := values[0]
		parts := values[1 : 1+values[0].Span()]
		line := Line{Depth: depth, Name: v.Field.Name, Title: textfmt.Printable(v.Field.Title), Value: describe(r, v)}
		if v.Field.Kind == codec.Unknown {
			line.Title = "newer than this edition"
		} else if line.Name == "" {
			line.Name = "#" + strconv.Itoa(element)
			line.Title = ""
		}
		lines = append(lines, line)
		lines = appendLines(lines, r, parts, depth+1)
		values = values[1+len(parts):]
	}
	return lines
}

func describe(r *codec.Record, v codec.Value) string {
	f := v.Field
	text := string(r.AppendText(nil, v))
	switch {
	case f.Kind == codec.ICAO || f.Kind == codec.ASCII:
		return strconv.Quote(text)
	case f.Kind != codec.Number:
		return text
	case f.Meaning(v.Uint()) != "":
		return text + " (" + textfmt.Printable(f.Meaning(v.Uint())) + ")"
	case f.Bits == 1:
		return text + [...]string{" (no)", " (yes)"}[v.Uint()]
	case slices.Contains(r.Edition.Times, f) && report.Nanoseconds(v) < utc.Day:
		return text + " s (" + time.Unix(0, report.Nanoseconds(v)).UTC().Format("15:04:05.000") + " UTC)"
	case f.Unit == "NM/s":
		return fmt.Sprintf("%s NM/s (%.1f kt)", text, v.Float()*geo.SecondsPerHour)
	case f.Unit == "°":
		return text + f.Unit
	}
	return strings.TrimSpace(text + " " + textfmt.Printable(f.Unit))
}

// AppendText appends a record as an indented list.
func (f *Records) AppendText(dst []byte, r *codec.Record, from Origin) []byte {
	dst = fmt.Appendf(dst, "CAT%03d edition %s", r.Edition.Category, r.Edition.Name)
	if from.Feed != "" {
		received := time.Unix(0, from.ReceivedAt).UTC().Format(time.RFC3339Nano)
		dst = fmt.Appendf(dst, ", received %s on %s", received, textfmt.Printable(from.Feed))
	}
	for _, l := range f.Lines(r) {
		label := fmt.Sprintf("%*s%-7s %s", 2+2*l.Depth, "", l.Name, l.Title)
		line := fmt.Sprintf("%-55s %s", label, l.Value)
		dst = append(dst, '\n')
		dst = append(dst, strings.TrimRight(line, " ")...)
	}
	return append(dst, '\n', '\n')
}
