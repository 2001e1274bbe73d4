package columnar_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/radarchive/radarchive/storage/cold/columnar"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

// makers turn a number into a value of each type, in the form that Table.Add takes. 0 gives an empty text or list.
var makers = []struct {
	sqlType string
	make    func(n uint64) []byte
}{
	{"boolean", func(n uint64) []byte { return []byte{byte(n & 1)} }},
	{"smallint", lastBytes(2)},
	{"integer", lastBytes(4)},
	{"bigint", lastBytes(8)},
	{"real", lastBytes(4)},
	{"double precision", lastBytes(8)},
	{"numeric", lastBytes(8)},
	{"timestamp with time zone", lastBytes(8)},
	{"bytea", func(n uint64) []byte { return lastBytes(int(n % 9))(n) }},
	{"text", func(n uint64) []byte { return []byte(textOf(n)) }},
	{"jsonb", func(n uint64) []byte { return fmt.Appendf(nil, `{"n": %d}`, n) }},
	{"smallint[]", func(n uint64) []byte {
		elements := []string{fmt.Sprint(int16(n >> 2)), "-32768", "32767"}
		return []byte("{" + strings.Join(elements[:n%4], ",") + "}")
	}},
	{"text[]", func(n uint64) []byte {
		list, _ := json.Marshal([]string{textOf(n >> 2), "", `a,"b"`}[:n%4])
		return list
	}},
}

func lastBytes(width int) func(uint64) []byte {
	return func(n uint64) []byte { return binary.BigEndian.AppendUint64(nil, n)[8-width:] }
}

func textOf(n uint64) string {
	if n%5 == 0 {
		return ""
	}
	return fmt.Sprintf("é%x", n)
}

func TestRowsComeBackAsTheyWereAdded(t *testing.T) {
	const groupRows = 64 << 10
	random := rand.New(rand.NewPCG(1, 2))
	noise := func(int) uint64 { return random.Uint64() }
	// The patterns lead the writer to different encodings.
	for _, c := range []struct {
		name         string
		rows, groups int
		nullShare    float64
		number       func(row int) uint64
	}{
		{"few values", 3000, 1, 0.3, func(int) uint64 { return random.Uint64N(12) }},
		{"rising values", 3000, 1, 0, func(row int) uint64 { return uint64(row) * 1001 }},
		{"noise", 3000, 1, 0.3, noise},
		{"only NULLs", 100, 1, 1, noise},
		{"one empty value", 1, 1, 0, func(int) uint64 { return 0 }},
		{"several row groups", 2*groupRows + 77, 3, 0.9, noise},
	} {
		t.Run(c.name, func(t *testing.T) {
			var fields []columnar.Field
			for n, m := range makers {
				fields = append(fields, columnar.NewField(fmt.Sprint("c", n), m.sqlType))
			}
			table := columnar.New(c.name, fields)
			added := make([][][]byte, c.rows)
			for row := range added {
				added[row] = make([][]byte, len(makers))
				for n, m := range makers {
					if random.Float64() >= c.nullShare {
						added[row][n] = m.make(c.number(row))
					}
				}
				table.Add(added[row])
			}
			order := table.AsAdded()
			slices.Reverse(order)
			content, err := table.Parquet(order)
			if err != nil {
				t.Fatal(err)
			}
			expectRowGroups(t, content, c.groups)
			file, err := columnar.Open(content)
			if err != nil {
				t.Fatal(err)
			}

			// The chosen rows include both sides of the first boundary between groups.
			chosen := slices.DeleteFunc(table.AsAdded(), func(row int32) bool {
				return row != groupRows-1 && row != groupRows && random.IntN(7) > 0
			})
			last := []int32{int32(c.rows - 1)}
			for _, rows := range [][]int32{nil, chosen, last} {
				for n, field := range fields {
					expectColumn(t, file, field, rows, func(row int32) []byte { return added[order[row]][n] })
				}
			}
			expectColumn(t, file, columnar.NewField("added later", "text"), nil, func(int32) []byte { return nil })
		})
	}
}

func expectRowGroups(t *testing.T, content []byte, want int) {
	t.Helper()
	file, err := parquet.OpenFile(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		t.Fatal(err)
	}
	if got := len(file.RowGroups()); got != want {
		t.Fatalf("the file has %d row groups, want %d", got, want)
	}
}

// expectColumn reads some rows of a file, or with nil all of them.
func expectColumn(t *testing.T, file *columnar.File, field columnar.Field, rows []int32, want func(row int32) []byte) {
	t.Helper()
	column, err := file.Read(field, rows)
	if err != nil {
		t.Fatal(err)
	}
	if rows == nil {
		for row := range file.Rows() {
			rows = append(rows, int32(row))
		}
	}
	for n, row := range rows {
		got, want := column.Value(n), want(row)
		if !bytes.Equal(got, want) || (got == nil) != (want == nil) {
			t.Errorf("%s, row %d of %d that were read: got %#v, want %#v", field.SQLType, row, len(rows), got, want)
			return
		}
	}
}

func TestListThatParquetCannotHoldIsRefused(t *testing.T) {
	for list, sqlType := range map[string]string{"{1,NULL}": "smallint[]", "{{1,2},{3,4}}": "smallint[]", `["a",null]`: "text[]"} {
		table := columnar.New("plots", []columnar.Field{columnar.NewField("warnings", sqlType)})
		table.Add([][]byte{[]byte(list)})
		_, err := table.Parquet(table.AsAdded())
		if want := "plots.warnings: " + list + " is no plain list"; err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
