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

	"github.com/radarchive/radarchive/internal/retry"
)

// The versions of Fetch that can be used. 4 is the first that knows transactions, and 10 the first that carries zstd.
const (
	minFetchVersion = 4
	maxFetchVersion = 10
)

const (
	// fetchWait is for messages that have yet to arrive.
	fetchWait = 500 * time.Millisecond
	// remoteWait is for messages that are known to be there. A broker answers as soon as it has read them, but gives
	// up a read from tiered storage when the wait is over.
	remoteWait = 15 * time.Second
)

// unset is Kafka's value for a number that is not given.
const unset = -1

var (
	errOldBroker = errors.New("use Kafka 0.11 or later")
	errThrottled = errors.New("the broker has held back its reply for a quota")
)

// fetchRequest gets the batches as bytes, since kafka-go's own reading drops a broker's stamp and a batch's last offset.
type fetchRequest struct {
	*fetch.Request
	version int16
}

type fetchResponse struct {
	Correlation int32 `kafka:"min=v4,max=v10"`
	Throttle    int32 `kafka:"min=v4,max=v10"`
	ErrorCode   int16 `kafka:"min=v7,max=v10"`
	Session     int32 `kafka:"min=v7,max=v10"`
	Topics      []struct {
		Name       string    `kafka:"min=v4,max=v10"`
		Partitions []fetched `kafka:"min=v4,max=v10"`
	} `kafka:"min=v4,max=v10"`
}

// fetched is a range of a partition's log.
type fetched struct {
	Partition int32 `kafka:"min=v4,max=v10"`
	ErrorCode int16 `kafka:"min=v4,max=v10"`
	End       int64 `kafka:"min=v4,max=v10"`
	// Stable is where the oldest open transaction begins, or else End.
	Stable int64 `kafka:"min=v4,max=v10"`
	// First is unset in version 4.
	First   int64                       `kafka:"min=v5,max=v10"`
	Aborted []fetch.ResponseTransaction `kafka:"min=v4,max=v10"`
	Batches []byte                      `kafka:"min=v4,max=v10"`
}

func (*fetchResponse) ApiKey() protocol.ApiKey { return protocol.Fetch } //nolint:revive // kafka-go's name

// Prepare is told the newest version that the broker and kafka-go both know.
func (r *fetchRequest) Prepare(version int16) { r.version = min(version, maxFetchVersion) }

func (*fetchRequest) Required(map[protocol.ApiKey]int16) bool { return true }

func (r *fetchRequest) RawExchange(broker io.ReadWriter) (protocol.Message, error) {
	if r.version < minFetchVersion {
		return nil, fmt.Errorf("the broker offers Fetch only up to version %d, and %d is needed; %w",
			r.version, minFetchVersion, errOldBroker)
	}
	if err := protocol.WriteRequest(broker, r.version, 0, clientID, r.Request); err != nil {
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
	return response, protocol.Unmarshal(frame, r.version, response)
}

// partitionLog is a partition as its leader has it.
type partitionLog struct {
	client *kafka.Client
	quota  *quota
	topic  string
	number int
}

func (l partitionLog) String() string { return fmt.Sprintf("%s/%d", l.topic, l.number) }

// fetch returns errThrottled once it has waited for as long as a quota demands.
func (l partitionLog) fetch(
	ctx context.Context, offset int64, size int32, wait time.Duration, isolation kafka.IsolationLevel,
) (*fetched, error) {
	partition := fetch.RequestPartition{
		Partition:          int32(l.number),
		CurrentLeaderEpoch: unset,
		FetchOffset:        offset,
		LogStartOffset:     unset,
		PartitionMaxBytes:  size,
	}
	request := &fetchRequest{Request: &fetch.Request{
		ReplicaID:      unset,
		MaxWaitTime:    int32(wait.Milliseconds()),
		MinBytes:       1,
		MaxBytes:       size,
		IsolationLevel: int8(isolation),
		SessionEpoch:   unset,
		Topics:         []fetch.RequestTopic{{Topic: l.topic, Partitions: []fetch.RequestPartition{partition}}},
	}}
	asking, cancel := context.WithTimeout(ctx, wait+requestTimeout)
	defer cancel()
	reply, err := l.client.Transport.RoundTrip(asking, l.client.Addr, request)
	if err != nil {
		return nil, err
	}
	r := reply.(*fetchResponse)
	throttle := time.Duration(r.Throttle) * time.Millisecond
	l.quota.note(throttle)
	switch {
	case r.ErrorCode != 0:
		return nil, kafka.Error(r.ErrorCode)
	case len(r.Topics) == 0 && throttle > 0:
		return nil, cmp.Or(retry.Sleep(ctx, throttle), errThrottled)
	case len(r.Topics) != 1 || len(r.Topics[0].Partitions) != 1:
		return nil, errors.New("the broker's reply leaves out the partition")
	case r.Topics[0].Partitions[0].ErrorCode != 0:
		return nil, kafka.Error(r.Topics[0].Partitions[0].ErrorCode)
	}
	f := &r.Topics[0].Partitions[0]
	if request.version == minFetchVersion {
		f.First = unset
	}
	return f, nil
}

// fetchBatch gets the one batch that has an offset, however long a quota makes it wait.
func (l partitionLog) fetchBatch(ctx context.Context, offset int64, wait time.Duration) (*fetched, error) {
	const oneBatch = 1 // a broker sends the first batch whatever its size
	for {
		f, err := l.fetch(ctx, offset, oneBatch, wait, kafka.ReadUncommitted)
		if !errors.Is(err, errThrottled) {
			return f, err
		}
	}
}

// at returns the first entry from an offset on, whatever has become of its transaction.
func (l partitionLog) at(ctx context.Context, offset int64) (entry, error) {
	f, err := l.fetchBatch(ctx, offset, remoteWait)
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
