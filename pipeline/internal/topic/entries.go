package topic

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"

	"github.com/radarchive/radarchive/storage/ingest/commit"
)

// entry is what a log holds at an offset.
type entry struct {
	kafka.Message
	mark commit.Mark
	// skip is set for a transaction's marker, an aborted message, and the end of a batch that compaction has removed.
	skip bool
}

// batchHeader is laid out as in Kafka's message format 2. The older formats agree on Offset, Length and Magic.
type batchHeader struct {
	Offset                        int64
	Length, Epoch                 int32
	Magic                         int8
	Checksum                      uint32
	Attributes                    protocol.Attributes
	LastDelta                     int32
	FirstTimestamp, LastTimestamp int64
	Producer                      int64
	ProducerEpoch                 int16
	Sequence, Count               int32
}

const (
	// lengthEnd is where the bytes that a batch's Length counts begin.
	lengthEnd = 12
	// appendTime is the attribute of a batch whose LastTimestamp is the broker's, and holds for all its messages.
	appendTime protocol.Attributes = 1 << 3
)

var batchHeaderSize = binary.Size(batchHeader{})

func readBatchHeader(batch []byte) (h batchHeader) {
	padded := make([]byte, batchHeaderSize)
	copy(padded, batch)
	_, _ = binary.Decode(padded, binary.BigEndian, &h) // it has the size
	if h.Magic < 2 {
		return batchHeader{Offset: h.Offset, Length: h.Length} // whose offset is that of its last message
	}
	return h
}

// size is that of the whole batch.
func (h batchHeader) size() int { return lengthEnd + int(h.Length) }

// lastHeader returns the last whole header, whose batch may be cut off. It is zero if there is none.
func (f *fetched) lastHeader() (h batchHeader) {
	for at := 0; at+batchHeaderSize <= len(f.Batches) && h.Length >= 0; at += h.size() {
		h = readBatchHeader(f.Batches[at:])
	}
	return h
}

// beginsWith reports whether the first batch has a header, and so its checksum. Older formats prove nothing.
func (f *fetched) beginsWith(h batchHeader) bool {
	return h.Magic >= 2 && readBatchHeader(f.Batches) == h
}

// entries decodes the whole batches, and returns what they have from an offset on.
func (f *fetched) entries(from int64) (entries []entry, err error) {
	aborted := slices.SortedFunc(slices.Values(f.Aborted), func(a, b fetch.ResponseTransaction) int {
		return cmp.Compare(a.FirstOffset, b.FirstOffset)
	})
	aborting := map[int64]bool{} // by producer
	for rest := f.Batches; len(rest) >= lengthEnd; {
		h := readBatchHeader(rest)
		size := h.size()
		last := h.Offset + int64(h.LastDelta)
		if size > len(rest) || h.Length < 0 {
			break // a fetch may end inside a batch
		}
		for ; len(aborted) > 0 && aborted[0].FirstOffset <= last; aborted = aborted[1:] {
			aborting[aborted[0].ProducerID] = true
		}
		messages, err := readBatch(rest[:size], h)
		if err != nil && len(entries) > 0 {
			break // the next fetch begins there
		} else if err != nil {
			return nil, fmt.Errorf("the batch at offset %d cannot be read: %w", h.Offset, err)
		}
		skip := h.Attributes.Control() || h.Attributes.Transactional() && aborting[h.Producer]
		if h.Attributes.Control() {
			delete(aborting, h.Producer)
		}
		for _, m := range messages {
			if m.Offset >= from {
				mark := commit.Mark{Offset: m.Offset, Epoch: int64(h.Epoch), Fingerprint: fingerprint(m)}
				e := entry{Message: m, mark: mark, skip: skip}
				if h.Attributes&appendTime != 0 {
					e.Time = time.UnixMilli(h.LastTimestamp)
				}
				entries = append(entries, e)
				from = m.Offset + 1
			}
		}
		if last >= from {
			entries = append(entries, entry{mark: commit.Mark{Offset: last, Epoch: int64(h.Epoch)}, skip: true})
			from = last + 1
		}
		rest = rest[size:]
	}
	return entries, nil
}

func readBatch(batch []byte, h batchHeader) (messages []kafka.Message, err error) {
	var set protocol.RecordSet
	// A record set starts with its size.
	sized := binary.BigEndian.AppendUint32(make([]byte, 0, 4+len(batch)), uint32(len(batch)))
	sized = append(sized, batch...)
	if _, err := set.ReadFrom(bytes.NewBuffer(sized)); err != nil {
		return nil, err
	}
	// A stream hides the markers, which its parts do not.
	if stream, ok := set.Records.(*protocol.RecordStream); ok {
		for _, part := range stream.Records {
			if messages, err = appendMessages(messages, part); err != nil {
				return nil, err
			}
		}
	}
	if len(messages) < int(h.Count) {
		return nil, fmt.Errorf("it has %d of its %d messages", len(messages), h.Count)
	}
	return messages, nil
}

func appendMessages(messages []kafka.Message, from protocol.RecordReader) ([]kafka.Message, error) {
	for {
		record, err := from.ReadRecord()
		if errors.Is(err, io.EOF) {
			return messages, nil
		} else if err != nil {
			return nil, err
		}
		key, keyErr := readAll(record.Key)
		value, valueErr := readAll(record.Value)
		if err := errors.Join(keyErr, valueErr); err != nil {
			return nil, err
		}
		messages = append(messages, kafka.Message{
			Offset:  record.Offset,
			Time:    record.Time,
			Headers: record.Headers,
			Key:     key,
			Value:   value,
		})
	}
}

func readAll(b kafka.Bytes) ([]byte, error) {
	if b == nil {
		return nil, nil
	}
	defer b.Close()
	return kafka.ReadAll(b)
}

// fingerprint returns a checksum of a message, which is never 0.
// Archives store it, so it must go on using the producer's timestamp, even where the broker's dates the message.
func fingerprint(m kafka.Message) int64 {
	sum := crc32.ChecksumIEEE(binary.BigEndian.AppendUint64(nil, uint64(m.Time.UnixMilli())))
	for _, h := range m.Headers {
		sum = crc32.Update(sum, crc32.IEEETable, h.Value)
	}
	return 1<<32 | int64(crc32.Update(sum, crc32.IEEETable, m.Value))
}
