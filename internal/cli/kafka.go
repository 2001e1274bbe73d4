package cli

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"strings"

	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"
	"github.com/spf13/pflag"

	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/pipeline"
)

// Kafka is the flags that choose a cluster and a topic.
type Kafka struct {
	config                        pipeline.Kafka
	tls                           bool
	caFile, certFile, keyFile     string
	mechanism, user, passwordFile string
}

// AddFlags adds --brokers and its companions.
func (k *Kafka) AddFlags(flags *pflag.FlagSet) {
	flags.StringSliceVar(&k.config.Brokers, "brokers", nil, "the Kafka brokers: `HOST:PORT,…`")
	flags.StringVar(&k.config.Topic, "topic", pipeline.DefaultTopic, "the Kafka topic")
	flags.IntVar(&k.config.Partitions, "partitions", pipeline.DefaultPartitions,
		"partitions for the topic, if it has to be created")
	flags.BoolVar(&k.tls, "kafka-tls", false, "speak TLS to Kafka; the next three flags imply it")
	flags.StringVar(&k.caFile, "kafka-ca", "", "a PEM `FILE` of the authorities to trust, instead of the system's")
	flags.StringVar(&k.certFile, "kafka-cert", "", "a PEM `FILE` with this client's certificate, for mutual TLS")
	flags.StringVar(&k.keyFile, "kafka-key", "", "a PEM `FILE` with its key")
	flags.Var(Choice(&k.mechanism, "plain", "scram-sha-256", "scram-sha-512"), "kafka-sasl",
		"log in to Kafka by this mechanism")
	flags.StringVar(&k.user, "kafka-user", "", "the SASL user")
	flags.StringVar(&k.passwordFile, "kafka-password-file", "",
		"a `FILE` that holds the SASL password; or set "+passwordVariable)
}

// Config checks the flags, and returns the configuration that they give.
func (k *Kafka) Config() (pipeline.Kafka, error) {
	c := k.config
	if len(c.Brokers) == 0 {
		return c, usage.Errorf("name the Kafka brokers with --brokers HOST:PORT")
	}
	for i, address := range c.Brokers {
		// The address is not quoted back: one written as a URL may hold a password.
		if host, _, err := net.SplitHostPort(address); err != nil || strings.ContainsAny(host, "@/") {
			return c, usage.Errorf("--brokers: entry %d is not HOST:PORT", i+1)
		}
	}
	if c.Partitions < 1 {
		return c, usage.Errorf("--partitions must be at least 1")
	}
	var tlsErr, saslErr error
	c.TLS, tlsErr = k.tlsConfig()
	c.SASL, saslErr = k.saslMechanism()
	if k.mechanism == "plain" && c.TLS == nil {
		slog.Warn("SASL PLAIN without TLS sends the password in the clear")
	}
	return c, errors.Join(tlsErr, saslErr)
}

// The password is no flag, since other users can see those.
const passwordVariable = "RADARCHIVE_KAFKA_PASSWORD"

func (k *Kafka) tlsConfig() (*tls.Config, error) {
	if !k.tls && k.caFile+k.certFile+k.keyFile == "" {
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if k.caFile != "" {
		authorities, err := os.ReadFile(k.caFile)
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(authorities) {
			return nil, fmt.Errorf("--kafka-ca: %w", cmp.Or(err, errors.New(k.caFile+" holds no PEM certificate")))
		}
	}
	if k.certFile+k.keyFile != "" {
		pair, err := tls.LoadX509KeyPair(k.certFile, cmp.Or(k.keyFile, k.certFile))
		config.Certificates = append(config.Certificates, pair)
		if err != nil {
			return nil, fmt.Errorf("--kafka-cert and --kafka-key: %w", err)
		}
	}
	return config, nil
}

func (k *Kafka) saslMechanism() (sasl.Mechanism, error) {
	if k.mechanism == "" && k.user == "" {
		return nil, nil
	}
	password, err := ReadSecret(k.passwordFile)
	if err != nil {
		return nil, err
	}
	password = cmp.Or(password, os.Getenv(passwordVariable))
	if k.mechanism == "" || k.user == "" || password == "" {
		return nil, usage.Errorf("SASL needs --kafka-sasl, --kafka-user, and --kafka-password-file or %s", passwordVariable)
	}
	if k.mechanism == "plain" {
		return plain.Mechanism{Username: k.user, Password: password}, nil
	}
	algorithm := map[string]scram.Algorithm{"scram-sha-256": scram.SHA256, "scram-sha-512": scram.SHA512}[k.mechanism]
	mechanism, err := scram.Mechanism(algorithm, k.user, password)
	if err != nil { // which quotes the password
		return nil, errors.New("the SASL user or password has characters that SCRAM does not allow")
	}
	return mechanism, nil
}
