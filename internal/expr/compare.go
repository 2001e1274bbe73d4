package expr

import (
	"bytes"
	"math"
	"slices"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
)

// Eq compares with a constant, as do Gt, Lt, Ge and Between.
func (e Expr) Eq(n float64) Expr { return e.inRange(format("(%s = %s)", e, Number(n)), n, n) }

// Gt is "greater than".
func (e Expr) Gt(n float64) Expr {
	return e.inRange(format("(%s > %s)", e, Number(n)), math.Nextafter(n, math.Inf(1)), math.Inf(1))
}

// Lt is "less than".
func (e Expr) Lt(n float64) Expr {
	return e.inRange(format("(%s < %s)", e, Number(n)), math.Inf(-1), math.Nextafter(n, math.Inf(-1)))
}

// Ge is "at least".
func (e Expr) Ge(n float64) Expr {
	return e.inRange(format("(%s >= %s)", e, Number(n)), n, math.Inf(1))
}

// Between includes both ends.
func (e Expr) Between(low, high float64) Expr {
	return e.inRange(format("(%s BETWEEN %s AND %s)", e, Number(low), Number(high)), low, high)
}

// During is for a time. It is for PostgreSQL only.
func (e Expr) During(span utc.Span) Expr {
	sql := func(p *Printer) string {
		time := p.Print(e)
		from, to := p.argument(database.Instant(span.From)), p.argument(database.Instant(span.To))
		return "(" + time + " >= " + from + " AND " + time + " < " + to + ")"
	}
	return e.inRange(sql, float64(database.Microseconds(span.From)), float64(database.Microseconds(span.To)-1))
}

func (e Expr) inRange(sql func(*Printer) string, low, high float64) Expr {
	return Expr{sql, func(columns Columns) Func {
		operand := e.bind(columns)
		return func() Value {
			v := operand()
			if v.IsNull() {
				return v
			}
			return Bool(v.Number >= low && v.Number <= high)
		}
	}}
}

// In compares with a few numbers.
func (e Expr) In(numbers ...float64) Expr {
	operands := []Expr{e}
	for _, n := range numbers {
		operands = append(operands, Number(n))
	}
	sql := format("(%s IN ("+list(len(numbers), ", ")+"))", operands...)
	return strict(e, sql, func(v Value) Value { return Bool(slices.Contains(numbers, v.Number)) })
}

// Is compares with a few texts of the program's own.
func (e Expr) Is(texts ...string) Expr {
	operands := []Expr{e}
	for _, s := range texts {
		operands = append(operands, Text(s))
	}
	sql := format("(%s IN ("+list(len(texts), ", ")+"))", operands...)
	return strict(e, sql, isAmong(texts))
}

// fewValues are quicker to compare one by one than to look up in a map.
const fewValues = 4

func isAmong(texts []string) func(Value) Value {
	return func(v Value) Value {
		for _, s := range texts {
			if string(v.Text) == s {
				return Bool(true)
			}
		}
		return Bool(false)
	}
}

// StartsWith takes a prefix of letters and digits.
func (e Expr) StartsWith(prefix string) Expr {
	sql := format("(%s LIKE %s)", e, Text(prefix+"%"))
	return strict(e, sql, func(v Value) Value { return Bool(bytes.HasPrefix(v.Text, []byte(prefix))) })
}

// OneOf compares with any number of any texts. They travel as an argument, so it is for PostgreSQL only.
func OneOf(e Expr, texts []string) Expr {
	texts = append([]string{}, texts...) // nil would be NULL
	set := map[string]bool{}
	for _, s := range texts {
		set[s] = true
	}
	sql := func(p *Printer) string { return "(" + p.Print(e) + " = ANY (" + p.argument(texts) + "::text[]))" }
	if len(texts) <= fewValues {
		return strict(e, sql, isAmong(texts))
	}
	return strict(e, sql, func(v Value) Value { return Bool(set[string(v.Text)]) })
}

// OneOfNumbers is OneOf for whole numbers.
func OneOfNumbers[T ~int | ~int32 | ~int64](e Expr, numbers []T) Expr {
	argument, set := make([]int64, len(numbers)), map[float64]bool{}
	for i, n := range numbers {
		argument[i] = int64(n)
		set[float64(n)] = true
	}
	sql := func(p *Printer) string { return "(" + p.Print(e) + " = ANY (" + p.argument(argument) + "::bigint[]))" }
	return strict(e, sql, func(v Value) Value { return Bool(set[v.Number]) })
}

// Upper is a text in capitals.
func Upper(e Expr) Expr {
	return strict(e, format("upper(%s)", e), func(v Value) Value { return Value{Text: bytes.ToUpper(v.Text)} })
}
