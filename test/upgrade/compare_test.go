package upgrade

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
)

// content is a file's, as a strings.Reader or an io.SectionReader has it.
type content interface {
	io.ReaderAt
	Size() int64
}

func fromStart(c content) *bufio.Reader {
	return bufio.NewReaderSize(io.NewSectionReader(c, 0, c.Size()), 1<<20)
}

// rowReader returns the next row as text, and io.EOF after the last.
type rowReader func() (string, error)

// allowed has what may differ between today's file and the release's.
type allowed struct {
	// lackRegisters is for rows that the release has derived, which keep one value of a register that came twice.
	lackRegisters bool
	// newColumns follow the release's. CSV and Parquet need no such list, since they have their own.
	newColumns []string
	// flightIDs has the wanted file's id for each of the other's.
	flightIDs map[string]string
	// changed has the reports whose rows must only keep their place.
	changed reportSet
}

// reportSet has reports as "stream,packet,record".
type reportSet map[string]bool

// These find a report in a row of the view reports: in CSV, where its kind follows, and in the other formats.
var (
	reportInCSV = regexp.MustCompile(`,(\d+),(\d+),(\d+),(?:real|vehicle|simulated|test|fixed),`)
	namedReport = regexp.MustCompile(`stream_id\D+(\d+)\D+(\d+)\D+(\d+)`)
)

// orChanged widens a comparison to the rows of one report that is allowed to change.
func (a allowed) orChanged(report *regexp.Regexp, same func(got, want string) bool) func(got, want string) bool {
	key := func(row string) string {
		if found := report.FindStringSubmatch(row); found != nil {
			return strings.Join(found[1:], ",")
		}
		return ""
	}
	return func(got, want string) bool {
		return same(got, want) || a.changed[key(want)] && key(got) == key(want) ||
			a.lackRegisters && same(withoutEarlierRegisters(got), withoutEarlierRegisters(want))
	}
}

var flightID = regexp.MustCompile(`\b\d{8}-\d{6}-[\w-]+`)

// rename puts the wanted ids of flights in a text.
func (a allowed) rename(text string) string {
	if a.flightIDs == nil {
		return text
	}
	return flightID.ReplaceAllStringFunc(text, func(id string) string { return cmp.Or(a.flightIDs[id], id) })
}

func (a allowed) renamed(next rowReader) rowReader {
	return func() (string, error) {
		row, err := next()
		return a.rename(row), err
	}
}

// compare returns an error that shows the first row in which today's file differs from the release's.
// Text must be the same byte for byte, and Parquet in its types and values.
func compare(format string, got, want content, a allowed) error {
	switch format {
	case "csv":
		return compareCSV(got, want, a)
	case "parquet":
		return compareParquet(got, want, a)
	case "geojson":
		return compareRows(a.renamed(lines(got)), lines(want), a.orChanged(namedReport, func(got, want string) bool {
			return got == want || cutNew(got, `,"%s":`, a.newColumns, "}}") == want
		}))
	case "kml":
		return compareRows(a.renamed(lines(got)), lines(want), a.orChanged(namedReport, func(got, want string) bool {
			return got == want || cutNew(got, `<Data name="%s">`, a.newColumns, "</ExtendedData>") == want
		}))
	}
	return fmt.Errorf("%s is no format", format)
}

func compareRows(got, want rowReader, same func(got, want string) bool) error {
	for n := 1; ; n++ {
		row, gotErr := got()
		wanted, wantErr := want()
		gotEnd, wantEnd := errors.Is(gotErr, io.EOF), errors.Is(wantErr, io.EOF)
		switch {
		case gotErr != nil && !gotEnd:
			return fmt.Errorf("read today's row %d: %w", n, gotErr)
		case wantErr != nil && !wantEnd:
			return fmt.Errorf("read the release's row %d: %w", n, wantErr)
		case gotEnd && wantEnd && n <= 2:
			return errors.New("there is no row to compare with")
		case gotEnd && wantEnd:
			return nil
		case gotEnd || wantEnd || !same(row, wanted):
			return difference(n, cmp.Or(row, "(the end)"), cmp.Or(wanted, "(the end)"))
		}
	}
}

func difference(row int, got, want string) error {
	n := 0
	for n < min(len(got), len(want)) && got[n] == want[n] {
		n++
	}
	from := max(0, n-30)
	return fmt.Errorf("row %d differs at byte %d: %.60q in place of %.60q\n got: %.2000s\nwant: %.2000s",
		row, n, got[from:], want[from:], strings.TrimSpace(got), strings.TrimSpace(want))
}

// lines keeps each line's end.
func lines(c content) rowReader {
	in := fromStart(c)
	return func() (string, error) {
		line, err := in.ReadString('\n')
		if line != "" && errors.Is(err, io.EOF) {
			return line, nil
		}
		return line, err
	}
}

// cutNew removes all from the start of a line's first new column to the last end.
func cutNew(line, start string, newColumns []string, end string) string {
	for _, column := range newColumns {
		from, to := strings.Index(line, fmt.Sprintf(start, column)), strings.LastIndex(line, end)
		if from >= 0 && from < to {
			return line[:from] + line[to:]
		}
	}
	return line
}

// csvRows joins the lines that a quoted value runs over.
func csvRows(c content) rowReader {
	next := lines(c)
	return func() (string, error) {
		row, err := next()
		for err == nil && strings.Count(row, `"`)%2 == 1 {
			var more string
			more, err = next()
			row += more
		}
		return row, err
	}
}

func compareCSV(got, want content, a allowed) error {
	header, gotErr := fromStart(got).ReadString('\n')
	wanted, wantErr := fromStart(want).ReadString('\n')
	if err := cmp.Or(gotErr, wantErr); err != nil {
		return fmt.Errorf("read the header: %w", err)
	}
	return compareRows(a.renamed(csvRows(got)), csvRows(want), a.orChanged(reportInCSV, func(got, want string) bool {
		if header == wanted {
			return got == want
		}
		return strings.HasPrefix(got, strings.TrimSuffix(want, "\n")+",")
	}))
}

func compareParquet(got, want content, a allowed) error {
	gotFile, gotErr := parquet.OpenFile(got, got.Size())
	wantFile, wantErr := parquet.OpenFile(want, want.Size())
	if err := cmp.Or(gotErr, wantErr); err != nil {
		return err
	}
	// Reading the values takes far longer than this.
	gotBytes, gotErr := io.ReadAll(fromStart(got))
	wantBytes, wantErr := io.ReadAll(fromStart(want))
	if gotErr == nil && wantErr == nil && bytes.Equal(gotBytes, wantBytes) && wantFile.NumRows() > 0 {
		return nil
	}
	count := len(wantFile.Schema().Columns())
	same := a.orChanged(namedReport, func(got, want string) bool { return got == want })
	return compareRows(a.renamed(parquetRows(gotFile, count)), parquetRows(wantFile, count), same)
}

// parquetRows gives the types of a file's first columns, and then their values that are not null.
func parquetRows(file *parquet.File, count int) rowReader {
	paths := file.Schema().Columns()
	var header string
	for _, path := range paths[:min(count, len(paths))] {
		leaf, _ := file.Schema().Lookup(path...)
		header += fmt.Sprintln(path, leaf.Node.Type().Kind(), leaf.Node.Type(), leaf.MaxRepetitionLevel, leaf.MaxDefinitionLevel)
	}
	in, rows := parquet.NewReader(file), make([]parquet.Row, 1)
	var text []byte
	return func() (string, error) {
		if first := header; first != "" {
			header = ""
			return first, nil
		}
		if n, err := in.ReadRows(rows); n == 0 {
			return "", err
		}
		text = append(text[:0], '{')
		for _, v := range rows[0] {
			if v.Column() < count && (v.DefinitionLevel() > 0 || !v.IsNull()) {
				text = append(append(text, paths[v.Column()][0]...), '=')
				text = append(appendValue(text, v), ' ')
			}
		}
		return string(append(text, '}')), nil
	}
}

// appendValue loses no digit, as Value.String would.
func appendValue(text []byte, v parquet.Value) []byte {
	switch {
	case v.IsNull(): // an empty list, or a null within one
		return fmt.Appendf(text, "null at level %d", v.DefinitionLevel())
	case v.Kind() == parquet.Double:
		return strconv.AppendFloat(text, v.Double(), 'g', -1, 64)
	case v.Kind() == parquet.ByteArray:
		return strconv.AppendQuote(text, string(v.ByteArray()))
	}
	return append(text, v.String()...)
}

func parquetOf[Row any](t *testing.T, rows ...Row) string {
	var out strings.Builder
	if err := parquet.Write(&out, rows); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestCompareAllowsOnlyNewColumns(t *testing.T) {
	type narrow struct{ A float64 }
	type wide struct{ A, New float64 }
	type single struct{ A float32 }
	const features, placemarks = "{\n%s}},\n]}\n", "<kml>\n%s</ExtendedData></Placemark>\n</kml>\n"
	const a, b, fresh = `<Data name="a">1</Data>`, `<Data name="b">2</Data>`, `<Data name="new">3</Data>`
	for _, c := range []struct {
		format, want string
		same         []string
		// different has the row that must be named for each file.
		different map[string]int
	}{
		{
			"csv", "a,b\n1,\"x\ny\"\n2,\n",
			[]string{"a,b,new\n1,\"x\ny\",5\n2,,\n"},
			map[string]int{
				"a,b\n1,\"x\ny\"\n2,\"\"\n": 3, "a,b\n1,\"x\ny\"\n": 3, "a,b\n1,\"x\ny\"\n2,\n3,\n": 4, "a,b\n1,\"x\ny\",5\n2,\n": 2,
				"a,b,new\n1,\"x\ny\",5\n2,0,\n": 3, "a,new,b\n": 1,
			},
		},
		{
			"geojson", fmt.Sprintf(features, `"a":1`),
			[]string{fmt.Sprintf(features, `"a":1,"new":{"c":3}`)},
			map[string]int{fmt.Sprintf(features, `"a":1.0`): 2, fmt.Sprintf(features, `"a":1,"b":2,"new":3`): 2},
		},
		{
			"kml", fmt.Sprintf(placemarks, a),
			[]string{fmt.Sprintf(placemarks, a+fresh)},
			map[string]int{fmt.Sprintf(placemarks, a+b+fresh): 2},
		},
		{
			"parquet", parquetOf(t, narrow{1}, narrow{2}),
			[]string{parquetOf(t, wide{1, 5}, wide{2, 6})},
			map[string]int{
				parquetOf(t, narrow{1}, narrow{2 + 1e-15}): 3, parquetOf(t, narrow{1}): 3, parquetOf(t, single{1}, single{2}): 1,
			},
		},
	} {
		against := func(got string) error {
			return compare(c.format, strings.NewReader(got), strings.NewReader(c.want), allowed{newColumns: []string{"new"}})
		}
		for _, got := range append(slices.Clip(c.same), c.want) {
			if err := against(got); err != nil {
				t.Errorf("%s: %v", c.format, err)
			}
		}
		for got, row := range c.different {
			if err := against(got); err == nil || !strings.HasPrefix(err.Error(), fmt.Sprintf("row %d differs", row)) {
				t.Errorf("%s %.80q: got %v, want a difference in row %d", c.format, got, err, row)
			}
		}
	}
}

func TestCompareAllowsOnlyTheChangedReports(t *testing.T) {
	for format, row := range map[string]string{
		"csv":     "x,1,%d,0,%s,f\n",
		"geojson": `{"stream_id":1,"packet":%d,"record":0,"kind":"%s"}},` + "\n",
	} {
		file := func(second int, kinds ...string) content {
			return strings.NewReader("head\n" + fmt.Sprintf(row, 7, kinds[0]) + fmt.Sprintf(row, second, kinds[1]))
		}
		want, may := file(8, "real", "real"), allowed{changed: reportSet{"1,8,0": true}}
		if err := compare(format, file(8, "real", "vehicle"), want, may); err != nil {
			t.Errorf("%s: %v", format, err)
		}
		if compare(format, file(8, "vehicle", "real"), want, may) == nil {
			t.Errorf("%s: another report may change too", format)
		}
		if compare(format, file(9, "real", "real"), want, may) == nil {
			t.Errorf("%s: another report may take its place", format)
		}
	}
}
