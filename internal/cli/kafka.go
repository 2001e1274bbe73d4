package cli

import (
	"net"
	"strings"

	"github.com/spf13/pflag"

	"github.com/radarchive/radarchive/internal/broker"
)

// Kafka is the flags that choose a cluster and a topic.
type Kafka struct {
	config broker.Config
}

// AddFlags adds --brokers and its companions.
func (k *Kafka) AddFlags(flags *pflag.FlagSet) {
	flags.StringSliceVar(&k.config.Brokers, "brokers", nil, "the Kafka brokers: `HOST:PORT,…`")
	flags.StringVar(&k.config.Topic, "topic", "asterix.raw", "the Kafka topic")
	flags.IntVar(&k.config.Partitions, "partitions", 8, "partitions for the topic, if it has to be created")
}

// Config checks the flags.
func (k *Kafka) Config() (broker.Config, error) {
	c := k.config
	if len(c.Brokers) == 0 {
		return c, Usagef("name the Kafka brokers with --brokers HOST:PORT")
	}
	for i, address := range c.Brokers {
		// The address is not quoted back: one written as a URL may hold a password.
		if host, _, err := net.SplitHostPort(address); err != nil || strings.ContainsAny(host, "@/") {
			return c, Usagef("--brokers: entry %d is not HOST:PORT", i+1)
		}
	}
	if c.Partitions < 1 {
		return c, Usagef("--partitions must be at least 1")
	}
	return c, nil
}
