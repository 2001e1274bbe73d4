//go:build unix

package faults

import (
	"testing"
	"time"

	"github.com/segmentio/kafka-go"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func createTopic(t testing.TB, k *ts.Kafka, topic string, partitions int) {
	t.Helper()
	ts.Eventually(t, "the topic to be created", func() bool {
		created, err := k.Client().CreateTopics(t.Context(), &kafka.CreateTopicsRequest{
			Topics: []kafka.TopicConfig{{Topic: topic, NumPartitions: partitions, ReplicationFactor: 1}},
		})
		return err == nil && created.Errors[topic] == nil
	})
	endOffsets(t, k, topic, 0, partitions)
}

// endOffsets adds up the ends of a range of a topic's partitions, once they all have a leader.
func endOffsets(t testing.TB, k *ts.Kafka, topic string, first, end int) (sum int64) {
	t.Helper()
	var ends []kafka.OffsetRequest
	for partition := first; partition < end; partition++ {
		ends = append(ends, kafka.LastOffsetOf(partition))
	}
	ts.Eventually(t, "the topic's offsets", func() bool {
		response, err := k.Client().ListOffsets(t.Context(), &kafka.ListOffsetsRequest{Topics: map[string][]kafka.OffsetRequest{topic: ends}})
		if sum = 0; err != nil {
			return false
		}
		for _, p := range response.Topics[topic] {
			if sum += p.LastOffset; p.Error != nil || p.LastOffset < 0 {
				return false
			}
		}
		return true
	})
	return sum
}

// tryProduce writes as another producer would, once.
func tryProduce(t testing.TB, client *kafka.Client, topic string, partition int, key string, values ...[]byte) error {
	var records []kafka.Record
	for _, value := range values {
		records = append(records, kafka.Record{Time: time.Now(), Key: kafka.NewBytes([]byte(key)), Value: kafka.NewBytes(value)})
	}
	response, err := client.Produce(t.Context(), &kafka.ProduceRequest{
		Topic: topic, Partition: partition, RequiredAcks: kafka.RequireAll, Records: kafka.NewRecordReader(records...),
	})
	if err != nil {
		return err
	}
	return response.Error
}
