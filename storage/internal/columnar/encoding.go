package columnar

import (
	"math"
	"sync"
	"sync/atomic"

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

// trial is the outcome of one, which holds for some more rows.
type trial struct {
	best     encoding.Encoding
	rowsLeft atomic.Int64
}

// trials is by table and column.
var trials sync.Map

// encoding returns the one that makes some of the values smallest, or nil if there is no choice.
func (c *Column) encoding(table string, order []int32) (encoding.Encoding, error) {
	const sampled, trusted = 16 << 10, 256 // rows, and times as many
	if c.IsEmpty() || c.Type == boolean || c.Type.isList() {
		return nil, nil
	}
	key := [3]any{table, c.Name, c.Type}
	if last, known := trials.Load(key); known && last.(*trial).rowsLeft.Add(-int64(len(order))) > 0 {
		return last.(*trial).best, nil
	}
	start := max(0, len(order)-sampled) / 2
	sample := order[start:min(start+sampled, len(order))]
	t, least := &trial{}, math.MaxInt
	for _, e := range c.Type.encodings() {
		file, err := (&Table{Columns: []*Column{c}}).write(sample, []encoding.Encoding{e})
		if err != nil {
			return nil, err
		} else if len(file) < least {
			t.best, least = e, len(file)
		}
	}
	t.rowsLeft.Store(int64(trusted * len(sample)))
	trials.Store(key, t)
	return t.best, nil
}
