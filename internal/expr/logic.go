package expr

// Or is true if any operand is. With none it is false.
func Or(operands ...Expr) Expr { return connective(" OR ", true, operands) }

// And is false if any operand is. With none it is true.
func And(operands ...Expr) Expr { return connective(" AND ", false, operands) }

// connective is decided by the first operand that has a certain truth value.
func connective(word string, deciding bool, operands []Expr) Expr {
	switch {
	case len(operands) == 1:
		return operands[0]
	case len(operands) == 0 && deciding:
		return False
	case len(operands) == 0:
		return True
	}
	decided, otherwise := Bool(deciding).Number, Bool(!deciding).Number
	return Expr{format("("+list(len(operands), word)+")", operands...), func(columns Columns) Func {
		funcs := bindAll(operands, columns)
		return func() Value {
			result := otherwise
			for _, f := range funcs {
				v := f()
				if v.Number == decided {
					return v
				}
				if v.IsNull() {
					result = v.Number
				}
			}
			return Value{Number: result}
		}
	}}
}

// Not is NULL for NULL.
func Not(e Expr) Expr {
	return Expr{format("(NOT %s)", e), func(columns Columns) Func {
		operand := e.bind(columns)
		return func() Value { return Value{Number: 1 - operand().Number} }
	}}
}

// IsTrue is false for NULL.
func (e Expr) IsTrue() Expr {
	return Expr{format("(%s IS TRUE)", e), func(columns Columns) Func {
		operand := e.bind(columns)
		return func() Value { return Bool(operand().IsTrue()) }
	}}
}

// IsNull is never NULL itself.
func (e Expr) IsNull() Expr {
	return Expr{format("(%s IS NULL)", e), func(columns Columns) Func {
		operand := e.bind(columns)
		return func() Value { return Bool(operand().IsNull()) }
	}}
}

// Branch is a part of a Case.
type Branch struct{ condition, result Expr }

// When gives a result if a condition is true.
func When(condition, result Expr) Branch { return Branch{condition, result} }

// Else must be the last branch.
func Else(result Expr) Branch { return Branch{result: result} }

// Case has the result of the first branch that applies, or else NULL.
func Case(branches ...Branch) Expr {
	var conditions, results, operands []Expr
	layout, otherwise := "CASE", Null
	for _, b := range branches {
		if b.condition.IsZero() {
			layout += " ELSE %s"
			otherwise = b.result
			operands = append(operands, b.result)
			break
		}
		layout += " WHEN %s THEN %s"
		conditions = append(conditions, b.condition)
		results = append(results, b.result)
		operands = append(operands, b.condition, b.result)
	}
	return Expr{format(layout+" END", operands...), func(columns Columns) Func {
		conditions, results, otherwise := bindAll(conditions, columns), bindAll(results, columns), otherwise.bind(columns)
		return func() Value {
			for i, condition := range conditions {
				if condition().IsTrue() {
					return results[i]()
				}
			}
			return otherwise()
		}
	}}
}

// Lookup turns a code into one of some results, the first of which has the code first. Any other code gives NULL.
func Lookup(code Expr, first int, results ...Expr) Expr {
	layout, operands := "CASE %s", []Expr{code}
	for i, result := range results {
		layout += " WHEN %s THEN %s"
		operands = append(operands, Number(float64(first+i)), result)
	}
	return Expr{format(layout+" END", operands...), func(columns Columns) Func {
		code, results := code.bind(columns), bindAll(results, columns)
		return func() Value {
			i := code().Number - float64(first)
			if i >= 0 && i < float64(len(results)) && i == float64(int(i)) {
				return results[int(i)]()
			}
			return NullValue
		}
	}}
}

// Coalesce is the first operand that is not NULL.
func Coalesce(operands ...Expr) Expr {
	return Expr{format("coalesce("+list(len(operands), ", ")+")", operands...), func(columns Columns) Func {
		funcs := bindAll(operands, columns)
		return func() Value {
			for _, f := range funcs {
				if v := f(); !v.IsNull() {
					return v
				}
			}
			return NullValue
		}
	}}
}
