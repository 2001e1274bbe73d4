package receive

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/radarchive/radarchive/internal/support/retry"
	"github.com/radarchive/radarchive/internal/vocabulary/packet"
	"github.com/radarchive/radarchive/internal/vocabulary/recording"
	"github.com/radarchive/radarchive/pipeline/internal/dating"
)

type countingReader struct {
	io.Reader
	count *atomic.Int64
}

func (r countingReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	r.count.Add(int64(n))
	return n, err
}

const maxChannels = 4096

// channels deals a recording's packets out to one stream per channel.
type channels struct {
	file       *file
	dedup      bool
	recording  packet.StreamID
	collectors map[string]*packet.Collector
	active     []*packet.Collector
}

func (c *channels) add(channel string, p packet.Packet) {
	// Damage can invent channels without end.
	if c.collectors[channel] == nil && len(c.collectors) >= maxChannels {
		channel = "/others"
	}
	collector := c.collectors[channel]
	if collector == nil {
		s := packet.Stream{ID: packet.DeriveStreamID(c.recording.String(), channel), Import: c.recording, Feed: c.file.feed, Source: c.file.label, Dedup: c.dedup}
		if absolute, err := filepath.Abs(c.file.path); err == nil && c.file.copied == nil && c.file.pipe == nil {
			s.Source = absolute
		}
		switch {
		case channel == "":
		case channel[0] == '/':
			s.Feed += channel
		case !c.file.named:
			s.Feed = channel
		case len(c.collectors) > 0:
			s.Feed += "/" + channel
		}
		collector = packet.NewCollector(s)
		c.collectors[channel] = collector
	}
	if collector.Len() == 0 {
		c.active = append(c.active, collector)
	}
	collector.Add(p)
}

func (c *channels) flush(ctx context.Context, out chan<- packet.Run) error {
	for _, collector := range c.active {
		if err := retry.Send(ctx, out, collector.Take()); err != nil {
			return err
		}
	}
	c.active = c.active[:0]
	return nil
}

func (p *Plan) readFile(ctx, stop context.Context, f *file, out chan<- packet.Run) error {
	content, err := f.open()
	if err != nil {
		return err
	}
	defer content.Close()
	reader, next, err := p.openRecording(countingReader{content, &p.Done})
	if err != nil {
		return err
	}
	defer func() { p.LeftOut.Add(reader.LeftOut()) }()
	streams := &channels{file: f, dedup: p.Dedup, collectors: map[string]*packet.Collector{}}
	if streams.recording, err = p.identify(f, reader.Format, next); err != nil {
		return err
	}
	dater := dating.New(p.Options.Options, f.label)
	for ; err == nil; next, err = reader.Read() {
		if !dater.Add(next) {
			continue
		}
		if stop.Err() != nil {
			return ErrInterrupted
		}
		dater.Release(false, streams.add)
		if err := streams.flush(ctx, out); err != nil {
			return err
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	defer func() {
		if dater.LacksTime() {
			slog.Warn(f.label + " has no full time of day in it, so its packets count as received at noon")
		}
	}()
	for dater.Release(true, streams.add) {
		if err := streams.flush(ctx, out); err != nil {
			return err
		}
	}
	return err
}

// identify names a recording by all that decides its packets and their times, and by nothing else.
func (p *Plan) identify(f *file, format string, first recording.Packet) (packet.StreamID, error) {
	if p.Undated {
		return packet.NewStreamID(), nil
	}
	date := p.Date.Format(time.DateOnly)
	if first.Clock == recording.DateAndTime {
		own := time.Unix(0, first.Time).UTC().Format(time.DateOnly)
		if own != date && !p.Date.IsZero() {
			slog.Warn(f.label + " says itself that it starts on " + own + ", so --date does not apply to it")
		}
		date = own
	}
	hash, err := f.hash()
	return packet.DeriveStreamID("recording 1", hash, format, date), err
}
