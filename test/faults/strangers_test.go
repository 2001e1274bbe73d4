//go:build unix

package faults

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// The feeds of other producers. Their messages have no headers, so only the stored offsets keep them from being stored twice.
const (
	strangersFeed    = "foreign"
	transactionsFeed = "transactions"
)

// stranger is another producer, with another library than ours.
type stranger struct{ *kgo.Client }

// newStranger has transactions if it is given a name for them.
func newStranger(t testing.TB, brokers []*ts.Kafka, topic, transactions string, options ...kgo.Opt) stranger {
	var addresses []string
	for _, k := range brokers {
		addresses = append(addresses, k.Address)
	}
	options = append(options, kgo.SeedBrokers(addresses...), kgo.DefaultProduceTopic(topic), kgo.RecordPartitioner(kgo.ManualPartitioner()), kgo.MetadataMinAge(200*time.Millisecond))
	if transactions != "" {
		options = append(options, kgo.TransactionalID(topic+transactions))
	}
	client, _ := kgo.NewClient(options...) // which fails only on options that contradict each other
	t.Cleanup(client.Close)
	return stranger{client}
}

func (s stranger) send(ctx context.Context, from *radar, partition int, block []byte) error {
	return s.ProduceSync(ctx, &kgo.Record{Key: []byte(from.name), Value: block, Partition: int32(partition)}).FirstErr()
}

// startStrangers publishes plain messages, and transactions of which every third is aborted.
// The function that it returns stops that, and reads back what the topic has taken.
func startStrangers(s *storm) func() []*radar {
	radars := []*radar{{name: strangersFeed}, {name: transactionsFeed}}
	var stopped atomic.Bool
	var producing sync.WaitGroup
	repeat := func(pause time.Duration, produce func(ctx context.Context, n int)) {
		producing.Go(func() {
			for n := 0; !stopped.Load() && s.Context().Err() == nil; n++ {
				ctx, cancel := context.WithTimeout(s.Context(), time.Minute)
				produce(ctx, n)
				cancel()
				time.Sleep(pause)
			}
		})
	}
	plain := newStranger(s, s.cluster, s.topic, "")
	repeat(40*time.Millisecond, func(ctx context.Context, n int) {
		_ = plain.send(ctx, radars[0], n%stormPartitions, radars[0].block(3)) // it may or may not have arrived
	})
	transactional := newStranger(s, s.cluster, s.topic, transactionsFeed)
	repeat(200*time.Millisecond, func(ctx context.Context, n int) {
		err := cmp.Or(transactional.BeginTransaction(), transactional.send(ctx, radars[1], n%stormPartitions, radars[1].block(2)))
		if cmp.Or(err, transactional.EndTransaction(ctx, kgo.TransactionEndTry(err == nil && n%3 != 0))) != nil {
			transactional.Close()
			transactional = newStranger(s, s.cluster, s.topic, transactionsFeed) // which aborts what the last one left open
		}
	})
	return func() []*radar {
		stopped.Store(true)
		producing.Wait()
		taken := s.readCommitted()
		slices.SortFunc(taken, func(a, b *kgo.Record) int { return a.Timestamp.Compare(b.Timestamp) })
		for _, r := range radars {
			for _, m := range taken {
				if string(m.Key) == r.name {
					r.note(m.Value)
				}
			}
			if r.plots == 0 {
				s.Errorf("the topic has nothing of the feed %s", r.name)
			}
		}
		return radars
	}
}

// readCommitted returns the messages without headers. It ends each partition with a message of its own, to know when it is there.
func (s *storm) readCommitted() (taken []*kgo.Record) {
	closing := newStranger(s, s.cluster, s.topic, transactionsFeed)
	check(s, closing.BeginTransaction())
	last := &radar{name: "last"}
	for partition := range stormPartitions {
		check(s, closing.send(s.Context(), last, partition, last.block(1)))
	}
	check(s, closing.EndTransaction(s.Context(), kgo.TryCommit))
	reader := newStranger(s, s.cluster, s.topic, "", kgo.ConsumeTopics(s.topic), kgo.FetchIsolationLevel(kgo.ReadCommitted()))
	ctx, cancel := context.WithTimeout(s.Context(), stallLimit)
	defer cancel()
	for open := stormPartitions; open > 0; check(s, ctx.Err()) {
		reader.PollFetches(ctx).EachRecord(func(m *kgo.Record) {
			if string(m.Key) == last.name {
				open--
			} else if len(m.Headers) == 0 {
				taken = append(taken, m)
			}
		})
	}
	return taken
}
