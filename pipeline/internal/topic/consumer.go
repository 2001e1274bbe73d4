package topic

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
	"golang.org/x/sync/errgroup"

	"github.com/radarchive/radarchive/internal/support/metrics"
	"github.com/radarchive/radarchive/internal/support/retry"
	"github.com/radarchive/radarchive/internal/vocabulary/archive"
)

// Consumer archives a topic as one member of a group. Kafka only deals out the
// partitions: the offsets that count are in the database.
type Consumer struct {
	Config
	Group   string
	Archive archive.Deriving
	Writer  archive.Writer
	// ExitWhenIdle, if not 0, ends Run once every assigned partition has been read to its end for that long.
	ExitWhenIdle time.Duration
}

const (
	// sessionTimeout is how long a killed member's partitions wait. Brokers allow no less than 6 s by default.
	sessionTimeout = 6 * time.Second
	// drainLimit bounds the last commit. Giving it up loses nothing: Kafka still has the messages.
	drainLimit = 10 * time.Second
)

var errIdle = errors.New("idle")

// Run returns nil once stop ends and what was read is stored.
func (c *Consumer) Run(stop context.Context) error {
	group, err := kafka.NewConsumerGroup(kafka.ConsumerGroupConfig{
		ID: c.Group, Brokers: c.Brokers, Dialer: c.dialer(), Topics: []string{c.Topic},
		GroupBalancers: []kafka.GroupBalancer{kafka.RoundRobinGroupBalancer{}},
		SessionTimeout: sessionTimeout, HeartbeatInterval: time.Second, RebalanceTimeout: drainLimit + 5*time.Second,
		JoinGroupBackoff: time.Second, WatchPartitionChanges: true, PartitionWatchInterval: 2 * time.Second,
	})
	if err != nil {
		return err
	}
	defer group.Close()
	outage := retry.Outage{What: "the Kafka group " + c.Group}
	for stop.Err() == nil {
		generation, err := group.Next(stop)
		if errors.Is(err, kafka.GroupAuthorizationFailed) || errors.Is(err, kafka.InvalidSessionTimeout) {
			return fmt.Errorf("cannot join the Kafka group %s: %w", c.Group, err)
		}
		if err != nil {
			_ = outage.Wait(stop, err) // fails only when stop has ended
			continue
		}
		outage.End()
		done := make(chan error)
		generation.Start(func(assigned context.Context) { done <- c.serve(stop, assigned, generation) })
		if err := <-done; errors.Is(err, errIdle) {
			return nil
		} else if err != nil {
			return err
		}
	}
	return nil
}

// serve reads a generation's partitions until they are taken away.
func (c *Consumer) serve(stop, assigned context.Context, generation *kafka.Generation) error {
	reading, cancel := context.WithCancel(stop)
	defer cancel()
	go func() {
		// The generation's context is not one that the context package can derive from.
		select {
		case <-assigned.Done():
			cancel()
		case <-reading.Done():
		}
	}()
	var numbers []int
	for _, a := range generation.Assignments[c.Topic] {
		numbers = append(numbers, a.ID)
	}
	slog.Info("archiving", "topic", c.Topic, "partitions", fmt.Sprint(numbers))
	mirror := &offsetMirror{generation: generation, topic: c.Topic}
	defer mirror.flush()
	for {
		err := c.session(reading, numbers, mirror)
		switch {
		case errors.Is(err, archive.ErrFenced):
			slog.Info("the stored offsets have moved; going on from them")
		case errors.Is(err, context.Canceled):
			return nil
		default:
			return err
		}
		if reading.Err() != nil {
			return nil
		}
	}
}

// session reads from the stored offsets until reading ends or a commit is refused.
func (c *Consumer) session(reading context.Context, numbers []int, mirror *offsetMirror) error {
	transport := c.transport()
	defer transport.CloseIdleConnections()
	writing, abort := context.WithCancel(context.WithoutCancel(reading))
	defer abort()
	reading, stopReading := context.WithCancel(reading)
	defer stopReading()

	deliveries := make(chan archive.Delivery, 4)
	readers, readersCtx := errgroup.WithContext(reading)
	var partitions []*partitionReader
	for _, number := range numbers {
		p := &partitionReader{
			Partition: archive.Partition{Group: c.Group, Topic: c.Topic, Number: number},
			client:    c.client(transport), archive: c.Archive, out: deliveries, strangers: strangers{},
		}
		partitions = append(partitions, p)
		readers.Go(func() error { return p.run(readersCtx) })
	}
	readers.Go(func() error { return c.watch(readersCtx, partitions, mirror) })
	readErr := make(chan error, 1)
	go func() {
		err := readers.Wait()
		close(deliveries)
		if !errors.Is(err, errIdle) {
			time.AfterFunc(drainLimit, abort)
		}
		readErr <- err
	}()
	err := c.Writer.Run(writing, deliveries, func(move archive.OffsetMove) {
		mirror.note(move)
		partitions[slices.Index(numbers, move.Number)].stored.Store(move.To.Next)
	})
	stopReading()
	if readErr := <-readErr; err == nil {
		return readErr
	}
	return err
}

// watch mirrors offsets, and ends the session when it is idle.
func (c *Consumer) watch(ctx context.Context, partitions []*partitionReader, mirror *offsetMirror) error {
	defer metrics.Lag.Reset()
	metrics.Started()
	began := time.Now()
	for {
		if err := retry.Sleep(ctx, 200*time.Millisecond); err != nil {
			return err
		}
		mirror.flush()
		idleSince := began
		for _, p := range partitions {
			metrics.Lag.WithLabelValues(strconv.Itoa(p.Number)).Set(float64(max(0, p.end.Load()-p.stored.Load())))
			if since := p.idleSince(); since.After(idleSince) {
				idleSince = since
			}
		}
		if c.ExitWhenIdle != 0 && time.Since(idleSince) > c.ExitWhenIdle {
			return errIdle
		}
	}
}

// offsetMirror copies stored offsets to Kafka, so that lag monitors work.
type offsetMirror struct {
	generation *kafka.Generation
	topic      string
	mutex      sync.Mutex
	offsets    map[int]int64
}

func (m *offsetMirror) note(move archive.OffsetMove) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.offsets == nil {
		m.offsets = map[int]int64{}
	}
	m.offsets[move.Number] = move.To.Next
}

func (m *offsetMirror) flush() {
	m.mutex.Lock()
	offsets := m.offsets
	m.offsets = nil
	m.mutex.Unlock()
	if len(offsets) == 0 {
		return
	}
	if err := m.generation.CommitOffsets(map[string]map[int]int64{m.topic: offsets}); err != nil {
		slog.Debug("offsets were not mirrored to Kafka", "error", err)
	}
}
