package columnar

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/radarchive/radarchive/internal/database"
)

// values holds a column's values in some rows, in the form that Parquet encodes.
type values struct {
	kind parquet.Kind
	// These are Parquet's levels. Only a list has repetition levels. A definition level is 0 for NULL, 1 for a value
	// or an empty list, and 2 for an element of a list.
	repetition, definition []uint8
	// A number or a boolean has its bits in words. Any other value is in data, from one of the offsets to the next.
	words   []int64
	data    []byte
	offsets []uint32
}

func (v *values) count() int { return len(v.words) + len(v.offsets) - 1 }

func (v *values) bytes(n int) []byte { return v.data[v.offsets[n]:v.offsets[n+1]] }

func (v *values) reset(kind parquet.Kind) {
	*v = values{
		kind:       kind,
		repetition: v.repetition[:0],
		definition: v.definition[:0],
		words:      v.words[:0],
		data:       v.data[:0],
		offsets:    append(v.offsets[:0], 0),
	}
}

func (v *values) addBytes(value []byte) {
	v.data = append(v.data, value...)
	v.offsets = append(v.offsets, uint32(len(v.data)))
}

// gather replaces the values with those of a column in some rows.
func (v *values) gather(c *Column, rows []int32) error {
	v.reset(c.Type.leaf.Type().Kind())
	if c.Type.isList() {
		return v.gatherLists(c, rows)
	}
	v.definition = append(v.definition, make([]uint8, len(rows))...)
	if c.IsEmpty() {
		return nil
	}
	var epoch int64
	if c.Type == timestamp {
		epoch = database.Epoch
	}
	for n, row := range rows {
		if !c.Has(int(row)) {
			continue
		}
		v.definition[n] = 1
		if c.Type.IsNumber() {
			v.words = append(v.words, c.word(int(row))+epoch)
		} else {
			v.addBytes(c.Bytes(int(row)))
		}
	}
	return nil
}

func (v *values) gatherLists(c *Column, rows []int32) error {
	for _, row := range rows {
		if !c.Has(int(row)) {
			v.addLevels(0, 0)
			continue
		}
		list, before := c.Bytes(int(row)), v.count()
		if !v.addElements(c.Type, list) {
			return fmt.Errorf("%s is no plain list", list)
		}
		elements := v.count() - before
		if elements == 0 {
			v.addLevels(0, 1)
		}
		for n := range elements {
			v.addLevels(uint8(min(n, 1)), 2)
		}
	}
	return nil
}

func (v *values) addLevels(repetition, definition uint8) {
	v.repetition = append(v.repetition, repetition)
	v.definition = append(v.definition, definition)
}

// addElements reports whether it could read the list.
func (v *values) addElements(t *Type, list []byte) (ok bool) {
	if t == textList {
		var texts []*string
		if json.Unmarshal(list, &texts) != nil || slices.Contains(texts, nil) {
			return false
		}
		for _, text := range texts {
			v.addBytes([]byte(*text))
		}
		return true
	}
	for element := range bytes.FieldsFuncSeq(list[1:len(list)-1], func(r rune) bool { return r == ',' }) {
		n, err := strconv.ParseInt(string(element), 10, 16)
		if err != nil {
			return false
		}
		v.words = append(v.words, n)
	}
	return true
}

// statistics counts the NULLs, and gives the bounds of numbers and texts.
func (v *values) statistics(t *Type) format.Statistics {
	s := format.Statistics{NullCount: int64(len(v.definition) - v.count())}
	var low, high parquet.Value
	switch {
	case v.count() == 0 || t == bytea || t == document || t.isList():
		return s
	case t == text:
		lowest, highest := v.textBounds()
		low, high = parquet.ByteArrayValue(lowest), parquet.ByteArrayValue(highest)
	case t == float4 || t == float8:
		lowest, highest := v.floatBounds()
		if math.IsNaN(lowest) {
			return s
		}
		low, high = parquet.DoubleValue(lowest), parquet.DoubleValue(highest)
		if t == float4 {
			low, high = parquet.FloatValue(float32(lowest)), parquet.FloatValue(float32(highest))
		}
	case t == boolean:
		low, high = parquet.BooleanValue(slices.Min(v.words) != 0), parquet.BooleanValue(slices.Max(v.words) != 0)
	case t.width == 8:
		low, high = parquet.Int64Value(slices.Min(v.words)), parquet.Int64Value(slices.Max(v.words))
	default:
		low, high = parquet.Int32Value(int32(slices.Min(v.words))), parquet.Int32Value(int32(slices.Max(v.words)))
	}
	s.MinValue, s.MaxValue = low.AppendBytes([]byte{}), high.AppendBytes([]byte{})
	return s
}

func (v *values) textBounds() (lowest, highest []byte) {
	lowest, highest = v.bytes(0), v.bytes(0)
	for n := range v.count() {
		value := v.bytes(n)
		if bytes.Compare(value, lowest) < 0 {
			lowest = value
		} else if bytes.Compare(value, highest) > 0 {
			highest = value
		}
	}
	return lowest, highest
}

// floatBounds returns NaN if any value is NaN.
func (v *values) floatBounds() (lowest, highest float64) {
	lowest, highest = math.Inf(1), math.Inf(-1)
	for _, word := range v.words {
		n := math.Float64frombits(uint64(word))
		if v.kind == parquet.Float {
			n = float64(math.Float32frombits(uint32(word)))
		}
		lowest, highest = min(lowest, n), max(highest, n)
	}
	return lowest, highest
}
