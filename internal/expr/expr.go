// Package expr has expressions on the columns of a row. Each is written once, and can then be printed as SQL
// for PostgreSQL, DuckDB or Spark, or be evaluated in Go. Both give the same value, with SQL's rules for NULL.
//
// Every operator is one function that holds its SQL and its Go side by side.
package expr

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Expr is an expression. The zero value stands for none.
type Expr struct {
	sql  func(*Printer) string
	bind func(Columns) Func
}

// Func gives the value of an expression in the current row.
type Func func() Value

// Columns returns the Func that reads a column of the current row, or nil if that is NULL in all rows.
type Columns func(name string) Func

// Bind prepares the expression for one source of rows. The result is not safe for concurrent use.
func (e Expr) Bind(columns Columns) Func { return e.bind(columns) }

// Columns returns the names of those that the expression reads.
func (e Expr) Columns() (names []string) {
	e.bind(func(name string) Func {
		names = append(names, name)
		return nil
	})
	return names
}

// IsZero reports whether there is no expression.
func (e Expr) IsZero() bool { return e.bind == nil }

// Column is the value of a column.
func Column(name string) Expr {
	return Expr{
		sql: func(p *Printer) string { return p.column(name) },
		bind: func(columns Columns) Func {
			if f := columns(name); f != nil {
				return f
			}
			return func() Value { return NullValue }
		},
	}
}

// The constants of SQL.
var (
	Null  = constant("NULL", NullValue)
	True  = constant("true", Bool(true))
	False = constant("false", Bool(false))
)

// Number is a constant.
func Number(n float64) Expr {
	return constant(strconv.FormatFloat(n, 'f', -1, 64), Value{Number: n})
}

// Text is a constant of the program's own. Text from a user goes into OneOf.
func Text(s string) Expr {
	if strings.ContainsAny(s, `'\`) {
		panic("the dialects do not quote this alike: " + s)
	}
	return constant("'"+s+"'", Value{Text: []byte(s)})
}

func constant(sql string, v Value) Expr {
	return Expr{
		sql:  func(*Printer) string { return sql },
		bind: func(Columns) Func { return func() Value { return v } },
	}
}

// format returns SQL in which each %s is one of the operands.
func format(layout string, operands ...Expr) func(*Printer) string {
	return func(p *Printer) string {
		printed := make([]any, len(operands))
		for i, e := range operands {
			printed[i] = p.Print(e)
		}
		return fmt.Sprintf(layout, printed...)
	}
}

// list returns a layout for some number of operands.
func list(count int, separator string) string {
	return strings.TrimSuffix(strings.Repeat("%s"+separator, count), separator)
}

func bindAll(operands []Expr, columns Columns) []Func {
	funcs := make([]Func, len(operands))
	for i, e := range operands {
		funcs[i] = e.bind(columns)
	}
	return funcs
}

// strict is an operator on one operand that gives NULL for NULL.
func strict(e Expr, sql func(*Printer) string, apply func(Value) Value) Expr {
	return Expr{sql, func(columns Columns) Func {
		operand := e.bind(columns)
		return func() Value {
			v := operand()
			if v.IsNull() {
				return v
			}
			return apply(v)
		}
	}}
}

// Value is a number, a truth value (1 or 0), some bytes, or NULL. A time is a number of microseconds since 1970.
type Value struct {
	// Number is NaN for NULL, whatever the type.
	Number float64
	// Text is text, JSON, or a list of small numbers with a byte for each. It is valid until the next row.
	Text []byte
}

// NullValue is NULL.
var NullValue = Value{Number: math.NaN()}

// Bool returns true or false.
func Bool(b bool) Value {
	if b {
		return Value{Number: 1}
	}
	return Value{}
}

// IsNull reports whether the value is NULL.
func (v Value) IsNull() bool { return math.IsNaN(v.Number) }

// IsTrue is false for NULL.
func (v Value) IsTrue() bool { return v.Number == 1 }
