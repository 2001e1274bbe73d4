package expr

import "math"

// NULL is NaN, and so passes through arithmetic by itself.

// Plus adds.
func (e Expr) Plus(other Expr) Expr {
	return binary(format("(%s + %s)", e, other), e, other, func(x, y float64) float64 { return x + y })
}

// Times multiplies by a constant.
func (e Expr) Times(n float64) Expr {
	return unary(format("(%s * %s)", e, Number(n)), e, func(x float64) float64 { return x * n })
}

// Over divides by a constant. The expression must not be of an integer type, which SQL would round.
func (e Expr) Over(n float64) Expr {
	return unary(format("(%s / %s)", e, Number(n)), e, func(x float64) float64 { return x / n })
}

// Exceeds reports whether one expression is greater than another.
func (e Expr) Exceeds(other Expr) Expr {
	return binary(format("(%s > %s)", e, other), e, other, func(x, y float64) float64 {
		if math.IsNaN(x) || math.IsNaN(y) {
			return math.NaN()
		}
		return Bool(x > y).Number
	})
}

// Abs is the absolute value.
func Abs(e Expr) Expr { return unary(format("abs(%s)", e), e, math.Abs) }

// Greatest passes over NULLs.
func Greatest(operands ...Expr) Expr {
	return Expr{format("greatest("+list(len(operands), ", ")+")", operands...), func(columns Columns) Func {
		funcs := bindAll(operands, columns)
		return func() Value {
			greatest := NullValue
			for _, f := range funcs {
				if v := f(); greatest.IsNull() || v.Number > greatest.Number {
					greatest = v
				}
			}
			return greatest
		}
	}}
}

// Length is that of a vector.
func Length(x, y Expr) Expr {
	return binary(format("sqrt(%[1]s * %[1]s + %[2]s * %[2]s)", x, y), x, y, func(x, y float64) float64 {
		return math.Sqrt(float64(x*x) + float64(y*y)) // the conversions forbid a fused multiply-add
	})
}

// Bearing is that of a vector, in degrees clockwise from the y axis. It is for PostgreSQL only.
func Bearing(x, y Expr) Expr {
	return binary(format("(atan2d(-%s, -%s) + 180)", x, y), x, y, func(x, y float64) float64 {
		return math.Atan2(-x, -y)*180/math.Pi + 180
	})
}

func unary(sql func(*Printer) string, e Expr, apply func(float64) float64) Expr {
	return Expr{sql, func(columns Columns) Func {
		operand := e.bind(columns)
		return func() Value { return Value{Number: apply(operand().Number)} }
	}}
}

func binary(sql func(*Printer) string, a, b Expr, apply func(x, y float64) float64) Expr {
	return Expr{sql, func(columns Columns) Func {
		x, y := a.bind(columns), b.bind(columns)
		return func() Value { return Value{Number: apply(x().Number, y().Number)} }
	}}
}
