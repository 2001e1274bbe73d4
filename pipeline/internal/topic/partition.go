package topic

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/radarchive/radarchive/internal/support/database"
	"github.com/radarchive/radarchive/internal/support/retry"
	"github.com/radarchive/radarchive/internal/vocabulary/archive"
)

// partitionReader fetches by itself, since kafka-go's Reader skips expired offsets silently or spins on them.
type partitionReader struct {
	archive.Partition
	client    *kafka.Client
	archive   archive.Deriving
	out       chan<- archive.Delivery
	strangers strangers

	position archive.Position
	// checked says that nothing has cast doubt on position since the partition was seen to hold it.
	checked bool
	// atEndSince is 0 unless the last fetch found nothing more.
	atEndSince atomic.Int64
	// end and stored are the offsets whose difference is the lag.
	end, stored atomic.Int64
}

const (
	// fetchSize is several batches, since one is read again after each fetch.
	fetchSize = 4 << 20
	fetchWait = 500 * time.Millisecond
)

func (p *partitionReader) idleSince() time.Time {
	if since := p.atEndSince.Load(); since != 0 {
		return time.Unix(0, since)
	}
	return time.Now()
}

func (p *partitionReader) run(ctx context.Context) error {
	away := retry.Outage{What: "the database"}
	err := away.Do(ctx, database.IsPassing, func() (err error) {
		p.position, err = p.archive.Position(ctx, p.Partition)
		return err
	})
	p.stored.Store(p.position.Next)
	outage := retry.Outage{What: "Kafka"}
	passing := func(err error) bool {
		p.checked = false
		p.atEndSince.Store(0)
		return !errors.Is(err, kafka.TopicAuthorizationFailed)
	}
	for err == nil {
		err = outage.Do(ctx, passing, func() error { return p.step(ctx) })
	}
	return err
}

func (p *partitionReader) step(ctx context.Context) error {
	if !p.checked {
		if err := p.check(ctx); err != nil {
			return err
		}
	}
	messages, end, err := p.fetch(ctx, p.position.Next, fetchSize, fetchWait)
	if err != nil {
		return err
	}
	p.end.Store(end)
	if len(messages) == 0 {
		p.atEndSince.CompareAndSwap(0, time.Now().UnixNano())
		if end > p.position.Next { // only transaction markers lie ahead, and the broker does not wait at those
			return retry.Sleep(ctx, fetchWait/5)
		}
		return nil
	}
	p.atEndSince.Store(0)
	// A fetch names the topic only by its name, so nothing in the reply shows that it was made anew.
	if replaced, err := p.isReplaced(ctx); err != nil || replaced {
		p.checked = false
		return err
	}
	for _, m := range messages {
		run, err := decodeMessage(m)
		if err != nil {
			run = p.strangers.adopt(m, err)
		}
		if err := p.deliver(ctx, archive.Delivery{Run: run}, archive.Position{Next: m.Offset + 1, Fingerprint: fingerprint(m)}); err != nil {
			return err
		}
	}
	return nil
}

func (p *partitionReader) deliver(ctx context.Context, d archive.Delivery, to archive.Position) error {
	d.Move, p.position = &archive.OffsetMove{Partition: p.Partition, From: p.position, To: to}, to
	return retry.Send(ctx, p.out, d)
}

// check moves the position, with a gap on record, if the partition no longer holds what comes next.
func (p *partitionReader) check(ctx context.Context) error {
	first, end, err := p.bounds(ctx)
	if err != nil {
		return err
	}
	next, where := p.position.Next, fmt.Sprintf("%s/%d", p.Topic, p.Number)
	replaced := next > end
	if !replaced && next > first {
		if replaced, err = p.isReplaced(ctx); err != nil {
			return err
		}
	}
	p.checked = true
	gap := &archive.Gap{End: time.Now().UnixNano()}
	switch {
	case replaced:
		gap.Cause, gap.Detail = "topic replaced", fmt.Sprintf("%s was made anew or cut back; whatever it held from offset %d on was not archived", where, next)
	case next < first:
		gap.Cause, gap.Detail = "kafka retention", fmt.Sprintf("messages %d to %d of %s were deleted before they were archived", next, first-1, where)
	default:
		return nil
	}
	slog.Error(gap.Detail, "cause", gap.Cause)
	return p.deliver(ctx, archive.Delivery{Gap: gap}, archive.Position{Next: first})
}

// isReplaced says that the message before the position is not the one that was read there.
func (p *partitionReader) isReplaced(ctx context.Context) (bool, error) {
	if p.position.Fingerprint == 0 {
		return false, nil
	}
	const oneBatch = 1 // a broker sends the first batch whatever its size
	last := p.position.Next - 1
	messages, _, err := p.fetch(ctx, last, oneBatch, time.Millisecond)
	if errors.Is(err, kafka.OffsetOutOfRange) {
		return false, nil // retention has just taken it, or else the next fetch fails too
	}
	return len(messages) > 0 && messages[0].Offset == last && fingerprint(messages[0]) != p.position.Fingerprint, err
}

func (p *partitionReader) bounds(ctx context.Context) (first, end int64, err error) {
	response, err := p.client.ListOffsets(ctx, &kafka.ListOffsetsRequest{
		Topics: map[string][]kafka.OffsetRequest{p.Topic: {kafka.FirstOffsetOf(p.Number), kafka.LastOffsetOf(p.Number)}},
	})
	if err != nil {
		return 0, 0, err
	}
	for _, offsets := range response.Topics[p.Topic] {
		if offsets.Error != nil || offsets.FirstOffset >= 0 && offsets.LastOffset >= offsets.FirstOffset {
			return offsets.FirstOffset, offsets.LastOffset, offsets.Error
		}
	}
	return 0, 0, kafka.OffsetNotAvailable
}

func (p *partitionReader) fetch(ctx context.Context, offset, size int64, wait time.Duration) (messages []kafka.Message, end int64, err error) {
	response, err := p.client.Fetch(ctx, &kafka.FetchRequest{
		Topic: p.Topic, Partition: p.Number, Offset: offset, MinBytes: 1, MaxBytes: size, MaxWait: wait,
	})
	if err != nil {
		return nil, 0, err
	}
	if response.Error != nil {
		return nil, 0, response.Error
	}
	for {
		record, err := response.Records.ReadRecord()
		if errors.Is(err, io.EOF) {
			return messages, response.HighWatermark, nil
		} else if err != nil {
			return nil, 0, err
		}
		m := kafka.Message{Topic: p.Topic, Partition: p.Number, Offset: record.Offset, Time: record.Time, Headers: record.Headers}
		key, keyErr := readAll(record.Key)
		value, valueErr := readAll(record.Value)
		if err := errors.Join(keyErr, valueErr); err != nil {
			return nil, 0, err
		}
		// A fetch starts at the start of a batch, which may lie before the offset.
		if m.Key, m.Value = key, value; m.Offset >= offset {
			messages = append(messages, m)
		}
	}
}

func readAll(b kafka.Bytes) ([]byte, error) {
	if b == nil {
		return nil, nil
	}
	defer b.Close()
	return kafka.ReadAll(b)
}

// fingerprint is never 0.
func fingerprint(m kafka.Message) int64 {
	sum := crc32.ChecksumIEEE(binary.BigEndian.AppendUint64(nil, uint64(m.Time.UnixMilli())))
	for _, h := range m.Headers {
		sum = crc32.Update(sum, crc32.IEEETable, h.Value)
	}
	return 1<<32 | int64(crc32.Update(sum, crc32.IEEETable, m.Value))
}
