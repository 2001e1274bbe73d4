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

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/storage/ingest"
	"github.com/radarchive/radarchive/storage/ingest/commit"
)

// partitionReader fetches by itself, since kafka-go's Reader skips expired offsets silently or spins on them.
type partitionReader struct {
	commit.Partition
	log            partitionLog
	archive        *ingest.Engine
	out            chan<- ingest.Delivery
	foreignStreams foreignStreams

	position commit.Position
	// checked is when the partition was seen to hold position, unless something has cast doubt on that since.
	checked time.Time
	// stable and lastHeader are from the last fetch.
	stable     int64
	lastHeader batchHeader
	// size is how much to fetch.
	size int
	// atEndSince is 0 unless the last fetch found nothing more.
	atEndSince atomic.Int64
	// end and stored are the offsets whose difference is the lag. stored is -1 until it is known.
	end, stored atomic.Int64
	// unstored counts the deliveries that have yet to be committed.
	unstored atomic.Int64
}

const (
	// fetchSize is several batches, since part of one is read again after each fetch.
	fetchSize = 4 << 20
	// checkInterval is for a partition that has been replaced by one of the same length.
	checkInterval = 10 * time.Second
	// recheckDelay is long enough for news of another leader, or of more partitions, to arrive.
	recheckDelay = metadataTTL + time.Second
)

// The causes of gaps.
const (
	topicReplaced = "topic replaced"
	logTruncated  = "kafka log cut back"
	expired       = "kafka retention"
	compacted     = "kafka compaction"
)

func (p *partitionReader) idleSince() time.Time {
	if since := p.atEndSince.Load(); since != 0 {
		return time.Unix(0, since)
	}
	return time.Now()
}

func (p *partitionReader) load(ctx context.Context) error {
	outage := retry.Outage{What: "the database"}
	return outage.Do(ctx, database.IsTransient, func() (err error) {
		if p.position, err = p.archive.Position(ctx, p.Partition); err == nil {
			p.stored.Store(p.position.Next)
		}
		return err
	})
}

func (p *partitionReader) run(ctx context.Context) error {
	err := p.load(ctx)
	outage := retry.Outage{What: "Kafka"}
	isTransient := func(err error) bool {
		p.checked = time.Time{}
		p.stable = 0
		p.atEndSince.Store(0)
		return !errors.Is(err, kafka.TopicAuthorizationFailed) && !errors.Is(err, errOldBroker)
	}
	for err == nil {
		err = outage.Do(ctx, isTransient, func() error {
			if err := p.step(ctx); err != nil {
				return fmt.Errorf("read %s: %w", p.log, err)
			}
			return nil
		})
	}
	return err
}

func (p *partitionReader) step(ctx context.Context) error {
	// A check reads a batch again, which could use up a quota. Only one that doubt calls for cannot wait.
	if p.checked.IsZero() || time.Since(p.checked) > checkInterval && !p.log.quota.isTight() {
		if err := p.check(ctx); err != nil {
			return err
		}
	}
	f, err := p.fetch(ctx)
	if errors.Is(err, errThrottled) {
		p.atEndSince.Store(0)
		return nil
	}
	if err != nil {
		return err
	}
	// The batch that the last fetch cut off is in no other log than the one that it read.
	sameLog := f.beginsWith(p.lastHeader) && p.lastHeader.Offset == p.position.Next
	p.lastHeader = batchHeader{}
	p.stable = f.Stable
	p.end.Store(f.End)
	entries, err := f.entries(p.position.Next)
	if len(entries) == 0 && f.End == p.position.Next {
		p.atEndSince.CompareAndSwap(0, time.Now().UnixNano())
		return err
	}
	p.atEndSince.Store(0)
	if len(entries) == 0 { // an open transaction lies ahead, or tiered storage needs longer
		return cmp.Or(err, retry.Sleep(ctx, fetchWait/5))
	}
	b := bounds{f.First, f.End}
	if b.first == unset {
		if b, err = p.log.bounds(ctx); err != nil {
			return err
		}
	}
	// A fetch names the topic only by its name, so nothing else in the reply shows whether it was recreated.
	if !sameLog {
		if diverged, err := p.log.hasDiverged(ctx, p.position, b); err != nil || diverged {
			p.checked = time.Time{}
			return err
		}
	}
	p.lastHeader = f.lastHeader()
	p.position.Trail = slices.DeleteFunc(slices.Clone(p.position.Trail), func(m commit.Mark) bool {
		return m.Offset < b.first
	})
	return p.deliverAll(ctx, entries)
}

// fetch reads on from the position. A broker refuses the whole of a reply that would exceed a quota, so each refusal
// halves the size, down to one batch and the header of the next.
func (p *partitionReader) fetch(ctx context.Context) (*fetched, error) {
	if !p.log.quota.isTight() {
		p.size = fetchSize
	}
	wait := fetchWait
	if p.position.Next < p.stable {
		wait = remoteWait
	}
	size := max(p.size, p.lastHeader.size()+batchHeaderSize)
	f, err := p.log.fetch(ctx, p.position.Next, int32(size), wait, kafka.ReadCommitted)
	if errors.Is(err, errThrottled) {
		p.size /= 2
	}
	return f, err
}

func (p *partitionReader) deliverAll(ctx context.Context, entries []entry) error {
	first := p.position.Next
	last := entries[len(entries)-1].mark.Offset
	found := int64(0)
	for _, e := range entries {
		if e.mark.Fingerprint != 0 {
			found++
		}
	}
	if missing := last + 1 - first - found; missing > 0 {
		detail := fmt.Sprintf("%d of the messages %d to %d of %s were removed by compaction before they were archived",
			missing, first, last, p.log)
		if err := p.recordGap(ctx, compacted, detail, p.position); err != nil {
			return err
		}
	}
	for i, e := range entries {
		var d ingest.Delivery
		if !e.skip {
			e.Topic = p.Topic
			e.Partition = p.Number
			d.Run = p.foreignStreams.runOf(e.Message)
		}
		if err := p.deliver(ctx, d, after(p.position, e.mark, i == 0)); err != nil {
			return err
		}
	}
	return nil
}

func (p *partitionReader) deliver(ctx context.Context, d ingest.Delivery, to commit.Position) error {
	d.Move = &commit.OffsetMove{Partition: p.Partition, From: p.position, To: to}
	p.position = to
	p.unstored.Add(1)
	return retry.Send(ctx, p.out, d)
}

func (p *partitionReader) recordGap(ctx context.Context, cause, detail string, to commit.Position) error {
	slog.Error(detail, "cause", cause)
	gap := &commit.Gap{End: time.Now().UnixNano(), Cause: cause, Detail: detail}
	return p.deliver(ctx, ingest.Delivery{Gap: gap}, to)
}

// check moves the position, with a gap on record, if the partition no longer holds what comes next.
func (p *partitionReader) check(ctx context.Context) error {
	b, diverged, err := p.compare(ctx)
	if err == nil && diverged {
		// A leader that has been deposed, and does not know it yet, also has a shorter log.
		p.atEndSince.Store(0)
		if retry.Sleep(ctx, recheckDelay) == nil {
			b, diverged, err = p.compare(ctx)
		}
	}
	if err := cmp.Or(context.Cause(ctx), err); err != nil {
		return err
	}
	p.checked = time.Now()
	next := p.position.Next
	switch {
	case diverged:
		return p.rewind(ctx, b)
	case next < b.first:
		detail := fmt.Sprintf("messages %d to %d of %s were deleted before they were archived", next, b.first-1, p.log)
		return p.recordGap(ctx, expired, detail, commit.Position{Next: b.first, Trail: marks(p.position, 0)})
	case len(p.position.Trail) == 0:
		return p.rebuildHistory(ctx, b)
	}
	return nil
}

func (p *partitionReader) compare(ctx context.Context) (b bounds, diverged bool, err error) {
	if b, err = p.log.bounds(ctx); err == nil {
		diverged, err = p.log.hasDiverged(ctx, p.position, b)
	}
	return b, diverged, err
}

func (p *partitionReader) rewind(ctx context.Context, b bounds) error {
	to, err := p.log.divergencePoint(ctx, p.position, b)
	if err != nil {
		return err
	}
	if to.Fingerprint == 0 {
		detail := fmt.Sprintf("%s was made anew or cut back; whatever it held from offset %d on was not archived",
			p.log, p.position.Next)
		return p.recordGap(ctx, topicReplaced, detail, to)
	}
	detail := fmt.Sprintf("%s lost its messages from offset %d on; whatever it held from offset %d on was not archived",
		p.log, to.Next, p.position.Next)
	return p.recordGap(ctx, logTruncated, detail, to)
}

func (p *partitionReader) rebuildHistory(ctx context.Context, b bounds) (err error) {
	to := p.position
	to.Trail, err = p.log.rebuildHistory(ctx, to, b)
	if err != nil || len(to.Trail) == 0 {
		return err
	}
	return p.deliver(ctx, ingest.Delivery{}, to)
}

// recordRemoval records a gap for a partition that has been read from, and that the topic no longer has.
func (p *partitionReader) recordRemoval(ctx context.Context) error {
	if err := p.load(ctx); err != nil || p.position.Next == 0 {
		return err
	}
	detail := fmt.Sprintf("%s is gone, since the topic was made anew; whatever it held from offset %d on was not archived",
		p.log, p.position.Next)
	return p.recordGap(ctx, topicReplaced, detail, commit.Position{})
}
