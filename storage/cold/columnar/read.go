package columnar

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding"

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

// Width counts the columns that may have a value.
func (f *File) Width() int { return len(f.places) }

// Has reports whether a column is in the file, and may have a value.
func (f *File) Has(column string) bool {
	_, filled := f.places[column]
	return filled
}

// Read returns the values of a column in some rows, which are in order, or with nil in all.
// A column that the file lacks is NULL throughout.
func (f *File) Read(field Field, rows []int32) (*Column, error) {
	c := &Column{Field: field}
	return c, f.readInto(c, rows)
}

// ReadTable is Read for several columns.
func (f *File) ReadTable(name string, fields []Field, rows []int32) (*Table, error) {
	t := New(name, fields)
	t.Rows = len(rows)
	if rows == nil {
		t.Rows = f.Rows()
	}
	for _, c := range t.Columns {
		if err := f.readInto(c, rows); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (f *File) readInto(c *Column, rows []int32) error {
	place, filled := f.places[c.Name]
	if !filled {
		return nil
	}
	r := reading{column: c, wanted: rows}
	if rows == nil {
		c.grow(f.Rows())
	} else {
		c.grow(len(rows))
	}
	for _, group := range f.file.RowGroups() {
		end := r.row + int(group.NumRows())
		if r.nextWanted() < end {
			if err := r.chunk(group.ColumnChunks()[place]); err != nil {
				return fmt.Errorf("column %s: %w", c.Name, err)
			}
		}
		r.row = end
	}
	return nil
}

// reading is a column being read.
type reading struct {
	column *Column
	// wanted is nil for all rows.
	wanted []int32
	// row is the next of the file, and taken counts those that the column has got.
	row, taken int
	list       []any
}

// nextWanted returns the row of the file that the column gets next.
func (r *reading) nextWanted() int {
	switch {
	case r.wanted == nil:
		return r.taken
	case r.taken == len(r.wanted):
		return math.MaxInt
	}
	return int(r.wanted[r.taken])
}

func (r *reading) chunk(chunk parquet.ColumnChunk) error {
	if r.column.Type.isList() {
		return eachPage(chunk, r.column.Field, r.addLists)
	}
	return eachPage(chunk, r.column.Field, r.add)
}

func eachPage(chunk parquet.ColumnChunk, field Field, each func(parquet.Page) error) error {
	if chunk.Type().Kind() != field.Type.leaf.Type().Kind() {
		return fmt.Errorf("its type has been changed to %s since the file was written", field.SQLType)
	}
	pages := chunk.Pages()
	defer pages.Close()
	for {
		page, err := pages.ReadPage()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		err = each(page)
		parquet.Release(page)
		if err != nil {
			return err
		}
	}
}

// pageData returns a page's values that are not NULL, or else its dictionary and each value's place in that.
func pageData(page parquet.Page) (data encoding.Values, indexes []int32) {
	data = page.Data()
	if dictionary := page.Dictionary(); dictionary != nil {
		return dictionary.Page().Data(), data.Int32()
	}
	return data, nil
}

// add takes the page's decoded arrays as they are, which is several times quicker than a parquet.Value for each.
func (r *reading) add(page parquet.Page) error {
	data, indexes := pageData(page)
	levels, set := page.DefinitionLevels(), r.column.setterFrom(data)
	passed, values := 0, 0 // rows of the page, and those of them that are not NULL
	for ; r.nextWanted()-r.row < len(levels); r.taken++ {
		n := r.nextWanted() - r.row
		if n > passed {
			values += bytes.Count(levels[passed:n], []byte{1})
		}
		passed = n + 1
		switch {
		case levels[n] == 0:
			continue
		case indexes != nil:
			set(r.taken, int(indexes[values]))
		default:
			set(r.taken, values)
		}
		values++
	}
	r.row += len(levels)
	return nil
}

// setterFrom returns a function that gives a row one of some decoded values.
func (c *Column) setterFrom(data encoding.Values) func(row, at int) {
	switch c.Type {
	case boolean:
		bits := data.Boolean()
		return func(row, at int) { c.setWord(row, int64(bits[at/8]>>(at%8)&1)) }
	case int2, int4:
		values := data.Int32()
		return func(row, at int) { c.setWord(row, int64(values[at])) }
	case bigint:
		values := data.Int64()
		return func(row, at int) { c.setWord(row, values[at]) }
	case timestamp:
		values := data.Int64()
		return func(row, at int) { c.setWord(row, values[at]-database.Epoch) }
	case float4:
		values := data.Float()
		return func(row, at int) { c.setWord(row, int64(math.Float32bits(values[at]))) }
	case float8:
		values := data.Double()
		return func(row, at int) { c.setWord(row, int64(math.Float64bits(values[at]))) }
	}
	content, offsets := data.ByteArray()
	return func(row, at int) { c.Set(row, content[offsets[at]:offsets[at+1]]) }
}

func (r *reading) addLists(page parquet.Page) error {
	in, values := page.Values(), make([]parquet.Value, 1024)
	for {
		n, err := in.ReadValues(values)
		r.addToLists(values[:n])
		if errors.Is(err, io.EOF) {
			r.endList()
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (r *reading) addToLists(values []parquet.Value) {
	for _, v := range values {
		if v.RepetitionLevel() == 0 {
			r.endList()
			isWanted := r.row == r.nextWanted()
			r.row++
			if !isWanted {
				continue
			}
			r.taken++
			if v.DefinitionLevel() > 0 {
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
	r.list = nil
	if r.column.Type == numberList {
		list[0], list[len(list)-1] = '{', '}'
	}
	r.column.Set(r.taken-1, list)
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
		read.reset()
		read.Field = c.Field
		if err := f.readInto(read, nil); err != nil {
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
