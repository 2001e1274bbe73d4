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

// values are those of a column in some rows, as Parquet has them.
type values struct {
	kind parquet.Kind
	// repetition is empty but for a list. definition is 0 for NULL and otherwise 1, or for a list's element 2.
	repetition, definition []uint8
	// A number or a boolean has its bits in words. Any other value is in data, from one of the offsets to the next.
	words   []int64
	data    []byte
	offsets []uint32
}

func (v *values) count() int { return len(v.words) + len(v.offsets) - 1 }

func (v *values) bytes(n int) []byte { return v.data[v.offsets[n]:v.offsets[n+1]] }

func (v *values) reset(kind parquet.Kind) {
	*v = values{kind, v.repetition[:0], v.definition[:0], v.words[:0], v.data[:0], append(v.offsets[:0], 0)}
}

func (v *values) addBytes(value []byte) {
	v.data = append(v.data, value...)
	v.offsets = append(v.offsets, uint32(len(v.data)))
}

func (v *values) gather(c *Column, rows []int32) error {
	if v.reset(c.Type.leaf.Type().Kind()); c.Type.isList() {
		return v.gatherLists(c, rows)
	}
	v.definition = append(v.definition, make([]uint8, len(rows))...)
	var shift int64
	if c.Type == timestamp {
		shift = database.Epoch
	}
	for n := 0; n < len(rows) && !c.IsEmpty(); n++ {
		if row := int(rows[n]); !c.Has(row) {
			continue
		} else if v.definition[n] = 1; c.Type.IsNumber() {
			v.words = append(v.words, c.word(row)+shift)
		} else {
			v.addBytes(c.Bytes(row))
		}
	}
	return nil
}

func (v *values) gatherLists(c *Column, rows []int32) error {
	for _, row := range rows {
		before, level := v.count(), uint8(0)
		if c.Has(int(row)) {
			if level = 1; !v.addElements(c.Type, c.Bytes(int(row))) {
				return fmt.Errorf("%s is no plain list", c.Bytes(int(row)))
			}
		}
		if v.count() == before {
			v.repetition, v.definition = append(v.repetition, 0), append(v.definition, level)
		}
		for n := range v.count() - before {
			v.repetition, v.definition = append(v.repetition, uint8(min(n, 1))), append(v.definition, 2)
		}
	}
	return nil
}

func (v *values) addElements(t *Type, list []byte) (ok bool) {
	if t == textList {
		var texts []string
		ok = json.Unmarshal(list, &texts) == nil
		for _, text := range texts {
			v.addBytes([]byte(text))
		}
		return ok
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

// statistics has bounds for numbers and texts.
func (v *values) statistics(t *Type) format.Statistics {
	s := format.Statistics{NullCount: int64(len(v.definition) - v.count())}
	var low, high parquet.Value
	switch {
	case v.count() == 0 || t == bytea || t == document || t.isList():
		return s
	case t == text:
		least, most := v.bytes(0), v.bytes(0)
		for n := range v.count() {
			if value := v.bytes(n); bytes.Compare(value, least) < 0 {
				least = value
			} else if bytes.Compare(value, most) > 0 {
				most = value
			}
		}
		low, high = parquet.ByteArrayValue(least), parquet.ByteArrayValue(most)
	case t == float4 || t == float8:
		least, most := math.Inf(1), math.Inf(-1)
		for _, word := range v.words {
			n := math.Float64frombits(uint64(word))
			if t == float4 {
				n = float64(math.Float32frombits(uint32(word)))
			}
			least, most = min(least, n), max(most, n)
		}
		if low, high = parquet.DoubleValue(least), parquet.DoubleValue(most); math.IsNaN(least) {
			return s
		} else if t == float4 {
			low, high = parquet.FloatValue(float32(least)), parquet.FloatValue(float32(most))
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
