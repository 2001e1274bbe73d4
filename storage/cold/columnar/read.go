package columnar

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/parquet-go/parquet-go"

	"github.com/radarchive/radarchive/internal/database"
)

// File is a Parquet file in memory.
type File struct {
	file *parquet.File
	// places has the number of each column that is not NULL throughout.
	places map[string]int
}

// Open takes a file that Table.Parquet has made.
func Open(content []byte) (*File, error) {
	file, err := parquet.OpenFile(bytes.NewReader(content), int64(len(content)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, err
	}
	if version, _ := file.Lookup(formatKey); version != formatVersion {
		return nil, fmt.Errorf("it is in format %q, of a later release", version)
	}
	f := &File{file, map[string]int{}}
	for _, group := range file.Metadata().RowGroups {
		for n, c := range group.Columns {
			if m := c.MetaData; m.Statistics.NullCount < m.NumValues || len(m.PathInSchema) > 1 {
				f.places[m.PathInSchema[0]] = n
			}
		}
	}
	return f, nil
}

// Rows counts them.
func (f *File) Rows() int { return int(f.file.NumRows()) }

// Fills says that a column is in the file, and may have a value.
func (f *File) Fills(column string) bool {
	_, filled := f.places[column]
	return filled
}

// ReadInto appends rows to a table: those that keep marks, or with nil all. It fills only the columns that wanted has, or with nil all.
func (f *File) ReadInto(t *Table, wanted map[string]bool, keep []bool) error {
	values := make([]parquet.Value, 1024)
	for _, c := range t.Columns {
		place, filled := f.places[c.Name]
		if !filled || wanted != nil && !wanted[c.Name] {
			continue
		}
		r := reading{column: c, keep: keep, row: -1, next: t.Rows}
		for _, group := range f.file.RowGroups() {
			if end := r.row + 1 + int(group.NumRows()); keep != nil && !slices.Contains(keep[r.row+1:end], true) {
				r.row = end - 1
			} else if err := r.chunk(group.ColumnChunks()[place], values); err != nil {
				return fmt.Errorf("column %s: %w", c.Name, err)
			}
		}
	}
	if keep == nil {
		t.Rows += f.Rows()
	}
	for _, kept := range keep {
		if kept {
			t.Rows++
		}
	}
	return nil
}

// reading is a column being read. row is the file's, and next the table's.
type reading struct {
	column    *Column
	keep      []bool
	row, next int
	list      []any
}

func (r *reading) chunk(chunk parquet.ColumnChunk, values []parquet.Value) error {
	if chunk.Type().Kind() != r.column.Type.leaf.Type().Kind() {
		return fmt.Errorf("its type has been changed to %s since the file was written", r.column.SQLType)
	}
	pages := chunk.Pages()
	defer pages.Close()
	for {
		page, err := pages.ReadPage()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		for in := page.Values(); err == nil; {
			var n int
			if n, err = in.ReadValues(values); r.column.Type.isList() {
				r.addToLists(values[:n])
			} else {
				r.add(values[:n])
			}
		}
		r.endList()
		if parquet.Release(page); !errors.Is(err, io.EOF) {
			return err
		}
	}
}

func (r *reading) add(values []parquet.Value) {
	c := r.column
	var word [8]byte
	for n := range values {
		if r.row++; r.keep != nil && !r.keep[r.row] {
			continue
		}
		v := &values[n]
		if r.next++; v.IsNull() {
			continue
		}
		var bits uint64
		switch c.Type {
		case boolean:
			if v.Boolean() {
				bits = 1
			}
		case int2, int4:
			bits = uint64(v.Int32())
		case bigint:
			bits = uint64(v.Int64())
		case timestamp:
			bits = uint64(v.Int64() - database.Epoch)
		case float4:
			bits = uint64(math.Float32bits(v.Float()))
		case float8:
			bits = math.Float64bits(v.Double())
		default:
			c.Set(r.next-1, v.ByteArray())
			continue
		}
		binary.BigEndian.PutUint64(word[:], bits)
		c.Set(r.next-1, word[8-c.Type.width:])
	}
}

func (r *reading) addToLists(values []parquet.Value) {
	for _, v := range values {
		if v.RepetitionLevel() == 0 {
			r.endList()
			if r.row++; r.keep != nil && !r.keep[r.row] {
				continue
			}
			if r.next++; v.DefinitionLevel() > 0 {
				r.list = []any{}
			}
		}
		switch {
		case r.list == nil || v.DefinitionLevel() < 2:
		case r.column.Type == textList:
			r.list = append(r.list, string(v.ByteArray()))
		default:
			r.list = append(r.list, json.Number(strconv.Itoa(int(v.Int32()))))
		}
	}
}

func (r *reading) endList() {
	if r.list == nil {
		return
	}
	list, _ := json.Marshal(r.list) // texts and numbers cannot fail
	if r.list = nil; r.column.Type == numberList {
		list[0], list[len(list)-1] = '{', '}'
	}
	r.column.Set(r.next-1, list)
}

// Compare checks that a file has the table's rows, in some order.
func (t *Table) Compare(content []byte, order []int32) error {
	f, err := Open(content)
	if err != nil {
		return err
	} else if f.Rows() != len(order) {
		return fmt.Errorf("it has %d rows instead of %d", f.Rows(), len(order))
	}
	read := &Column{}
	for _, c := range t.Columns {
		one := &Table{Columns: []*Column{read}}
		one.Reset()
		read.Field = c.Field
		if err := f.ReadInto(one, nil, nil); err != nil {
			return err
		}
		for n, row := range order {
			if has := c.Has(int(row)); has != read.Has(n) || has && c.Type != textList && !bytes.Equal(c.Bytes(int(row)), read.Bytes(n)) {
				return fmt.Errorf("column %s differs in row %d", c.Name, n+1)
			}
		}
	}
	return nil
}
