package columnar

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"

	"github.com/parquet-go/parquet-go/format"

	"github.com/radarchive/radarchive/internal/database"
)

// Table holds rows in memory, column by column.
type Table struct {
	Name    string
	Columns []*Column
	Rows    int

	metadata *format.FileMetaData
}

// New returns an empty table.
func New(name string, fields []Field) *Table {
	t := &Table{Name: name}
	for _, f := range fields {
		t.Columns = append(t.Columns, &Column{Field: f})
	}
	return t
}

// Column returns the column with a name, or nil.
func (t *Table) Column(name string) *Column {
	if n := slices.IndexFunc(t.Columns, func(c *Column) bool { return c.Name == name }); n >= 0 {
		return t.Columns[n]
	}
	return nil
}

// Add appends a row as PostgreSQL sends the fields' Selection in binary.
func (t *Table) Add(values [][]byte) {
	for n, value := range values {
		if value != nil {
			t.Columns[n].Set(t.Rows, value)
		}
	}
	t.Rows++
}

// Size is about how much memory the values take.
func (t *Table) Size() (bytes int) {
	for _, c := range t.Columns {
		bytes += c.Size()
	}
	return bytes
}

// Size is about how much memory the values take.
func (c *Column) Size() int { return len(c.data) + len(c.present) + 4*len(c.ends) }

// Reset empties the table, and keeps its memory.
func (t *Table) Reset() {
	for _, c := range t.Columns {
		c.reset()
	}
	t.Rows = 0
}

// Column has its values in PostgreSQL's binary form. The NULLs after its last value take no room.
type Column struct {
	Field
	present []bool
	data    []byte
	// ends has where each value ends in data, if the values differ in length.
	ends []uint32
}

func (c *Column) reset() {
	c.data = c.data[:0]
	c.present = c.present[:0]
	c.ends = c.ends[:0]
}

// grow makes room for more rows.
func (c *Column) grow(rows int) {
	c.present = slices.Grow(c.present, rows)
	c.data = slices.Grow(c.data, rows*c.Type.width+8) // setWord stores a whole word
	if !c.Type.IsNumber() {
		c.ends = slices.Grow(c.ends, rows)
	}
}

// Gather returns a column with some of the rows, in another order.
func (c *Column) Gather(rows []int32) *Column {
	gathered := &Column{Field: c.Field}
	if c.IsEmpty() {
		return gathered
	}
	gathered.grow(len(rows))
	gathered.data = slices.Grow(gathered.data, len(c.data)*len(rows)/len(c.present))
	for n, row := range rows {
		switch {
		case !c.Has(int(row)):
		case c.Type.IsNumber():
			gathered.setWord(n, c.word(int(row)))
		default:
			gathered.Set(n, c.Bytes(int(row)))
		}
	}
	return gathered
}

// Value is a row's value in PostgreSQL's binary form, or nil for NULL.
func (c *Column) Value(row int) []byte {
	if !c.Has(row) {
		return nil
	}
	if c.data == nil {
		return []byte{}
	}
	return c.Bytes(row)
}

// Set gives a row its value. Rows must come in order.
func (c *Column) Set(row int, value []byte) {
	if len(c.present) < row {
		c.addNulls(row - len(c.present))
	}
	c.present = append(c.present, true)
	c.data = append(c.data, value...)
	if c.Type.width == 0 {
		c.ends = append(c.ends, uint32(len(c.data)))
	}
}

func (c *Column) addNulls(count int) {
	c.present = append(c.present, make([]bool, count)...)
	c.data = append(c.data, make([]byte, count*c.Type.width)...)
	if c.Type.width == 0 {
		for range count {
			c.ends = append(c.ends, uint32(len(c.data)))
		}
	}
}

// SetInteger is Set for a whole number. For a time, it is nanoseconds since 1970.
func (c *Column) SetInteger(row int, n int64) {
	if c.Type == timestamp {
		n = database.Microseconds(n) - database.Epoch
	}
	c.setWord(row, n)
}

func (c *Column) setWord(row int, n int64) {
	if len(c.present) < row {
		c.addNulls(row - len(c.present))
	}
	c.present = append(c.present, true)
	// To store all eight bytes and cut off the excess is quicker than to copy the type's width.
	end := len(c.data) + c.Type.width
	unusedBits := (64 - 8*c.Type.width) & 63
	c.data = binary.BigEndian.AppendUint64(c.data, uint64(n)<<unusedBits)[:end]
}

// SetNumber is Set for any number, where 0 and 1 are also false and true. It reports whether the number fits the type.
func (c *Column) SetNumber(row int, n float64) bool {
	whole := int64(n)
	switch c.Type {
	case float8:
		c.SetInteger(row, int64(math.Float64bits(n)))
	case float4:
		c.SetInteger(row, int64(math.Float32bits(float32(n))))
	case boolean:
		c.SetInteger(row, whole)
		return n == 0 || n == 1
	default:
		c.SetInteger(row, whole)
		unused := 64 - 8*c.Type.width
		return float64(whole<<unused>>unused) == n
	}
	return true
}

// SetBytes is Set for a type that is no number. For a list, each byte is an element.
func (c *Column) SetBytes(row int, content []byte) {
	if c.Type == numberList {
		list := []byte{'{'}
		for n, element := range content {
			if n > 0 {
				list = append(list, ',')
			}
			list = strconv.AppendUint(list, uint64(element), 10)
		}
		c.Set(row, append(list, '}'))
		return
	}
	c.Set(row, content)
}

// IsEmpty reports whether the column is NULL throughout.
func (c *Column) IsEmpty() bool { return c == nil || len(c.present) == 0 }

// Has reports whether a row has a value, and so is not NULL.
func (c *Column) Has(row int) bool { return c != nil && row < len(c.present) && c.present[row] }

// Bytes returns the value of a row that is not NULL, in PostgreSQL's binary form.
func (c *Column) Bytes(row int) []byte {
	width := c.Type.width
	switch {
	case width > 0:
		return c.data[row*width : row*width+width]
	case row == 0:
		return c.data[:c.ends[0]]
	}
	return c.data[c.ends[row-1]:c.ends[row]]
}

// Integer returns what SetInteger was given, for a row that is not NULL.
func (c *Column) Integer(row int) int64 {
	if c.Type == timestamp {
		return (c.word(row) + database.Epoch) * 1000
	}
	return c.word(row)
}

func (c *Column) word(row int) int64 {
	return wordOf(c.data[row*c.Type.width:][:c.Type.width])
}

// wordOf reads a value of a fixed width as a signed number.
func wordOf(value []byte) int64 {
	switch len(value) {
	case 1:
		return int64(value[0])
	case 2:
		return int64(int16(binary.BigEndian.Uint16(value)))
	case 4:
		return int64(int32(binary.BigEndian.Uint32(value)))
	}
	return int64(binary.BigEndian.Uint64(value))
}

// appendArray appends the first rows as PostgreSQL's binary form of an array.
func (c *Column) appendArray(wire []byte, rows int) []byte {
	// One dimension, perhaps with NULLs; the element type, the length and the lower bound.
	for _, word := range [...]uint32{1, 1, c.Type.oid, uint32(rows), 1} {
		wire = binary.BigEndian.AppendUint32(wire, word)
	}
	for row := range rows {
		if c.Has(row) {
			value := c.Bytes(row)
			wire = binary.BigEndian.AppendUint32(wire, uint32(len(value)))
			wire = append(wire, value...)
		} else {
			wire = binary.BigEndian.AppendUint32(wire, math.MaxUint32)
		}
	}
	return wire
}
