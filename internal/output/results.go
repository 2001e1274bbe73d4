// Package output prints query results and decoded records.
package output

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/storage"
)

// ResultFormats are the names that NewResults takes.
var ResultFormats = []string{"table", "csv", "json"}

// NewResults returns a writer of query results in a format.
func NewResults(format string, out *bufio.Writer) storage.ResultWriter {
	switch format {
	case "csv":
		return &csvResults{out: csv.NewWriter(out)}
	case "json":
		return &jsonResults{out: out}
	}
	return &tableResults{out: out}
}

// display is a value as people read it.
func display(kind storage.ValueKind, value []byte) string {
	if kind == storage.Boolean && value != nil {
		return fmt.Sprint(value[0] == 't')
	}
	return string(value)
}

type csvResults struct {
	out     *csv.Writer
	columns []storage.ResultColumn
	row     []string
}

// spreadsheetText keeps a spreadsheet from reading text, such as a callsign off the air, as a formula.
func spreadsheetText(text string) string {
	if trimmed := strings.TrimLeft(text, " "); trimmed != "" && strings.ContainsAny(trimmed[:1], "=+-@\t\r\n") {
		return "'" + text
	}
	return text
}

func (w *csvResults) Begin(columns []storage.ResultColumn) error {
	w.columns, w.row = columns, make([]string, len(columns))
	for i, c := range columns {
		w.row[i] = spreadsheetText(c.Name)
	}
	return w.out.Write(w.row)
}

func (w *csvResults) Row(values [][]byte) error {
	for i, value := range values {
		kind := w.columns[i].Kind
		if w.row[i] = display(kind, value); kind == storage.Text {
			w.row[i] = spreadsheetText(w.row[i])
		}
	}
	return w.out.Write(w.row)
}

func (w *csvResults) End() error {
	w.out.Flush()
	return w.out.Error()
}

// jsonResults writes an array with an object a line.
type jsonResults struct {
	out     *bufio.Writer
	columns []storage.ResultColumn
	keys    [][]byte
	line    []byte
	rows    int
}

func (w *jsonResults) Begin(columns []storage.ResultColumn) error {
	w.columns, w.keys, w.rows = columns, nil, 0
	seen := map[string]int{}
	for _, c := range columns {
		// Two counts in one query are both called "count", and a JSON reader would keep only one.
		name := c.Name
		if seen[c.Name]++; seen[c.Name] > 1 {
			name = fmt.Sprintf("%s_%d", name, seen[c.Name])
		}
		w.keys = append(w.keys, append(appendString(nil, name), ':'))
	}
	return w.out.WriteByte('[')
}

func (w *jsonResults) Row(values [][]byte) error {
	line := w.line[:0]
	if w.rows++; w.rows > 1 {
		line = append(line, ',')
	}
	line = append(line, '\n', '{')
	for i, value := range values {
		if i > 0 {
			line = append(line, ',')
		}
		line = appendJSONValue(append(line, w.keys[i]...), w.columns[i].Kind, value)
	}
	line = append(line, '}')
	w.line = line
	_, err := w.out.Write(w.line)
	return err
}

func (w *jsonResults) End() error {
	_, err := w.out.WriteString("\n]\n")
	return err
}

func appendString(dst []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // a string always marshals
	return append(dst, quoted...)
}

func appendJSONValue(dst []byte, kind storage.ValueKind, value []byte) []byte {
	switch {
	case value == nil:
		return append(dst, "null"...)
	case kind == storage.Boolean:
		return append(dst, display(kind, value)...)
	case kind == storage.JSON, kind == storage.Number && json.Valid(value): // NaN and Infinity are not
		return append(dst, value...)
	case kind == storage.NumberList && value[0] == '{':
		return append(dst, bytes.ToLower([]byte(strings.NewReplacer("{", "[", "}", "]").Replace(string(value))))...)
	case kind == storage.Timestamp:
		if t, err := time.Parse("2006-01-02 15:04:05.999999-07", string(value)); err == nil {
			return appendString(dst, t.Format(time.RFC3339Nano))
		}
	}
	return appendString(dst, string(value))
}
