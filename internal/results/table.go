package results

import (
	"bufio"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/radarchive/radarchive/internal/textfmt"
)

// tableWriter aligns its columns on the first rows, so that a result of any size streams.
type tableWriter struct {
	out     *bufio.Writer
	columns []Column
	widths  []int
	held    [][]string
	rows    int
}

const rowsToMeasure = 1000

func (w *tableWriter) Begin(columns []Column) error {
	header := make([]string, len(columns))
	for i, c := range columns {
		header[i] = textfmt.Printable(c.Name)
	}
	w.columns = columns
	w.widths = make([]int, len(columns))
	w.held = nil
	w.rows = 0
	w.hold(header)
	return nil
}

func (w *tableWriter) hold(cells []string) {
	for i, cell := range cells {
		w.widths[i] = max(w.widths[i], utf8.RuneCountInString(cell))
	}
	w.held = append(w.held, cells)
}

func (w *tableWriter) Row(values [][]byte) error {
	cells := make([]string, len(values))
	for i, value := range values {
		cells[i] = textfmt.Printable(display(w.columns[i].Kind, value))
	}
	w.rows++
	if w.rows > rowsToMeasure {
		return w.print(cells)
	}
	w.hold(cells)
	if w.rows < rowsToMeasure {
		return nil
	}
	return w.release()
}

func (w *tableWriter) release() (err error) {
	for i, cells := range w.held {
		err = w.print(cells)
		if i == 0 {
			rules := make([]string, len(cells))
			for i := range rules {
				rules[i] = strings.Repeat("-", w.widths[i])
			}
			err = w.print(rules)
		}
	}
	w.held = nil
	return err
}

func (w *tableWriter) print(cells []string) error {
	var line []byte
	for i, cell := range cells {
		width := -w.widths[i]
		if w.columns[i].Kind == Number {
			width = -width
		}
		line = fmt.Appendf(line, "%*s  ", width, cell)
	}
	_, err := fmt.Fprintln(w.out, strings.TrimRight(string(line), " "))
	return err
}

func (w *tableWriter) End() error { return w.release() }
