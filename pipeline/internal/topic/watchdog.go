package topic

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/radarchive/radarchive/internal/metrics"
	"github.com/radarchive/radarchive/internal/retry"
)

// watchdog compares the ends of all partitions with the archive's offsets. It asks nothing of the readers or of the
// group, so it also sees a partition that was assigned to nobody, or whose reader is stuck.
type watchdog struct {
	*Consumer
	client *kafka.Client
	// waiting has the partitions with messages ahead.
	waiting map[int]wait
	// unknownSince is zero unless the last check failed.
	unknownSince time.Time
}

type wait struct {
	stored int64
	since  time.Time
}

const watchdogInterval = 2 * time.Second

func (w *watchdog) run(ctx context.Context) {
	var stall retry.Stall
	defer metrics.Stalled("")
	for retry.Sleep(ctx, watchdogInterval) == nil {
		if why := w.check(ctx); why != "" && ctx.Err() == nil {
			stall.Report(why)
		} else if ctx.Err() == nil {
			stall.End()
		}
	}
}

// check returns what has stalled, or "".
func (w *watchdog) check(ctx context.Context) string {
	began := time.Now()
	ctx, cancel := context.WithTimeout(ctx, retry.StallLimit/2)
	defer cancel()
	stored, err := w.Archive.Offsets(ctx, w.Group, w.Topic)
	var ends map[int]int64
	if err == nil {
		ends, err = w.ends(ctx, kafka.ReadUncommitted)
	}
	if err != nil {
		w.unknownSince = cmp.Or(w.unknownSince, began)
		if time.Since(w.unknownSince) < retry.StallLimit {
			return w.stalled(ctx, nil)
		}
		return fmt.Sprintf("the group %s is not known to read %s: %v", w.Group, w.Topic, retry.RootCause(err))
	}
	waiting := map[int]wait{}
	for number, end := range ends {
		if end == stored[number] {
			continue
		}
		if earlier, ok := w.waiting[number]; ok && earlier.stored == stored[number] {
			waiting[number] = earlier
		} else {
			waiting[number] = wait{stored: stored[number], since: began}
		}
	}
	w.waiting = waiting
	w.unknownSince = time.Time{}
	return w.stalled(ctx, ends)
}

func (w *watchdog) stalled(ctx context.Context, ends map[int]int64) string {
	for _, number := range slices.Sorted(maps.Keys(w.waiting)) {
		at := w.waiting[number]
		if time.Since(at.since) < retry.StallLimit {
			continue
		}
		why := fmt.Sprintf("%s/%d has messages from offset %d on, and none has been stored for %s",
			w.Topic, number, at.stored, time.Since(at.since).Round(time.Second))
		stable, err := w.ends(ctx, kafka.ReadCommitted)
		if err == nil && stable[number] == at.stored && at.stored < ends[number] {
			return why + ": a producer's transaction is open there"
		}
		if assignment := w.assignment.Load(); assignment == nil || !slices.Contains(*assignment, number) {
			return why + ": the group " + w.Group + " has not dealt it to this archiver"
		}
		return why
	}
	return ""
}

func (w *watchdog) ends(ctx context.Context, isolation kafka.IsolationLevel) (map[int]int64, error) {
	count, err := w.countPartitions(ctx, w.client)
	if err != nil {
		return nil, err
	}
	var requests []kafka.OffsetRequest
	for number := range count {
		requests = append(requests, kafka.LastOffsetOf(number))
	}
	response, err := w.client.ListOffsets(ctx, &kafka.ListOffsetsRequest{
		Topics:         map[string][]kafka.OffsetRequest{w.Topic: requests},
		IsolationLevel: isolation,
	})
	if err != nil {
		return nil, err
	}
	ends := map[int]int64{}
	for _, p := range response.Topics[w.Topic] {
		ends[p.Partition] = p.LastOffset
		if p.Error != nil {
			return nil, p.Error
		}
	}
	return ends, nil
}
