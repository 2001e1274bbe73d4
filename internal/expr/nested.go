package expr

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

// HasAnyOf reports whether a list has one of some numbers.
func (e Expr) HasAnyOf(numbers ...byte) Expr {
	printed := make([]string, len(numbers))
	for i, n := range numbers {
		printed[i] = strconv.Itoa(int(n))
	}
	sql := func(p *Printer) string { return p.Dialect.overlaps(p.Print(e), strings.Join(printed, ", ")) }
	return strict(e, sql, func(v Value) Value {
		return Bool(slices.ContainsFunc(v.Text, func(n byte) bool { return slices.Contains(numbers, n) }))
	})
}

// Has reports whether a JSON document has a member, with a path such as "020/TYP". It is never NULL.
func (e Expr) Has(path string) Expr {
	return e.member(path, func(_ *Dialect, member string) string { return "(" + member + " IS NOT NULL)" },
		Bool(false), func(gjson.Result) Value { return Bool(true) })
}

// Member is a member that is always a number, or NULL if it is absent.
func (e Expr) Member(path string) Expr {
	return e.member(path, func(d *Dialect, member string) string { return d.number(member) },
		NullValue, func(found gjson.Result) Value {
			if found.Type != gjson.Number {
				return NullValue
			}
			return Value{Number: found.Num}
		})
}

// MemberIs compares a member of any type with a number. It is NULL if the member is absent.
func (e Expr) MemberIs(path string, n int) Expr {
	return e.member(path, func(_ *Dialect, member string) string { return "(" + member + " = '" + strconv.Itoa(n) + "')" },
		NullValue, func(found gjson.Result) Value { return Bool(found.Type == gjson.Number && found.Num == float64(n)) })
}

func (e Expr) member(path string, wrap func(*Dialect, string) string, absent Value, present func(gjson.Result) Value) Expr {
	keys := strings.Split(path, "/")
	lastKey := []byte(keys[len(keys)-1] + `"`)
	sql := func(p *Printer) string { return wrap(p.Dialect, p.Dialect.member(p.Print(e), keys)) }
	return Expr{sql, func(columns Columns) Func {
		document := e.bind(columns)
		return func() Value {
			// Most members are rare, and a search for the name is much quicker than parsing.
			text := document().Text
			if !bytes.Contains(text, lastKey) {
				return absent
			}
			found := find(gjson.ParseBytes(text), keys)
			if !found.Exists() {
				return absent
			}
			return present(found)
		}
	}}
}

// find takes the last of several members with one name, as jsonb does.
func find(document gjson.Result, keys []string) gjson.Result {
	for _, wanted := range keys {
		var found gjson.Result
		document.ForEach(func(key, value gjson.Result) bool {
			if key.Str == wanted {
				found = value
			}
			return true
		})
		document = found
	}
	return document
}
