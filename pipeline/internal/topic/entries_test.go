package topic

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"github.com/segmentio/kafka-go/protocol"
)

// batchAt returns a batch of one message, as a log has it at an offset.
func batchAt(t *testing.T, offset uint64, value string) []byte {
	record := protocol.Record{Time: time.Unix(1_750_000_000, 0), Value: protocol.NewBytes([]byte(value))}
	set := protocol.RecordSet{Version: 2, Records: protocol.NewRecordReader(record)}
	var written bytes.Buffer
	if _, err := set.WriteTo(&written); err != nil {
		t.Fatal(err)
	}
	batch := written.Bytes()[4:] // a record set starts with its size
	binary.BigEndian.PutUint64(batch, offset)
	return batch
}

func TestOnlyTheSameBatchFollowsOnOneThatWasCutOff(t *testing.T) {
	const headerSize = 61 // in Kafka's message format 2
	first, second := batchAt(t, 7, "first"), batchAt(t, 8, "second")
	for name, c := range map[string]struct {
		cutAt int
		next  []byte
		want  bool
	}{
		"the same log":                  {headerSize, second, true},
		"another message of that size":  {headerSize, batchAt(t, 8, "remade"), false},
		"that message at another place": {headerSize, batchAt(t, 9, "second"), false},
		"too little to tell":            {headerSize - 1, second, false},
		"nothing":                       {headerSize, nil, false},
	} {
		before, next := fetched{Batches: slices.Concat(first, second[:c.cutAt])}, fetched{Batches: c.next}
		if got := next.beginsWith(before.lastHeader()); got != c.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}
