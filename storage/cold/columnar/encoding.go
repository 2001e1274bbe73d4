package columnar

import (
	"math"
	"sync"
	"sync/atomic"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/format"
)

// encodings are those worth trying for a type. Spark before 4.3 reads ByteStreamSplit only with its slower reader,
// but files would be a tenth larger without it.
func (t *Type) encodings() []encoding.Encoding {
	switch {
	case t == float4 || t == float8:
		return []encoding.Encoding{&parquet.RLEDictionary, &parquet.ByteStreamSplit, &parquet.Plain}
	case t.IsNumber():
		return []encoding.Encoding{&parquet.RLEDictionary, &parquet.DeltaBinaryPacked}
	}
	return []encoding.Encoding{&parquet.RLEDictionary, &parquet.DeltaByteArray, &parquet.DeltaLengthByteArray}
}

// choice is the best encoding for a column, which is used for some more values before all are tried again.
type choice struct {
	best       encoding.Encoding
	valuesLeft atomic.Int64
}

type choiceKey struct {
	table, column string
	typ           *Type
}

// choices has a *choice for each choiceKey.
var choices sync.Map

// chooseEncoding returns the encoding that made the column's values smallest when they were last tried.
func (w *chunkWriter) chooseEncoding(table string, c *Column) (encoding.Encoding, error) {
	const reuseFactor = 128 // a choice holds for so many times the values that it was made on
	count := int64(w.values.count())
	if count == 0 || c.Type == boolean || c.Type.isList() {
		return &parquet.Plain, nil
	}
	key := choiceKey{table: table, column: c.Name, typ: c.Type}
	if stored, ok := choices.Load(key); ok {
		last := stored.(*choice)
		if last.valuesLeft.Add(-count) > 0 {
			return last.best, nil
		}
	}
	chosen, smallest := &choice{}, math.MaxInt
	for _, e := range c.Type.encodings() {
		pages, err := w.appendPages(nil, e, &format.ColumnMetaData{})
		if err != nil {
			return nil, err
		}
		if len(pages) < smallest {
			chosen.best, smallest = e, len(pages)
		}
	}
	chosen.valuesLeft.Store(reuseFactor * count)
	choices.Store(key, chosen)
	return chosen.best, nil
}
