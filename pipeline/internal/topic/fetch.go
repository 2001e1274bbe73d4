package topic

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
)

// fetchVersion is the first that carries zstd. Brokers since 2.1 know it.
const fetchVersion = 10

// fetchRequest gets the batches as bytes, since kafka-go's own reading drops a broker's stamp and a batch's last offset.
type fetchRequest struct{ *fetch.Request }

type fetchResponse struct {
	Correlation int32 `kafka:"min=v10,max=v10"`
	Throttle    int32 `kafka:"min=v10,max=v10"`
	ErrorCode   int16 `kafka:"min=v10,max=v10"`
	Session     int32 `kafka:"min=v10,max=v10"`
	Topics      []struct {
		Name       string    `kafka:"min=v10,max=v10"`
		Partitions []fetched `kafka:"min=v10,max=v10"`
	} `kafka:"min=v10,max=v10"`
}

// fetched is a range of a partition's log.
type fetched struct {
	Partition int32 `kafka:"min=v10,max=v10"`
	ErrorCode int16 `kafka:"min=v10,max=v10"`
	End       int64 `kafka:"min=v10,max=v10"`
	// Stable is where the oldest open transaction begins, or else End.
	Stable  int64                       `kafka:"min=v10,max=v10"`
	First   int64                       `kafka:"min=v10,max=v10"`
	Aborted []fetch.ResponseTransaction `kafka:"min=v10,max=v10"`
	Batches []byte                      `kafka:"min=v10,max=v10"`
}

func (*fetchResponse) ApiKey() protocol.ApiKey { return protocol.Fetch } //nolint:revive // kafka-go's name

func (fetchRequest) Required(map[protocol.ApiKey]int16) bool { return true }

func (r fetchRequest) RawExchange(broker io.ReadWriter) (protocol.Message, error) {
	if err := protocol.WriteRequest(broker, fetchVersion, 0, clientID, r.Request); err != nil {
		return nil, err
	}
	var size uint32
	if err := binary.Read(broker, binary.BigEndian, &size); err != nil {
		return nil, err
	}
	frame := make([]byte, size)
	response := &fetchResponse{}
	if _, err := io.ReadFull(broker, frame); err != nil {
		return nil, err
	}
	return response, protocol.Unmarshal(frame, fetchVersion, response)
}

// partitionLog is a partition as its leader has it.
type partitionLog struct {
	client *kafka.Client
	topic  string
	number int
}

func (l partitionLog) String() string { return fmt.Sprintf("%s/%d", l.topic, l.number) }

func (l partitionLog) fetch(
	ctx context.Context, offset int64, size int32, wait time.Duration, isolation kafka.IsolationLevel,
) (*fetched, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	const unset = -1
	partition := fetch.RequestPartition{
		Partition:          int32(l.number),
		CurrentLeaderEpoch: unset,
		FetchOffset:        offset,
		LogStartOffset:     unset,
		PartitionMaxBytes:  size,
	}
	request := &fetch.Request{
		ReplicaID:      unset,
		MaxWaitTime:    int32(wait.Milliseconds()),
		MinBytes:       1,
		MaxBytes:       size,
		IsolationLevel: int8(isolation),
		SessionEpoch:   unset,
		Topics:         []fetch.RequestTopic{{Topic: l.topic, Partitions: []fetch.RequestPartition{partition}}},
	}
	reply, err := l.client.Transport.RoundTrip(ctx, l.client.Addr, fetchRequest{request})
	if err != nil {
		return nil, err
	}
	switch r := reply.(*fetchResponse); {
	case r.ErrorCode != 0:
		return nil, kafka.Error(r.ErrorCode)
	case len(r.Topics) != 1 || len(r.Topics[0].Partitions) != 1:
		return nil, errors.New("the broker's reply leaves out the partition")
	case r.Topics[0].Partitions[0].ErrorCode != 0:
		return nil, kafka.Error(r.Topics[0].Partitions[0].ErrorCode)
	default:
		return &r.Topics[0].Partitions[0], nil
	}
}

// at returns the first entry from an offset on, whatever has become of its transaction.
func (l partitionLog) at(ctx context.Context, offset int64) (entry, error) {
	const oneBatch = 1 // a broker sends the first batch whatever its size
	f, err := l.fetch(ctx, offset, oneBatch, time.Millisecond, kafka.ReadUncommitted)
	if err != nil {
		return entry{}, err
	}
	entries, err := f.entries(offset)
	if err != nil || len(entries) == 0 {
		return entry{}, cmp.Or[error](err, kafka.OffsetNotAvailable)
	}
	return entries[0], nil
}

// bounds are the first offset that a partition holds, and the one after its last.
type bounds struct{ first, end int64 }

func (l partitionLog) bounds(ctx context.Context) (bounds, error) {
	response, err := l.client.ListOffsets(ctx, &kafka.ListOffsetsRequest{
		Topics: map[string][]kafka.OffsetRequest{l.topic: {kafka.FirstOffsetOf(l.number), kafka.LastOffsetOf(l.number)}},
	})
	if err != nil {
		return bounds{}, err
	}
	for _, offsets := range response.Topics[l.topic] {
		if offsets.Error != nil || offsets.FirstOffset >= 0 && offsets.LastOffset >= offsets.FirstOffset {
			return bounds{offsets.FirstOffset, offsets.LastOffset}, offsets.Error
		}
	}
	return bounds{}, kafka.OffsetNotAvailable
}
