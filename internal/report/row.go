package report

import "github.com/radarchive/radarchive/internal/sensor"

// Row is a normalized record. It is valid only during the call that it is passed to.
type Row struct {
	Table            *Table
	Time, ReceivedAt int64 // nanoseconds since 1970
	Packet           int64 // the packet's number in its stream
	Record           int   // the record's number in its packet, from 0
	Sensor           sensor.ID

	cells  []Cell
	serial uint64 // cells with another serial are NULL, which saves clearing them
	text   []byte
}

// Cell is the content of a column: a number, in which 1 and 0 also stand for true and false, or bytes.
type Cell struct {
	Number   float64
	serial   uint64
	from, to int32
}

// Cell returns a column's content, or nil for NULL.
func (r *Row) Cell(c Column) *Cell {
	if cell := &r.cells[c]; cell.serial == r.serial {
		return cell
	}
	return nil
}

// Bytes returns the content of a text, JSON or binary cell, or of a list of small numbers.
func (r *Row) Bytes(cell *Cell) []byte { return r.text[cell.from:cell.to] }

func (r *Row) reset(t *Table) {
	if r.cells == nil {
		r.cells = make([]Cell, len(columnNames))
	}
	r.Table = t
	r.serial++
	r.text = r.text[:0]
}

func (r *Row) number(c Column) (float64, bool) {
	if cell := r.Cell(c); cell != nil {
		return cell.Number, true
	}
	return 0, false
}

func (r *Row) setNumber(c Column, n float64) { r.cells[c] = Cell{Number: n, serial: r.serial} }

func (r *Row) setNull(c Column) { r.cells[c].serial = 0 }

// fill copies another column into one that is NULL.
func (r *Row) fill(c, from Column) {
	if r.Cell(c) == nil {
		r.cells[c] = r.cells[from]
	}
}

func (r *Row) setFlag(c Column, set bool) {
	r.setNumber(c, 0)
	if set {
		r.cells[c].Number = 1
	}
}

func (r *Row) setText(c Column, text string) {
	from := len(r.text)
	r.text = append(r.text, text...)
	r.keep(c, from)
}

// keep makes what has been appended to r.text since from the content of a column.
func (r *Row) keep(c Column, from int) {
	r.cells[c] = Cell{serial: r.serial, from: int32(from), to: int32(len(r.text))}
}
