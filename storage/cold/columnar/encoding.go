package columnar

import (
	"math"
	"sync"
	"sync/atomic"

	"github.com/parquet-go/parquet-go/format"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding"
)

// encodings are those worth trying for a type. Every engine that matters reads them.
func (t *Type) encodings() []encoding.Encoding {
	switch {
	case t == float4 || t == float8:
		return []encoding.Encoding{&parquet.RLEDictionary, &parquet.ByteStreamSplit, &parquet.Plain}
	case t.IsNumber():
		return []encoding.Encoding{&parquet.RLEDictionary, &parquet.DeltaBinaryPacked}
	}
	return []encoding.Encoding{&parquet.RLEDictionary, &parquet.DeltaByteArray, &parquet.DeltaLengthByteArray}
}

// trial is the outcome of one, which holds for some more values.
type trial struct {
	best       encoding.Encoding
	valuesLeft atomic.Int64
}

// trials is by table and column.
var trials sync.Map

// choose returns the encoding that made the column's values smallest when they were last tried.
func (w *chunkWriter) choose(table string, c *Column) (encoding.Encoding, error) {
	const trusted = 128 // times as many values as were tried
	count := int64(w.values.count())
	if count == 0 || c.Type == boolean || c.Type.isList() {
		return &parquet.Plain, nil
	}
	key := [3]any{table, c.Name, c.Type}
	if last, known := trials.Load(key); known && last.(*trial).valuesLeft.Add(-count) > 0 {
		return last.(*trial).best, nil
	}
	t, least := &trial{}, math.MaxInt
	for _, e := range c.Type.encodings() {
		pages, err := w.appendPages(nil, e, &format.ColumnMetaData{})
		if err != nil {
			return nil, err
		} else if len(pages) < least {
			t.best, least = e, len(pages)
		}
	}
	t.valuesLeft.Store(trusted * count)
	trials.Store(key, t)
	return t.best, nil
}
