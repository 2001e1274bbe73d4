package report

import (
	"fmt"
	"slices"

	"github.com/radarchive/radarchive/internal/expr"
)

// Fields says which variable takes each of some columns, a row at a time. NULL leaves its mark by the type:
//
//	*float64  NaN; true and false are 1 and 0
//	*int32    -1
//	*bool     false
//	*string   ""
//	*[]byte   nil; the bytes are valid until the next row
type Fields map[string]any

// Setter returns the function that gives a value to a variable, or nil if that has none of the types of Fields.
func Setter(variable any) func(expr.Value) {
	switch to := variable.(type) {
	case *float64:
		return func(v expr.Value) { *to = v.Number }
	case *int32:
		return func(v expr.Value) {
			if v.IsNull() {
				*to = -1
			} else {
				*to = int32(v.Number)
			}
		}
	case *bool:
		return func(v expr.Value) { *to = v.IsTrue() }
	case *string:
		return func(v expr.Value) { *to = string(v.Text) }
	case *[]byte:
		return func(v expr.Value) { *to = v.Text }
	}
	return nil
}

// CommonReader reads common columns from rows that are not stored yet. It is not safe for concurrent use.
type CommonReader struct {
	row    *Row
	tables []*Table
	// readers has an entry for each of the tables.
	readers [][]fieldReader
}

type fieldReader struct {
	get expr.Func
	set func(expr.Value)
}

// NewCommonReader takes columns of report_details that depend only on a record's cells. It panics on any other.
// In a table that is not one of TargetTables, it reads the column of the same name, or else NULL.
func NewCommonReader(tables []*Table, fields Fields) *CommonReader {
	r := &CommonReader{tables: tables, readers: make([][]fieldReader, len(tables))}
	for name, variable := range fields {
		common, set := CommonNamed(name), Setter(variable)
		if common == nil || set == nil {
			panic(fmt.Sprintf("cannot read the column %s into a %T", name, variable))
		}
		for n, table := range tables {
			value := expr.Column(name)
			if slices.Contains(TargetTables, table) {
				value = common.Value(table)
			}
			r.readers[n] = append(r.readers[n], fieldReader{value.Bind(r.cellsOf(table)), set})
		}
	}
	return r
}

func (r *CommonReader) cellsOf(table *Table) expr.Columns {
	return func(name string) expr.Func {
		c := Column(slices.Index(columnNames, name))
		if c < 0 {
			panic("no record has a cell for the column " + name)
		}
		if !table.holds(c) {
			return nil
		}
		return func() expr.Value {
			cell := r.row.Cell(c)
			if cell == nil {
				return expr.NullValue
			}
			return expr.Value{Number: cell.Number, Text: r.row.Bytes(cell)}
		}
	}
}

// Read fills the variables from a row, and reports whether that is of one of the reader's tables.
func (r *CommonReader) Read(row *Row) bool {
	n := slices.Index(r.tables, row.Table)
	if n < 0 {
		return false
	}
	r.row = row
	for _, field := range r.readers[n] {
		field.set(field.get())
	}
	return true
}
