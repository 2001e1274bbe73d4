package topic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/storage/ingest"
	"github.com/radarchive/radarchive/storage/ingest/commit"
)

// Consumer archives a topic as one member of a group. Kafka only assigns the
// partitions: the offsets that count are in the database.
type Consumer struct {
	Config
	Group   string
	Archive *ingest.Engine
	Writer  *ingest.Writer
	// ExitWhenIdle, if not 0, ends Run once every assigned partition has been read to its end for that long.
	ExitWhenIdle time.Duration

	// assignment has this member's partitions, and is nil while it is outside the group.
	assignment atomic.Pointer[[]int]
}

const (
	// sessionTimeout is how long a killed member's partitions wait. Brokers allow no less than 6 s by default.
	sessionTimeout = 6 * time.Second
	// drainLimit bounds the last commit. Giving it up loses nothing: Kafka still has the messages.
	drainLimit = 10 * time.Second
)

// balancer assigns partitions by round robin, and remembers how many there were.
type balancer struct {
	kafka.RoundRobinGroupBalancer
	// partitions is nil unless this member, as the group's leader, has assigned them.
	partitions atomic.Pointer[int]
}

func (d *balancer) AssignGroups(members []kafka.GroupMember, partitions []kafka.Partition) kafka.GroupMemberAssignments {
	d.partitions.Store(new(len(partitions)))
	return d.RoundRobinGroupBalancer.AssignGroups(members, partitions)
}

// Run returns nil once stop ends and what was read is stored.
func (c *Consumer) Run(stop context.Context) error {
	// kafka-go's own watch on the partitions misses a change just after a rebalance, and recreates a deleted topic.
	var d balancer
	group, err := kafka.NewConsumerGroup(kafka.ConsumerGroupConfig{
		ID:                c.Group,
		Brokers:           c.Brokers,
		Dialer:            c.dialer(),
		Topics:            []string{c.Topic},
		GroupBalancers:    []kafka.GroupBalancer{&d},
		SessionTimeout:    sessionTimeout,
		HeartbeatInterval: time.Second,
		RebalanceTimeout:  drainLimit + 5*time.Second,
		JoinGroupBackoff:  time.Second,
	})
	if err != nil {
		return err
	}
	defer group.Close()
	transport := c.transport()
	defer transport.CloseIdleConnections()
	client := c.client(transport)
	stop, end := context.WithCancel(stop)
	defer end()
	dog := &watchdog{Consumer: c, client: client}
	go dog.run(stop)

	outage := retry.Outage{What: "the Kafka group " + c.Group}
	for stop.Err() == nil {
		generation, err := group.Next(stop)
		if refusal := c.refusal(err); refusal != nil {
			return refusal
		}
		if err != nil {
			_ = outage.Wait(stop, err) // fails only when stop has ended
			continue
		}
		outage.End()
		if count := d.partitions.Swap(nil); count != nil {
			generation.Start(func(assigned context.Context) { c.awaitPartitionChange(stop, assigned, client, *count) })
		}
		done := make(chan error)
		generation.Start(func(assigned context.Context) { done <- c.serve(stop, assigned, generation) })
		if err := <-done; errors.Is(err, errIdle) {
			return nil
		} else if err != nil {
			return cmp.Or(c.refusal(err), err)
		}
	}
	return nil
}

// refusal returns an error that says what to change, if Kafka has refused the archiver. Otherwise it returns nil.
func (c *Consumer) refusal(err error) error {
	switch {
	case errors.Is(err, kafka.GroupAuthorizationFailed):
		return fmt.Errorf("cannot join the Kafka group %s: grant the user Read on it, or give another --group", c.Group)
	case errors.Is(err, kafka.TopicAuthorizationFailed):
		return fmt.Errorf("cannot read the Kafka topic %s: grant the user Read on it, or give another --topic", c.Topic)
	case errors.Is(err, kafka.InconsistentGroupProtocol):
		return fmt.Errorf("cannot join the Kafka group %s, which another kind of program uses: give another --group",
			c.Group)
	case errors.Is(err, kafka.InvalidSessionTimeout):
		return fmt.Errorf("cannot join the Kafka group %s: set the brokers' group.min.session.timeout.ms to %d or less",
			c.Group, sessionTimeout.Milliseconds())
	}
	return nil
}

// generationContext returns a context that ends with stop or with a generation.
// The context package cannot derive from a generation's own.
func generationContext(stop, assigned context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(stop)
	go func() {
		select {
		case <-assigned.Done():
			cancel()
		case <-ctx.Done():
		}
	}()
	return ctx, cancel
}

// awaitPartitionChange returns once the topic has more or fewer partitions than known, which causes a rebalance.
func (c *Consumer) awaitPartitionChange(stop, assigned context.Context, client *kafka.Client, known int) {
	// Returning at a stop would hand over partitions before their last commit.
	ctx, cancel := generationContext(context.WithoutCancel(stop), assigned)
	defer cancel()
	for retry.Sleep(ctx, time.Second) == nil {
		if count, err := c.countPartitions(ctx, client); err == nil && count != known {
			return
		}
	}
}

// serve reads a generation's partitions until they are taken away.
func (c *Consumer) serve(stop, assigned context.Context, generation *kafka.Generation) error {
	reading, cancel := generationContext(stop, assigned)
	defer cancel()
	var numbers []int
	for _, a := range generation.Assignments[c.Topic] {
		numbers = append(numbers, a.ID)
	}
	slices.Sort(numbers)
	slog.Info("archiving", "topic", c.Topic, "partitions", fmt.Sprint(numbers))
	c.assignment.Store(&numbers)
	defer c.assignment.Store(nil)
	mirror := &offsetMirror{generation: generation, topic: c.Topic}
	defer mirror.flush()
	for reading.Err() == nil {
		switch err := c.runSession(reading, numbers, mirror); {
		case errors.Is(err, commit.ErrFenced):
			slog.Info("the stored offsets have moved; going on from them")
		case errors.Is(err, context.Canceled):
			return nil
		default:
			return err
		}
	}
	return nil
}
