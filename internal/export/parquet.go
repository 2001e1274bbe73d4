package export

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"io"
	"strconv"

	"github.com/parquet-go/parquet-go"

	"github.com/radarchive/radarchive/internal/parquetschema"
	"github.com/radarchive/radarchive/internal/results"
)

const (
	// A row group stays in memory, compressed, until this much text has gone into it.
	maxGroupBytes = 32 << 20
	// Rows go to the library in batches, which is several times faster than one by one.
	batchRows = 64
	// inNanoseconds stands in for a PostgreSQL type's name. It is a timestamptz that is written in nanoseconds.
	inNanoseconds = "timestamptz in ns"
)

// parser takes a value as PostgreSQL prints it.
type parser func(text []byte) (parquet.Value, error)

// parsers is keyed by the name of a type. The values of any other type are written as they are.
var parsers = map[string]parser{
	"bool": func(text []byte) (parquet.Value, error) { return parquet.BooleanValue(text[0] == 't'), nil },
	"int2": asInt32, "_int2": asInt32, "int4": asInt32, "float8": asDouble, "numeric": asDouble,
	"int8": func(text []byte) (parquet.Value, error) {
		n, err := strconv.ParseInt(string(text), 10, 64)
		return parquet.Int64Value(n), err
	},
	"float4": func(text []byte) (parquet.Value, error) {
		n, err := strconv.ParseFloat(string(text), 32)
		return parquet.FloatValue(float32(n)), err
	},
	"timestamptz": func(text []byte) (parquet.Value, error) {
		t, err := results.ParseTime(text)
		return parquet.Int64Value(t.UnixMicro()), err
	},
	"bytea": func(text []byte) (parquet.Value, error) {
		content, err := hex.AppendDecode([]byte{}, bytes.TrimPrefix(text, []byte(`\x`)))
		return parquet.ByteArrayValue(content), err
	},
}

func asBytes(text []byte) (parquet.Value, error) {
	return parquet.ByteArrayValue(bytes.Clone(text)), nil
}

func asInt32(text []byte) (parquet.Value, error) {
	n, err := strconv.ParseInt(string(text), 10, 32)
	return parquet.Int32Value(int32(n)), err
}

func asDouble(text []byte) (parquet.Value, error) {
	n, err := strconv.ParseFloat(string(text), 64)
	return parquet.DoubleValue(n), err
}

type parquetWriter struct {
	out        *parquet.GenericWriter[any]
	columns    []column
	parsers    []parser
	batch      [batchRows]parquet.Row
	rows       int // in the batch
	groupBytes int // of text, in the row group
}

func newParquet(out io.Writer, table string, columns []column) *parquetWriter {
	w := &parquetWriter{columns: columns}
	var root parquetschema.Columns
	for _, c := range columns {
		parse, node := parsers[c.Type], parquetschema.Leaf(c.Type)
		if parse == nil {
			parse = asBytes
		}
		switch c.Type {
		case "_int2":
			node = parquet.List(parquetschema.Leaf("int2"))
		case inNanoseconds:
			node = parquet.Timestamp(parquet.Nanosecond)
		}
		w.parsers = append(w.parsers, parse)
		root.Add(c.Name, parquet.Optional(node))
	}
	w.out = parquet.NewGenericWriter[any](out, parquet.NewSchema(table, root),
		parquet.Compression(&parquet.Zstd), parquet.PageBufferSize(128<<10),
		parquet.DefaultEncodingFor(parquet.ByteArray, &parquet.Plain), parquet.DataPageVersion(1))
	return w
}

func (w *parquetWriter) Row(values [][]byte) (err error) {
	row := w.batch[w.rows][:0]
	for i, text := range values {
		var v parquet.Value
		w.groupBytes += len(text)
		switch {
		case text == nil:
			row = append(row, v.Level(0, 0, i))
		case w.columns[i].Type == "_int2":
			row, err = w.appendList(row, i, text)
		default:
			v, err = w.parsers[i](text)
			row = append(row, v.Level(0, 1, i))
		}
		if err != nil {
			return fmt.Errorf("column %s: %w", w.columns[i].Name, err)
		}
	}
	return w.add(row)
}

// values is Row for values that need no parsing. None of them may be a list.
func (w *parquetWriter) values(values ...parquet.Value) error {
	const bytesPerValue = 12 // roughly
	row := w.batch[w.rows][:0]
	for i, v := range values {
		if v.IsNull() {
			row = append(row, v.Level(0, 0, i))
		} else {
			row = append(row, v.Level(0, 1, i))
		}
	}
	w.groupBytes += bytesPerValue * len(values)
	return w.add(row)
}

func (w *parquetWriter) add(row parquet.Row) error {
	w.batch[w.rows] = row
	w.rows++
	if w.rows < batchRows {
		return nil
	}
	return w.writeBatch()
}

// appendList takes an array such as {1,2}. Definition level 1 is an empty list, and 2 an element.
func (w *parquetWriter) appendList(row parquet.Row, column int, text []byte) (parquet.Row, error) {
	text = bytes.Trim(text, "{}")
	if len(text) == 0 {
		return append(row, parquet.NullValue().Level(0, 1, column)), nil
	}
	for i, element := range bytes.Split(text, []byte(",")) {
		v, err := w.parsers[column](element)
		if err != nil {
			return row, err
		}
		row = append(row, v.Level(min(i, 1), 2, column))
	}
	return row, nil
}

func (w *parquetWriter) writeBatch() error {
	_, err := w.out.WriteRows(w.batch[:w.rows])
	w.rows = 0
	if err != nil || w.groupBytes < maxGroupBytes {
		return err
	}
	w.groupBytes = 0
	return w.out.Flush()
}

func (w *parquetWriter) End() error {
	if err := w.writeBatch(); err != nil {
		return err
	}
	return w.out.Close()
}
