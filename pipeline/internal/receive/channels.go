package receive

import (
	"context"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/textfmt"
)

const maxChannels = 4096

// channels splits a recording's packets into one stream per channel.
type channels struct {
	// shared is what all its streams have in common.
	shared     packet.Stream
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
		s := c.shared
		s.ID = packet.DeriveStreamID(s.Import.String(), channel)
		s.Origin.Channel = textfmt.Printable(channel)
		switch {
		case channel == "":
		case channel[0] == '/':
			s.Feed += channel
		case s.Origin.Name == "":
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
