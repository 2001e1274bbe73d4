//go:build unix

package faults

import (
	"slices"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// createTopic takes settings and their values by turns.
func createTopic(t testing.TB, k *ts.Kafka, topic string, partitions int, settings ...string) {
	t.Helper()
	config := kafka.TopicConfig{Topic: topic, NumPartitions: partitions, ReplicationFactor: -1}
	for setting := range slices.Chunk(settings, 2) {
		config.ConfigEntries = append(config.ConfigEntries, kafka.ConfigEntry{ConfigName: setting[0], ConfigValue: setting[1]})
	}
	ts.Eventually(t, "the topic to be created", func() bool {
		created, err := k.Client().CreateTopics(t.Context(), &kafka.CreateTopicsRequest{Topics: []kafka.TopicConfig{config}})
		return err == nil && created.Errors[topic] == nil
	})
	endOffsets(t, k, topic, 0, partitions)
}

func deleteTopic(t testing.TB, k *ts.Kafka, topic string) {
	t.Helper()
	ts.Eventually(t, "the topic to be deleted", func() bool {
		deleted, err := k.Client().DeleteTopics(t.Context(), &kafka.DeleteTopicsRequest{Topics: []string{topic}})
		return err == nil && deleted.Errors[topic] == nil
	})
}

// remakeTopic leaves a topic empty.
func remakeTopic(t testing.TB, k *ts.Kafka, topic string, partitions int) {
	t.Helper()
	deleteTopic(t, k, topic)
	createTopic(t, k, topic, partitions)
	// The controller answers before the broker has let go of the old log.
	ts.Eventually(t, "the topic to be empty", func() bool { return endOffsets(t, k, topic, 0, partitions) == 0 })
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
