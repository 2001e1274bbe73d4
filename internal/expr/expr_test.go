package expr_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

// row has the values of some columns. Any other is NULL.
type row map[string]expr.Value

func (r row) evaluate(e expr.Expr) expr.Value {
	return e.Bind(func(name string) expr.Func {
		if v, ok := r[name]; ok {
			return func() expr.Value { return v }
		}
		return nil
	})()
}

// The truth tables are those of the SQL standard.
func TestThreeValuedLogic(t *testing.T) {
	truths := []expr.Expr{expr.True, expr.False, expr.Null}
	letter := func(e expr.Expr) string {
		v := row{}.evaluate(e)
		if v.IsNull() {
			return "N"
		}
		return "FT"[int(v.Number):][:1]
	}
	var and, or, not string
	for _, a := range truths {
		not += letter(expr.Not(a))
		for _, b := range truths {
			and += letter(expr.And(a, b))
			or += letter(expr.Or(a, b))
		}
	}
	if and != "TFN"+"FFF"+"NFN" || or != "TTT"+"TFN"+"TNN" || not != "FTN" {
		t.Errorf("AND is %s, OR is %s and NOT is %s", and, or, not)
	}
}

func TestUsersTextTravelsAsAnArgument(t *testing.T) {
	p := expr.Printer{Dialect: expr.PostgreSQL}
	sql := p.Print(expr.OneOf(expr.Column("feed"), []string{"'; DROP TABLE plots --"}))
	if strings.Contains(sql, "DROP") || len(p.Args) != 1 {
		t.Errorf("the SQL is %s, with the arguments %v", sql, p.Args)
	}
}

// sample is a value that a column can have, in SQL and in Go.
type sample struct {
	sql   string
	value expr.Value
}

func samples() map[string][]sample {
	var numbers, texts, documents []sample
	for _, n := range []float64{-2, -0.5, 0, 1, 2, 2.5, 3, 1e6} {
		numbers = append(numbers, sample{fmt.Sprint(n), expr.Value{Number: n}})
	}
	for _, s := range []string{"", "a", "A", "30", "301", "b"} {
		texts = append(texts, sample{"'" + s + "'", expr.Value{Text: []byte(s)}})
	}
	for _, s := range []string{
		`{}`, `{"020":{"V":1}}`, `{"020":{"V":0,"N":2.5}}`, `{"020":{"V":"x"}}`, `{"020":"V"}`, `{"030":{"V":1}}`, `{"020":{"V":1},"020":{"N":3}}`,
	} {
		documents = append(documents, sample{"'" + s + "'", expr.Value{Text: []byte(s)}})
	}
	return map[string][]sample{
		"x float8": numbers, "y float8": numbers, "s text": texts, "d jsonb": documents,
		"b boolean":    {{"true", expr.Bool(true)}, {"false", expr.Bool(false)}},
		"l smallint[]": {{"'{}'", expr.Value{Text: []byte{}}}, {"'{1}'", expr.Value{Text: []byte{1}}}, {"'{4, 16}'", expr.Value{Text: []byte{4, 16}}}},
		"t timestamptz": {
			{"'1970-01-01 00:00:00.999999Z'", expr.Value{Number: 999_999}}, {"'1970-01-01 00:00:01Z'", expr.Value{Number: 1e6}},
			{"'1970-01-01 00:00:02Z'", expr.Value{Number: 2e6}},
		},
	}
}

func TestGoAgreesWithPostgreSQL(t *testing.T) {
	db := testarchive.Open(t, ts.NewArchive(t), "off").DB
	random, all := rand.New(rand.NewPCG(1, 2)), samples()
	var rows []row
	var selects []string
	for n := range 300 {
		r, sql := row{}, fmt.Sprintf("SELECT %d AS n", n)
		for _, column := range slices.Sorted(maps.Keys(all)) {
			name, sqlType, _ := strings.Cut(column, " ")
			s := sample{"NULL", expr.NullValue}
			if random.IntN(5) > 0 {
				s = all[column][random.IntN(len(all[column]))]
			}
			r[name] = s.value
			sql += fmt.Sprintf(", CAST(%s AS %s) AS %s", s.sql, sqlType, name)
		}
		rows, selects = append(rows, r), append(selects, sql)
	}
	if _, err := db.Exec(t.Context(), "CREATE TABLE samples AS "+strings.Join(selects, " UNION ALL ")); err != nil {
		t.Fatal(err)
	}

	col := expr.Column
	x, y, s, d, b := col("x"), col("y"), col("s"), col("d"), col("b")
	for _, e := range []expr.Expr{
		x.Eq(1), x.Gt(1), x.Lt(1), x.Ge(1), x.Between(-0.5, 2), x.In(0, 3), x.Exceeds(y), x.IsNull(), b.IsTrue(),
		expr.And(b, x.Gt(0), y.Gt(0)), expr.Or(b, x.Gt(0), y.Gt(0)), expr.Not(b), expr.And(), expr.Or(),
		x.Plus(y), x.Times(-30.48), x.Over(1852), expr.Abs(x), expr.Greatest(x, y), expr.Length(x, y), expr.Bearing(x, y),
		expr.Coalesce(x, y), expr.Lookup(x, 1, expr.Number(10), y, expr.Number(30)),
		expr.Case(expr.When(b, x), expr.When(y.Gt(0), y)), expr.Case(expr.When(b, s), expr.Else(expr.Text("else"))),
		s.Is("a", "30"), s.StartsWith("30"), expr.Upper(s),
		expr.OneOf(s, []string{"", "a"}), expr.OneOf(s, []string{"a", "b", "c", "d", "it's"}), expr.OneOfNumbers(x, []int{-2, 3}),
		col("l").HasAnyOf(2, 16), col("t").During(utc.Span{From: 1e9, To: 2e9}),
		d.Has("020"), d.Has("020/V"), d.MemberIs("020/V", 1), d.Member("020/N"),
	} {
		p := expr.Printer{Dialect: expr.PostgreSQL}
		sql := p.Print(e)
		answers, _ := db.Query(t.Context(), "SELECT "+sql+" FROM samples ORDER BY n", p.Args...)
		wants, err := pgx.CollectRows(answers, pgx.RowTo[any])
		if err != nil {
			t.Fatalf("%s: %v", sql, err)
		}
		for n, want := range wants {
			if got := rows[n].evaluate(e); !isSame(got, want) {
				t.Errorf("%s is %v in Go and %v in PostgreSQL, for %s", sql, got, want, selects[n])
				break
			}
		}
	}
}

func isSame(got expr.Value, want any) bool {
	switch want := want.(type) {
	case bool:
		return got.Number == expr.Bool(want).Number
	case float64:
		return math.Abs(got.Number-want) <= 1e-13 // two libraries' arc tangents may differ in the last bit
	case string:
		return !got.IsNull() && string(got.Text) == want
	}
	return want == nil && got.IsNull()
}
