package columnar_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/storage/cold/columnar"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestPrinterPrintsAsPostgreSQLDoes(t *testing.T) {
	db, err := database.Connect(t.Context(), ts.NewDatabase(t).String(), "")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	g := generator{rand.New(rand.NewPCG(3, 4))}
	for _, c := range []struct {
		sqlType string
		// sentAs is the type in which an import has a value that never goes through the database.
		sentAs string
		inputs []string
	}{
		{sqlType: "boolean", inputs: []string{"true", "false"}},
		{sqlType: "smallint", inputs: []string{"-32768", "0", "32767"}},
		{sqlType: "integer", inputs: []string{"-2147483648", "-1", "2147483647"}},
		{sqlType: "bigint", inputs: []string{"-9223372036854775808", "9223372036854775807"}},
		{sqlType: "real", inputs: g.floats(32)},
		{sqlType: "double precision", inputs: g.floats(64)},
		{sqlType: "numeric", sentAs: "float8", inputs: g.floats(64)},
		{sqlType: "timestamp with time zone", inputs: append(repeat(g.time),
			"infinity", "-infinity", "1970-01-01Z", "1999-12-31 23:59:59.999999Z", "0001-01-01Z",
			"0001-12-31 23:59:59.5Z BC", "4713-01-01Z BC", "294276-12-31 23:59:59.999999Z")},
		{sqlType: "bytea", inputs: repeat(func() string { return fmt.Sprintf(`\x%x`, g.text()) })},
		{sqlType: "text", inputs: repeat(g.text)},
		{sqlType: "smallint[]", inputs: []string{"{}", "{1}", "{ -1, 2,3 }"}},
		{sqlType: "text[]", inputs: append(repeat(g.textArray), `{a,NULL,"NULL"}`)},
		{sqlType: "jsonb", sentAs: "text", inputs: repeat(func() string { return g.json(4) })},
	} {
		t.Run(c.sqlType, func(t *testing.T) {
			field := columnar.NewField("value", c.sqlType)
			sent, stored := field.Selected(), "input::"+c.sqlType
			if c.sentAs != "" {
				sent = "input::" + c.sentAs
				stored = sent + "::" + c.sqlType
			}
			// format() prints with the type's output function, which a cast to text does not always use.
			sql := `SELECT input, format('%s', value), ` + sent +
				` FROM (SELECT input, ` + stored + ` AS value FROM unnest($1::text[]) input) v`
			rows, _ := db.Query(t.Context(), sql, pgx.QueryResultFormats{pgx.BinaryFormatCode}, c.inputs)
			defer rows.Close()
			printer := field.Printer()
			var compared, wrong int
			for ; wrong < 5 && rows.Next(); compared++ {
				row := rows.RawValues()
				got := string(printer([]byte("before "), row[2]))
				if want := "before " + string(row[1]); got != want {
					t.Errorf("%s:\ngot  %s\nwant %s", row[0], got, want)
					wrong++
				}
			}
			if compared != len(c.inputs) {
				t.Errorf("compared %d of %d values: %v", compared, len(c.inputs), rows.Err())
			}
		})
	}
}

// generator makes awkward values, as PostgreSQL reads them.
type generator struct{ *rand.Rand }

func repeat(next func() string) []string {
	values := make([]string, 2000)
	for n := range values {
		values[n] = next()
	}
	return values
}

func (g generator) oneOf(choices ...string) string { return choices[g.IntN(len(choices))] }

// several joins up to four values.
func (g generator) several(separator string, next func() string) string {
	values := make([]string, g.IntN(5))
	for n := range values {
		values[n] = next()
	}
	return strings.Join(values, separator)
}

func (g generator) floats(bits int) []string {
	values := []string{"0", "-0", "NaN", "Infinity", "-Infinity"}
	// add takes a number and its two neighbours.
	add := func(n float64) {
		around := []float64{math.Nextafter(n, 0), n, math.Nextafter(n, 2*n)}
		if bits == 32 {
			n := float32(n)
			around = []float64{float64(math.Nextafter32(n, 0)), float64(n), float64(math.Nextafter32(n, 2*n))}
		}
		for _, n := range around {
			values = append(values, strconv.FormatFloat(n, 'g', -1, bits))
		}
	}
	add(math.MaxFloat64)
	for exponent := -45; exponent <= 38; exponent++ {
		add(math.Pow10(exponent))
		add(-math.Pow10(exponent))
	}
	for exponent := -1074; exponent <= 1023; exponent++ {
		add(math.Ldexp(1, exponent))
	}
	for range 1000 {
		add(g.NormFloat64() * math.Pow10(g.IntN(30)-8))
		add(float64(g.IntN(10_000)) * math.Pow10(g.IntN(30)-8))
		add(math.Ldexp(float64(g.IntN(1<<24)), -g.IntN(24))) // as ASTERIX scales its fields
		add(math.Float64frombits(g.Uint64()))
	}
	return values
}

func (g generator) time() string {
	at := time.UnixMicro(g.Int64N(8e15) - 1e15).UTC()
	unit := time.Duration(math.Pow10(3 + g.IntN(7)))
	return at.Truncate(unit).Format(time.RFC3339Nano)
}

func (g generator) text() string {
	return g.several("", func() string {
		return g.oneOf("a", "NULL", "null", " ", "\t", "\n", "\r", "\v", "\f", "\u00a0", "\u0085", "é", "😀",
			",", `"`, "'", `\`, "{", "}", "<", "\x01")
	})
}

func (g generator) textArray() string {
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`)
	return "{" + g.several(",", func() string { return `"` + escape.Replace(g.text()) + `"` }) + "}"
}

func (g generator) jsonString() string {
	return `"` + g.several("", func() string {
		return g.oneOf("a", "b", `\u0061`, "é", `\u00e9`, "😀", `\ud83d\ude00`, `\"`, `\\`, `\/`, "/", "<", "}", ",", " ",
			`\b`, `\f`, `\n`, `\r`, `\t`, `\u0001`, `\u001F`, `\u007f`, `\u2028`)
	}) + `"`
}

func (g generator) json(depth int) string {
	kinds := 5
	if depth == 0 {
		kinds = 3
	}
	space := g.oneOf("", "", " ", "\n\t")
	switch g.IntN(kinds) {
	case 0:
		return space + g.oneOf("true", "false", "null")
	case 1:
		return space + g.jsonString()
	case 2:
		return g.oneOf("", "-") + g.oneOf("0", "1", "120", "12345678901234567890123") + g.oneOf("", "", ".0", ".50", ".001") +
			g.oneOf("", "", "e0", "e1", "E+2", "e-07", "e21", "e-30", "e400") + space
	case 3:
		return space + "[" + g.several(",", func() string { return g.json(depth - 1) }) + space + "]"
	}
	member := func() string {
		key := g.oneOf(`"a"`, `"\u0061"`, `"b"`, `"aa"`, g.jsonString())
		return key + space + ":" + g.json(depth-1)
	}
	return space + "{" + g.several(","+space, member) + "}"
}
