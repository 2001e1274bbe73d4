package dedup

import (
	"cmp"
	"context"
	"sync"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/storage/raw"
)

// The cache takes no more packets or bytes than these for one batch.
const (
	maxCachedPackets = 128 << 10
	maxCachedBytes   = 8 << 20
)

// groupCache reads raw groups, and keeps those of the last two batches, since the next is near them.
// It is safe for concurrent use.
type groupCache struct {
	reader *raw.Reader

	mutex             sync.Mutex
	current, previous map[groupKey][]packet.Packet
	packets, bytes    int
}

// groupKey names packets for good. A stream's number would not: a promoted standby may give it to another.
type groupKey struct {
	stream  packet.StreamID
	numbers packet.Range
}

func newGroupCache(reader *raw.Reader) *groupCache {
	return &groupCache{reader: reader, current: map[groupKey][]packet.Packet{}}
}

// age begins a batch.
func (c *groupCache) age() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.previous, c.current = c.current, map[groupKey][]packet.Packet{}
	c.packets, c.bytes = 0, 0
}

func (c *groupCache) keep(s *raw.Stream, g summary, packets []packet.Packet) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	key := groupKey{s.Identity.ID, g.numbers}
	if c.current[key] == nil && c.packets < maxCachedPackets && c.bytes < maxCachedBytes {
		c.current[key] = packets
		c.packets += len(packets)
		c.bytes += packet.Run{Packets: packets}.Size()
	}
}

func (c *groupCache) get(s *raw.Stream, g summary) []packet.Packet {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	key := groupKey{s.Identity.ID, g.numbers}
	if packets := c.current[key]; packets != nil {
		return packets
	}
	return c.previous[key]
}

// read returns a group's packets, or else why they cannot be had for good. It returns database.ErrStale if the group
// is no longer stored so. block keeps the last cold block from one call to the next.
func (c *groupCache) read(
	ctx context.Context, q database.Querier, s *raw.Stream, g summary, block *raw.Block,
) (packets []packet.Packet, damage, err error) {
	packets = g.packets
	if packets == nil {
		packets = c.get(s, g)
	}
	if packets == nil {
		packets, damage, err = c.fetch(ctx, q, g, block)
	}
	if packets != nil {
		c.keep(s, g, packets)
	}
	return packets, damage, err
}

func (c *groupCache) fetch(
	ctx context.Context, q database.Querier, g summary, block *raw.Block,
) (packets []packet.Packet, damage, err error) {
	found, err := c.reader.Select(ctx, q,
		`g.stream_id = @stream AND g.first_packet = @first AND g.packets = @packets AND g.first_received = @received`,
		pgx.NamedArgs{
			"stream":   g.stream,
			"first":    g.numbers.First,
			"packets":  g.numbers.End - g.numbers.First,
			"received": database.Instant(g.received.From),
		}, block)
	if len(found) == 0 || err != nil {
		return nil, nil, cmp.Or(err, database.ErrStale)
	}
	run, damage := found[0].Run()
	return run.Packets, damage, nil
}
