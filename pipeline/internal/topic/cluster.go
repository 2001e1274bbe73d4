// Package topic carries runs of packets through Kafka, from the ingestor to the archivers.
//
// During an outage of the database, an archiver stops reading once it holds three batches of 1 MiB, plus one fetch
// for each partition. The rest waits in Kafka.
//
// To find where a partition's log was truncated, an archiver keeps the fingerprints of a few earlier messages with its
// offset. If Kafka has none of those messages left, it reads the partition from its start.
package topic

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/sasl"

	"github.com/radarchive/radarchive/internal/retry"
)

// Config says which Kafka and which topic.
type Config struct {
	Brokers []string
	Topic   string
	// Partitions is for the topic, if it has to be created.
	Partitions int
	TLS        *tls.Config    // nil for plain text
	SASL       sasl.Mechanism // nil for none
}

const (
	clientID       = "radarchive"
	dialTimeout    = 5 * time.Second
	requestTimeout = 15 * time.Second
	metadataTTL    = 2 * time.Second
)

// kafka-go takes its security settings twice: here for produce and fetch, and in dialer for groups.
func (c Config) transport() *kafka.Transport {
	return &kafka.Transport{
		ClientID:       clientID,
		DialTimeout:    dialTimeout,
		MetadataTTL:    metadataTTL,
		MetadataTopics: []string{c.Topic},
		TLS:            c.TLS,
		SASL:           c.SASL,
	}
}

func (c Config) dialer() *kafka.Dialer {
	return &kafka.Dialer{ClientID: clientID, Timeout: dialTimeout, TLS: c.TLS, SASLMechanism: c.SASL}
}

func (c Config) client(transport *kafka.Transport) *kafka.Client {
	return &kafka.Client{Addr: kafka.TCP(c.Brokers...), Timeout: requestTimeout, Transport: transport}
}

// EnsureTopic creates the topic if it is missing. It is also the test of whether Kafka can be used at all.
func (c Config) EnsureTopic(ctx context.Context) error {
	transport := c.transport()
	defer transport.CloseIdleConnections()
	client := c.client(transport)
	if _, err := c.countPartitions(ctx, client); err == nil {
		return nil
	} else if !errors.Is(err, errNoTopic) {
		return c.explain(err)
	}
	const brokersDefault = -1
	created, err := client.CreateTopics(ctx, &kafka.CreateTopicsRequest{
		Topics: []kafka.TopicConfig{{
			Topic:             c.Topic,
			NumPartitions:     c.Partitions,
			ReplicationFactor: brokersDefault,
			// The brokers' default may be to compact.
			ConfigEntries: []kafka.ConfigEntry{{ConfigName: cleanupPolicy, ConfigValue: "delete"}},
		}},
	})
	if err != nil {
		return c.explain(err)
	}
	if err := created.Errors[c.Topic]; err != nil && !errors.Is(err, kafka.TopicAlreadyExists) {
		return fmt.Errorf("cannot create the Kafka topic %s: %w; check --topic, or have it created", c.Topic, err)
	}
	return nil
}

var errNoTopic = errors.New("the topic is not there")

func (c Config) partitions(ctx context.Context, client *kafka.Client) ([]kafka.Partition, error) {
	metadata, err := client.Metadata(ctx, &kafka.MetadataRequest{Topics: []string{c.Topic}})
	if err != nil {
		return nil, err
	}
	if len(metadata.Topics) != 1 || metadata.Topics[0].Error != nil || len(metadata.Topics[0].Partitions) == 0 {
		return nil, errNoTopic
	}
	return metadata.Topics[0].Partitions, nil
}

func (c Config) countPartitions(ctx context.Context, client *kafka.Client) (int, error) {
	partitions, err := c.partitions(ctx, client)
	return len(partitions), err
}

func (c Config) explain(err error) error {
	where := strings.Join(c.Brokers, ",")
	if errors.Is(err, kafka.SASLAuthenticationFailed) || errors.Is(err, kafka.UnsupportedSASLMechanism) {
		return fmt.Errorf("the broker at %s refused the login: %w; check the SASL mechanism, user and password",
			where, retry.RootCause(err))
	}
	var untrusted *tls.CertificateVerificationError
	if errors.As(err, &untrusted) {
		return fmt.Errorf("the broker at %s is not trusted: %w; check --kafka-ca, and the names in its certificate",
			where, untrusted)
	}
	return fmt.Errorf("cannot reach Kafka at %s: %w; check --brokers, that it is running, and whether it needs TLS or SASL",
		where, retry.RootCause(err))
}

// isRefusal reports whether Kafka was reached and said no, so that waiting will not help.
func isRefusal(err error) bool {
	var code kafka.Error
	// BrokerNotAvailable is kafka-go's own word for a broker that its metadata does not have yet.
	if errors.As(err, &code) && !code.Temporary() && code != kafka.BrokerNotAvailable {
		return true
	}
	return isUntrusted(err) || errors.As(err, new(kafka.MessageTooLargeError)) || errors.Is(err, errPacketTooLarge)
}

func isUntrusted(err error) bool { return errors.As(err, new(*tls.CertificateVerificationError)) }

var configurationErrors = []kafka.Error{
	kafka.SASLAuthenticationFailed,
	kafka.UnsupportedSASLMechanism,
	kafka.IllegalSASLState,
	kafka.InvalidTopic,
	kafka.TopicAuthorizationFailed,
}

// isMisconfigured is narrower than isRefusal: a cluster that is still starting gives none of these.
func isMisconfigured(err error) bool {
	var code kafka.Error
	if errors.As(err, &code) && slices.Contains(configurationErrors, code) {
		return true
	}
	return errors.Is(err, errCompacted) || isUntrusted(err)
}
