package topic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/segmentio/kafka-go"
)

const (
	cleanupPolicy    = "cleanup.policy"
	uncleanElections = "unclean.leader.election.enable"
	minInSync        = "min.insync.replicas"
)

// errCompacted is for a topic that keeps only the last message of each key, which is a feed.
var errCompacted = errors.New(
	"deletes all but a feed's last message; set " + cleanupPolicy + "=delete, or give another --topic")

// EnsureSafeTopic is EnsureTopic for a publisher. It refuses a topic that would lose packets, and warns of one that may.
func (c Config) EnsureSafeTopic(ctx context.Context) error {
	if err := c.EnsureTopic(ctx); err != nil {
		return err
	}
	transport := c.transport()
	defer transport.CloseIdleConnections()
	client := c.client(transport)
	settings, err := c.settings(ctx, client)
	if err != nil {
		slog.Info("the settings of the Kafka topic "+c.Topic+" could not be read, so they are not checked", "error", err)
		return nil
	}
	if policy := settings[cleanupPolicy]; strings.Contains(policy, "compact") {
		return fmt.Errorf("the Kafka topic %s has %s=%s, which %w", c.Topic, cleanupPolicy, policy, errCompacted)
	}
	warn := func(fault string) {
		slog.Warn("the Kafka topic " + c.Topic + " " + fault +
			", so the failure of a broker can lose packets that it has acknowledged")
	}
	if settings[uncleanElections] == "true" {
		warn("has " + uncleanElections + "=true")
	}
	switch replicas := c.minReplicas(ctx, client); {
	case replicas == 1:
		warn("has only one replica")
	case replicas > 1 && settings[minInSync] == "1":
		warn("has " + minInSync + "=1")
	}
	return nil
}

func (c Config) settings(ctx context.Context, client *kafka.Client) (map[string]string, error) {
	topic := kafka.DescribeConfigRequestResource{
		ResourceType: kafka.ResourceTypeTopic,
		ResourceName: c.Topic,
		ConfigNames:  []string{cleanupPolicy, uncleanElections, minInSync},
	}
	request := &kafka.DescribeConfigsRequest{Resources: []kafka.DescribeConfigRequestResource{topic}}
	response, err := client.DescribeConfigs(ctx, request)
	if err != nil {
		return nil, err
	}
	settings := map[string]string{}
	for _, resource := range response.Resources {
		for _, entry := range resource.ConfigEntries {
			settings[entry.ConfigName] = entry.ConfigValue
		}
		err = cmp.Or(err, resource.Error)
	}
	return settings, err
}

// minReplicas returns the fewest replicas that any partition has, or 0 if that is not known.
func (c Config) minReplicas(ctx context.Context, client *kafka.Client) (fewest int) {
	partitions, _ := c.partitions(ctx, client)
	for _, p := range partitions {
		fewest = min(cmp.Or(fewest, len(p.Replicas)), len(p.Replicas))
	}
	return fewest
}
