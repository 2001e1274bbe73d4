package topic

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/radarchive/radarchive/internal/metrics"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/retry"
)

// Publisher writes runs to the topic.
type Publisher struct {
	// Packets and Bytes count what all replicas have acknowledged.
	Packets, Bytes int64

	config    Config
	transport *throttledTransport
	writer    *kafka.Writer // sends batches of up to batch bytes
	alone     *kafka.Writer // sends a larger message by itself
	batch     int
}

const (
	batchMessages = 1000
	// publishSize is how much to gather for one call of Publish.
	publishSize = 2 << 20
)

// NewPublisher returns a publisher, which does not connect yet.
func NewPublisher(c Config) *Publisher {
	p := &Publisher{config: c, transport: &throttledTransport{Transport: c.transport()}, batch: maxBatchBytes}
	p.writer = p.newWriter(batchMessages, p.batch)
	return p
}

func (p *Publisher) newWriter(messages, bytes int) *kafka.Writer {
	return &kafka.Writer{
		Addr:      kafka.TCP(p.config.Brokers...),
		Topic:     p.config.Topic,
		Transport: p.transport,
		// The library's defaults are no acknowledgement, no regard for keys, and a second's wait.
		RequiredAcks: kafka.RequireAll,
		Balancer:     &kafka.Murmur2Balancer{},
		BatchTimeout: time.Millisecond,
		BatchSize:    messages,
		BatchBytes:   int64(bytes),
		MaxAttempts:  1,
		WriteTimeout: requestTimeout,
		ReadTimeout:  requestTimeout,
	}
}

// Publish makes one attempt. After an error any of the runs may still have arrived;
// sending them again is harmless, since their packets have identities.
func (p *Publisher) Publish(ctx context.Context, runs []packet.Run) error {
	err := p.sendToFit(ctx, runs)
	if errors.Is(err, kafka.UnknownTopicOrPartition) {
		err = errors.Join(err, p.config.EnsureTopic(ctx))
	}
	if err != nil {
		return fmt.Errorf("publish to %s: %w", p.config.Topic, err)
	}
	for _, run := range runs {
		var packets int64
		for _, each := range run.Packets {
			if each.Kind != packet.Gap {
				packets++
				p.Bytes += int64(len(each.Data))
			}
		}
		p.Packets += packets
		metrics.Published.Add(float64(packets))
		if run.OnDurable != nil {
			run.OnDurable()
		}
	}
	return nil
}

// Run publishes what arrives until the channel is closed.
// It waits out an outage for as long as patience, or for ever if that is 0.
func (p *Publisher) Run(ctx context.Context, in <-chan packet.Run, patience time.Duration) error {
	outage := retry.Outage{What: "Kafka", Patience: patience}
	for first := range in {
		runs := gather(first, in, publishSize)
		publish := func() error { return p.Publish(ctx, runs) }
		if err := p.withRetries(ctx, &outage, retryPolicy(patience), publish); err != nil {
			return err
		}
	}
	return nil
}

func (p *Publisher) withRetries(
	ctx context.Context, outage *retry.Outage, isTransient func(error) bool, attempt func() error,
) error {
	return retry.Watched("the Kafka topic "+p.config.Topic+" has taken no packet", func() error {
		return outage.Do(ctx, isTransient, attempt)
	})
}

// retryPolicy returns the test of which errors are retried. Live feeds, whose patience is 0, retry even a refusal.
func retryPolicy(patience time.Duration) func(error) bool {
	return func(err error) bool { return patience == 0 || !isRefusal(err) }
}

// gather returns first and the runs that can be had from in without waiting, up to about size bytes.
func gather(first packet.Run, in <-chan packet.Run, size int) []packet.Run {
	runs := []packet.Run{first}
	size -= first.Size()
	for size > 0 && len(in) > 0 {
		run := <-in
		runs = append(runs, run)
		size -= run.Size()
	}
	return runs
}

// AwaitSafeTopic is EnsureSafeTopic for a publisher whose packets wait in a spool meanwhile.
// It waits out an outage as Run does, but tells of wrong settings.
func (p *Publisher) AwaitSafeTopic(ctx context.Context, patience time.Duration) error {
	outage := retry.Outage{What: "Kafka", Patience: patience}
	starting := func(err error) bool { return retryPolicy(patience)(err) && !isMisconfigured(err) }
	return p.withRetries(ctx, &outage, starting, func() error { return p.config.EnsureSafeTopic(ctx) })
}

// Close drops the connections.
func (p *Publisher) Close() {
	go p.writer.Close() // it would wait for a write that has been given up
	if p.alone != nil {
		go p.alone.Close()
	}
	p.transport.CloseIdleConnections()
}
