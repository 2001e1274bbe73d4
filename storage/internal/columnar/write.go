package columnar

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding"

	"github.com/radarchive/radarchive/internal/support/database"
	"github.com/radarchive/radarchive/internal/support/parquets"
)

const (
	// formatKey is in each file's metadata.
	formatKey, formatVersion = "radarchive.format", "1"

	groupRows = 64 << 10
	// Values go to the library in batches of this many rows.
	batchRows = 1024
)

// Parquet returns a file with the rows in some order.
func (t *Table) Parquet(order []int32) (_ []byte, err error) {
	encodings := make([]encoding.Encoding, len(t.Columns))
	for n, c := range t.Columns {
		if encodings[n], err = c.encoding(t.Name, order); err != nil {
			return nil, err
		}
	}
	return t.write(order, encodings)
}

func (t *Table) write(order []int32, encodings []encoding.Encoding) ([]byte, error) {
	var root parquets.Columns
	for n, c := range t.Columns {
		node := c.Type.leaf
		if c.Type.isList() {
			node = parquet.List(node)
		} else if encodings[n] != nil {
			node = parquet.Encoded(node, encodings[n])
		}
		if encodings[n] == &parquet.ByteStreamSplit {
			node = parquet.Compressed(node, forStreams[c.Type.width])
		} else if !c.Type.IsNumber() && !c.Type.isList() && !c.IsEmpty() {
			node = parquet.Compressed(node, forBytes)
		}
		root.Add(c.Name, parquet.Optional(node))
	}
	var file bytes.Buffer
	w := parquet.NewWriter(&file, parquet.NewSchema(t.Name, root), parquet.Compression(forNumbers), parquet.DataPageVersion(1), parquet.PageBufferSize(math.MaxInt32),
		parquet.DefaultEncodingFor(parquet.ByteArray, &parquet.Plain), parquet.DataPageStatistics(false), parquet.KeyValueMetadata(formatKey, formatVersion))
	values := make([]parquet.Value, 0, min(len(order), batchRows))
	for group := range slices.Chunk(order, groupRows) {
		for n, c := range t.Columns {
			if err := c.write(w.ColumnWriters()[n], n, group, values); err != nil {
				return nil, fmt.Errorf("%s.%s: %w", t.Name, c.Name, err)
			}
		}
		if err := w.Flush(); err != nil {
			return nil, err
		}
	}
	err := w.Close()
	return file.Bytes(), err
}

func (c *Column) write(w *parquet.ColumnWriter, place int, rows []int32, values []parquet.Value) (err error) {
	null := parquet.NullValue().Level(0, 0, place)
	for batch := range slices.Chunk(rows, batchRows) {
		values = values[:0]
		for _, row := range batch {
			switch row := int(row); {
			case !c.Has(row):
				values = append(values, null)
			case c.Type.isList():
				if values, err = c.appendList(values, row, place); err != nil {
					return err
				}
			default:
				values = append(values, c.value(row).Level(0, 1, place))
			}
		}
		if _, err := w.WriteRowValues(values); err != nil {
			return err
		}
	}
	return w.Flush() // as one page, which compresses best
}

func (c *Column) value(row int) parquet.Value {
	switch c.Type {
	case boolean:
		return parquet.BooleanValue(c.data[row] != 0)
	case int2, int4:
		return parquet.Int32Value(int32(c.word(row)))
	case bigint:
		return parquet.Int64Value(c.word(row))
	case timestamp:
		return parquet.Int64Value(c.word(row) + database.Epoch)
	case float4:
		return parquet.FloatValue(math.Float32frombits(uint32(c.word(row))))
	case float8:
		return parquet.DoubleValue(math.Float64frombits(uint64(c.word(row))))
	}
	return parquet.ByteArrayValue(c.Bytes(row))
}

// appendList gives definition level 1 to an empty list, and 2 to an element.
func (c *Column) appendList(values []parquet.Value, row, place int) ([]parquet.Value, error) {
	before := len(values)
	add := func(v parquet.Value) { values = append(values, v.Level(min(len(values)-before, 1), 2, place)) }
	if c.Type == textList {
		var texts []string
		if err := json.Unmarshal(c.Bytes(row), &texts); err != nil {
			return nil, err
		}
		for _, text := range texts {
			add(parquet.ByteArrayValue([]byte(text)))
		}
	} else if list := bytes.Trim(c.Bytes(row), "{}"); len(list) > 0 {
		for element := range bytes.SplitSeq(list, []byte(",")) {
			n, err := strconv.ParseInt(string(element), 10, 16)
			if err != nil {
				return nil, err
			}
			add(parquet.Int32Value(int32(n)))
		}
	}
	if len(values) == before {
		values = append(values, parquet.NullValue().Level(0, 1, place))
	}
	return values, nil
}

// ByTarget returns an order in which each aircraft's reports from one sensor follow each other.
// Neighbours then differ little, and the statistics of a row group tell an engine which addresses it has.
func (t *Table) ByTarget() []int32 {
	type key struct {
		target uint64
		time   int64
		row    int32
	}
	keys := make([]key, t.Rows)
	address, track, sac, sic, category, time := t.Column("address"), t.Column("track_number"), t.Column("sac"), t.Column("sic"), t.Column("category"), t.Column("time")
	for row := range keys {
		var target uint64 = 1 << 24
		if address.Has(row) {
			target, _ = strconv.ParseUint(string(address.Bytes(row)), 16, 24) // it is only an order
		}
		for _, c := range [...]*Column{sac, sic, category} {
			if target <<= 8; c.Has(row) {
				target |= uint64(uint8(c.word(row)))
			}
		}
		if target <<= 15; !address.Has(row) && track.Has(row) {
			target |= uint64(track.word(row)) & (1<<15 - 1)
		}
		keys[row] = key{target, time.word(row), int32(row)}
	}
	slices.SortFunc(keys, func(x, y key) int {
		if x.target != y.target {
			return cmp.Compare(x.target, y.target)
		} else if x.time != y.time {
			return cmp.Compare(x.time, y.time)
		}
		return int(x.row - y.row)
	})
	order := make([]int32, len(keys))
	for n, k := range keys {
		order[n] = k.row
	}
	return order
}

// AsAdded returns the order that the rows have.
func (t *Table) AsAdded() []int32 {
	order := make([]int32, t.Rows)
	for n := range order {
		order[n] = int32(n)
	}
	return order
}
