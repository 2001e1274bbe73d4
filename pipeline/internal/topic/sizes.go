package topic

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/segmentio/kafka-go"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/utc"
)

// A publisher starts with batches under a broker's default message.max.bytes,
// and halves them for as long as the topic refuses them.
const (
	maxBatchBytes = 1_000_000
	minBatchBytes = 1000
)

// sizeOf is a little more than a message takes in a batch.
func sizeOf(m kafka.Message) int {
	const framing = 16
	size := framing + len(m.Key) + len(m.Value)
	for _, h := range m.Headers {
		size += framing + len(h.Key) + len(h.Value)
	}
	return size
}

// piece is a message, and the packets in it.
type piece struct {
	kafka.Message
	run packet.Run
}

// appendPieces cuts a run into messages of up to half a batch, or else of one packet.
func appendPieces(pieces []piece, run packet.Run, batch int) []piece {
	if len(run.Packets) == 1 || run.Size() < batch/2 {
		if m := encodeMessage(run); len(run.Packets) == 1 || sizeOf(m) < batch/2 {
			return append(pieces, piece{m, run})
		}
	}
	middle := (run.First + run.End()) / 2
	pieces = appendPieces(pieces, run.Slice(run.First, middle), batch)
	return appendPieces(pieces, run.Slice(middle, run.End()), batch)
}

// send writes runs in order, in batches of the present size.
func (p *Publisher) send(ctx context.Context, runs []packet.Run) error {
	var pieces []piece
	for _, run := range runs {
		if len(run.Packets) > 0 {
			pieces = appendPieces(pieces, run, p.batch)
		}
	}
	var messages []kafka.Message
	for _, next := range pieces {
		if sizeOf(next.Message) <= p.batch {
			messages = append(messages, next.Message)
			continue
		}
		// The topic's limit lies somewhere above a batch, so it may still take this one alone.
		if err := write(ctx, p.writer, messages...); err != nil {
			return err
		}
		messages = nil
		if p.alone == nil {
			p.alone = p.newWriter(1, maxBatchBytes)
		}
		if err := write(ctx, p.alone, next.Message); errors.Is(err, kafka.MessageSizeTooLarge) {
			return tooLarge(next)
		} else if err != nil {
			return err
		}
	}
	return write(ctx, p.writer, messages...)
}

// errPacketTooLarge is for a packet that no message can hold.
var errPacketTooLarge = errors.New("raise the topic's max.message.bytes")

func tooLarge(p piece) error {
	return fmt.Errorf("packet %d of feed %s, received at %s, needs a message of about %d bytes; %w",
		p.run.First, p.run.Stream.Feed, utc.Format(p.run.Packets[0].Time), sizeOf(p.Message), errPacketTooLarge)
}

// sendToFit is send, with smaller batches if the topic wants them.
func (p *Publisher) sendToFit(ctx context.Context, runs []packet.Run) error {
	for {
		err := p.send(ctx, runs)
		if !errors.Is(err, kafka.MessageSizeTooLarge) || p.batch/2 < minBatchBytes {
			return err
		}
		p.batch /= 2
		slog.Debug("the topic takes only smaller batches", "bytes", p.batch)
		_ = p.writer.Close() // all that it was given has been answered
		p.writer = p.newWriter(batchMessages, p.batch)
	}
}

func write(ctx context.Context, w *kafka.Writer, messages ...kafka.Message) error {
	err := w.WriteMessages(ctx, messages...)
	var each kafka.WriteErrors
	if errors.As(err, &each) {
		for _, failure := range each {
			if failure != nil {
				err = failure
			}
		}
	}
	return err
}
