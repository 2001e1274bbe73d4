package pipeline

import (
	"cmp"
	"crypto/tls"
	"errors"

	"github.com/segmentio/kafka-go/sasl"

	"github.com/radarchive/radarchive/pipeline/internal/topic"
)

// What an empty field of Kafka, Ingestor or Archiver stands for.
const (
	DefaultTopic            = "asterix.raw"
	DefaultPartitions       = 8
	DefaultGroup            = "radarchive"
	DefaultSpoolLimit int64 = 10e9
)

// Kafka says which cluster and which topic.
type Kafka struct {
	// Brokers are each HOST:PORT.
	Brokers []string
	Topic   string
	// Partitions is for the topic, if it has to be created.
	Partitions int
	TLS        *tls.Config    // nil for plain text
	SASL       sasl.Mechanism // nil for no login
}

func (k Kafka) config() (topic.Config, error) {
	k.Topic = cmp.Or(k.Topic, DefaultTopic)
	k.Partitions = cmp.Or(k.Partitions, DefaultPartitions)
	if len(k.Brokers) == 0 {
		return topic.Config{}, errors.New("no Kafka broker is named")
	}
	return topic.Config(k), nil
}
