package results

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/textfmt"
)

// Formats are the names that NewWriter takes.
var Formats = []string{"table", "csv", "json"}

// NewWriter returns a writer of query results in a format.
func NewWriter(format string, out *bufio.Writer) Writer {
	switch format {
	case "csv":
		return &csvWriter{out: csv.NewWriter(out)}
	case "json":
		return &jsonWriter{out: out}
	}
	return &tableWriter{out: out}
}

// display is a value as people read it.
func display(kind Kind, value []byte) string {
	if kind == Boolean && value != nil {
		return fmt.Sprint(value[0] == 't')
	}
	return string(value)
}

type csvWriter struct {
	out     *csv.Writer
	columns []Column
	row     []string
}

// spreadsheetText keeps a spreadsheet from reading text, such as a callsign off the air, as a formula.
func spreadsheetText(text string) string {
	if trimmed := strings.TrimLeft(text, " "); trimmed != "" && strings.ContainsAny(trimmed[:1], "=+-@\t\r\n") {
		return "'" + text
	}
	return text
}

func (w *csvWriter) Begin(columns []Column) error {
	w.columns = columns
	w.row = make([]string, len(columns))
	for i, c := range columns {
		w.row[i] = spreadsheetText(c.Name)
	}
	return w.out.Write(w.row)
}

func (w *csvWriter) Row(values [][]byte) error {
	for i, value := range values {
		kind := w.columns[i].Kind
		w.row[i] = display(kind, value)
		if kind == Text {
			w.row[i] = spreadsheetText(w.row[i])
		}
	}
	return w.out.Write(w.row)
}

func (w *csvWriter) End() error {
	w.out.Flush()
	return w.out.Error()
}

// jsonWriter writes an array with an object a line.
type jsonWriter struct {
	out     *bufio.Writer
	columns []Column
	keys    [][]byte
	line    []byte
	rows    int
}

func (w *jsonWriter) Begin(columns []Column) error {
	w.columns = columns
	w.keys = nil
	w.rows = 0
	seen := map[string]int{}
	for _, c := range columns {
		// Two counts in one query are both called "count", and a JSON reader would keep only one.
		name := c.Name
		seen[c.Name]++
		if seen[c.Name] > 1 {
			name = fmt.Sprintf("%s_%d", name, seen[c.Name])
		}
		w.keys = append(w.keys, append(textfmt.AppendJSON(nil, name), ':'))
	}
	return w.out.WriteByte('[')
}

func (w *jsonWriter) Row(values [][]byte) error {
	line := w.line[:0]
	w.rows++
	if w.rows > 1 {
		line = append(line, ',')
	}
	line = append(line, '\n', '{')
	for i, value := range values {
		if i > 0 {
			line = append(line, ',')
		}
		line = append(line, w.keys[i]...)
		line = AppendJSON(line, w.columns[i].Kind, value)
	}
	line = append(line, '}')
	w.line = line
	_, err := w.out.Write(w.line)
	return err
}

func (w *jsonWriter) End() error {
	_, err := w.out.WriteString("\n]\n")
	return err
}

// AppendJSON appends a value as JSON, with a time in RFC 3339.
func AppendJSON(dst []byte, kind Kind, value []byte) []byte {
	switch {
	case value == nil:
		return append(dst, "null"...)
	case kind == Boolean:
		return append(dst, display(kind, value)...)
	case kind == JSON, kind == Number && json.Valid(value): // NaN and Infinity are not
		return append(dst, value...)
	case kind == NumberList && value[0] == '{':
		list := strings.NewReplacer("{", "[", "}", "]").Replace(string(value))
		return append(dst, bytes.ToLower([]byte(list))...) // NULL becomes null
	case kind == Timestamp:
		if t, err := ParseTime(value); err == nil {
			return textfmt.AppendJSON(dst, t.Format(time.RFC3339Nano))
		}
	}
	return textfmt.AppendJSON(dst, string(value))
}
