package topic

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"strconv"
	"time"

	"github.com/segmentio/kafka-go"
	"golang.org/x/sync/errgroup"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/metrics"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/storage/ingest"
	"github.com/radarchive/radarchive/storage/ingest/commit"
)

// session reads some partitions from their stored offsets, for as long as the archive agrees with it about those.
type session struct {
	*Consumer
	client     *kafka.Client
	quota      quota
	mirror     *offsetMirror
	deliveries chan ingest.Delivery
	partitions map[int]*partitionReader
}

var errIdle = errors.New("idle")

// runSession returns when reading ends, or with ErrFenced.
func (c *Consumer) runSession(reading context.Context, numbers []int, mirror *offsetMirror) error {
	transport := c.transport()
	defer transport.CloseIdleConnections()
	writing, abort := context.WithCancel(context.WithoutCancel(reading))
	defer abort()
	reading, stopReading := context.WithCancel(reading)
	defer stopReading()

	s := &session{
		Consumer:   c,
		client:     c.client(transport),
		mirror:     mirror,
		deliveries: make(chan ingest.Delivery, 4),
		partitions: map[int]*partitionReader{},
	}
	for _, number := range numbers {
		s.partitions[number] = s.newReader(number)
	}
	readErr := make(chan error, 1)
	go func() {
		err := s.read(reading)
		close(s.deliveries)
		if !errors.Is(err, errIdle) {
			time.AfterFunc(drainLimit, abort)
		}
		readErr <- err
	}()
	err := c.Writer.Run(writing, s.deliveries, s.moved)
	stopReading()
	return cmp.Or(err, <-readErr)
}

func (s *session) newReader(number int) *partitionReader {
	p := &partitionReader{
		Partition:      commit.Partition{Group: s.Group, Topic: s.Topic, Number: number},
		log:            partitionLog{client: s.client, quota: &s.quota, topic: s.Topic, number: number},
		archive:        s.Archive,
		out:            s.deliveries,
		foreignStreams: foreignStreams{},
		size:           fetchSize,
	}
	p.stored.Store(-1)
	return p
}

func (s *session) read(ctx context.Context) error {
	readers, ctx := errgroup.WithContext(ctx)
	for _, p := range s.partitions {
		readers.Go(func() error {
			if p.Number == 0 { // which every topic has, so that one member of the group does this
				if err := s.recordRemovedPartitions(ctx); err != nil {
					return err
				}
			}
			return p.run(ctx)
		})
	}
	readers.Go(func() error { return s.watch(ctx) })
	readers.Go(func() error {
		for {
			if err := cmp.Or(retry.Sleep(ctx, time.Second), s.confirmStored(ctx)); err != nil {
				return err
			}
		}
	})
	return readers.Wait()
}

func (s *session) moved(move commit.OffsetMove) {
	if p := s.partitions[move.Number]; p != nil {
		s.mirror.note(move)
		p.stored.Store(move.To.Next)
		p.unstored.Add(-1)
	}
}

// watch mirrors offsets, and ends the session when it is idle.
func (s *session) watch(ctx context.Context) error {
	defer metrics.Lag.Reset()
	metrics.Started()
	began := time.Now()
	for {
		if err := retry.Sleep(ctx, 200*time.Millisecond); err != nil {
			return err
		}
		s.mirror.flush()
		now := time.Now()
		idleSince := began // taken first, so that a busy partition is never idle for a pause of this loop
		for _, p := range s.partitions {
			lag := max(0, p.end.Load()-max(0, p.stored.Load()))
			metrics.Lag.WithLabelValues(strconv.Itoa(p.Number)).Set(float64(lag))
			if since := p.idleSince(); since.After(idleSince) {
				idleSince = since
			}
		}
		if s.ExitWhenIdle != 0 && now.Sub(idleSince) > s.ExitWhenIdle {
			return cmp.Or(s.confirmStored(ctx), errIdle)
		}
	}
}

func (s *session) storedOffsets(ctx context.Context) (offsets map[int]int64, err error) {
	outage := retry.Outage{What: "the database"}
	err = outage.Do(ctx, database.IsTransient, func() error {
		ctx, cancel := context.WithTimeout(ctx, requestTimeout)
		defer cancel()
		offsets, err = s.Archive.Offsets(ctx, s.Group, s.Topic)
		return err
	})
	return offsets, err
}

// confirmStored notices a database that has lost commits, as a promoted standby may have.
// On a busy partition the next commit notices.
func (s *session) confirmStored(ctx context.Context) error {
	quiet := map[int]int64{}
	for number, p := range s.partitions {
		if stored := p.stored.Load(); stored >= 0 {
			quiet[number] = stored
		}
	}
	offsets, err := s.storedOffsets(ctx)
	if err != nil {
		return err
	}
	for number, stored := range quiet {
		if p := s.partitions[number]; p.unstored.Load() == 0 && p.stored.Load() == stored && offsets[number] != stored {
			return commit.ErrFenced
		}
	}
	return nil
}

// recordRemovedPartitions records gaps if the topic has fewer partitions than have been read from.
func (s *session) recordRemovedPartitions(ctx context.Context) error {
	offsets, err := s.storedOffsets(ctx)
	if err != nil {
		return err
	}
	outage := retry.Outage{What: "Kafka"}
	for _, pause := range []time.Duration{0, recheckDelay} {
		var count int
		err := cmp.Or(retry.Sleep(ctx, pause), outage.Do(ctx, func(error) bool { return true }, func() (err error) {
			count, err = s.countPartitions(ctx, s.client)
			return err
		}))
		maps.DeleteFunc(offsets, func(number int, next int64) bool { return number < count || next == 0 })
		if err != nil || len(offsets) == 0 {
			return err
		}
	}
	for number := range offsets {
		if err := s.newReader(number).recordRemoval(ctx); err != nil {
			return err
		}
	}
	return nil
}
