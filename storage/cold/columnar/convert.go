package columnar

import (
	"bytes"
	"encoding/binary"
	"math"
	"strconv"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/expr"
)

// Decoder returns a function that reads a value in PostgreSQL's binary form, or nil for NULL.
func (t *Type) Decoder() func([]byte) expr.Value {
	var list []byte
	return func(b []byte) expr.Value {
		if b == nil {
			return expr.NullValue
		}
		switch t {
		case float8:
			return expr.Value{Number: math.Float64frombits(binary.BigEndian.Uint64(b))}
		case text:
			return expr.Value{Text: b}
		case boolean, int2, int4, bigint:
			return expr.Value{Number: float64(wordOf(b))}
		case timestamp:
			return expr.Value{Number: float64(wordOf(b) + database.Epoch)}
		case float4:
			return expr.Value{Number: float64(math.Float32frombits(binary.BigEndian.Uint32(b)))}
		case numberList:
			list = list[:0]
			for element := range bytes.SplitSeq(b[1:len(b)-1], []byte(",")) {
				if n, err := strconv.ParseUint(string(element), 10, 8); err == nil {
					list = append(list, byte(n))
				}
			}
			return expr.Value{Text: list}
		}
		return expr.Value{Text: b}
	}
}

// Fill gives the first rows of an empty column their values, which must not be times.
func (c *Column) Fill(rows int, value func(row int) expr.Value) {
	for row := range rows {
		v := value(row)
		if v.IsNull() {
			continue
		}
		if c.IsEmpty() {
			c.grow(rows)
		}
		if c.Type.IsNumber() {
			c.SetNumber(row, v.Number)
		} else {
			c.SetBytes(row, v.Text)
		}
	}
}
