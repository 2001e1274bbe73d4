package results_test

import (
	"bufio"
	"cmp"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/results"
)

const null = "NULL"

func written(t *testing.T, format string, columns []results.Column, rows ...[]string) string {
	t.Helper()
	var text strings.Builder
	out := bufio.NewWriter(&text)
	w := results.NewWriter(format, out)
	err := w.Begin(columns)
	for _, row := range rows {
		values := make([][]byte, len(row))
		for i, value := range row {
			if value != null {
				values[i] = []byte(value)
			}
		}
		err = cmp.Or(err, w.Row(values))
	}
	if err := cmp.Or(err, w.End(), out.Flush()); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestFormats(t *testing.T) {
	columns := []results.Column{{Name: "name"}, {Name: "count", Kind: results.Number}, {Name: "count", Kind: results.Boolean}}
	rows := [][]string{{"Ávila", "-2.5", "t"}, {"a,\n", null, "f"}}
	for format, want := range map[string]string{
		"csv": "name,count,count\nÁvila,-2.5,true\n\"a,\n\",,false\n",
		"json": `[
{"name":"Ávila","count":-2.5,"count_2":true},
{"name":"a,\n","count":null,"count_2":false}
]
`,
		"table": `name    count  count
------  -----  -----
Ávila    -2.5  true
a,\x0A         false
`,
	} {
		if got := written(t, format, columns, rows...); got != want {
			t.Errorf("%s:\n%s\nwant:\n%s", format, got, want)
		}
	}
}

func TestEmptyResultKeepsItsHeader(t *testing.T) {
	for format, want := range map[string]string{"csv": "feed\n", "json": "[\n]\n", "table": "feed\n----\n"} {
		if got := written(t, format, []results.Column{{Name: "feed"}}); got != want {
			t.Errorf("%s: got %q, want %q", format, got, want)
		}
	}
}

func TestCSVHasNoFormulas(t *testing.T) {
	for _, text := range []string{"=1+1", "+1", "-1", "@A1", "  =1", "\t1"} {
		got := written(t, "csv", []results.Column{{Name: text}}, []string{text})
		if want := strings.Repeat("'"+text+"\n", 2); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestLongTableLosesNoRow(t *testing.T) {
	for _, count := range []int{999, 1000, 1001} {
		rows := make([][]string, count)
		for i := range rows {
			rows[i] = []string{"a"}
		}
		if got := written(t, "table", []results.Column{{Name: "n"}}, rows...); got != "n\n-\n"+strings.Repeat("a\n", count) {
			t.Errorf("%d rows give %d lines", count, strings.Count(got, "\n"))
		}
	}
}

func TestValuesAsJSON(t *testing.T) {
	for _, c := range []struct {
		kind        results.Kind
		value, want string
	}{
		{results.Number, "1e-07", "1e-07"},
		{results.Number, "NaN", `"NaN"`},
		{results.Number, "-Infinity", `"-Infinity"`},
		{results.NumberList, "{3,NULL,17}", "[3,null,17]"},
		{results.NumberList, "[0:0]={3}", `"[0:0]={3}"`},
		{results.JSON, `{"a": 1}`, `{"a": 1}`},
		{results.Timestamp, "2023-05-02 08:00:00.5+00", `"2023-05-02T08:00:00.5Z"`},
		{results.Timestamp, "infinity", `"infinity"`},
		{results.Text, "12", `"12"`},
	} {
		if got := results.AppendJSON(nil, c.kind, []byte(c.value)); string(got) != c.want {
			t.Errorf("%s: got %s, want %s", c.value, got, c.want)
		}
	}
}
