package archive

import (
	"context"

	"github.com/radarchive/radarchive/internal/vocabulary/utc"
)

// Cursor reads the selected groups of one stream in the order of their packets.
type Cursor struct {
	StreamID int32
	Feed     string
	// Earliest is the first time of receipt, and Bytes the size of the packets.
	Earliest, Bytes int64
	GroupReader
}

// GroupReader is where a cursor gets its groups.
type GroupReader interface {
	// Next returns the next group, or nil after the last.
	Next(ctx context.Context) (*Group, error)
	// Rewind makes the group that starts with a packet the next one, read afresh.
	Rewind(packet int64)
}

// Stretch returns the next groups, as many as one transaction should take on, or none after the last.
// It leaves the cursor where it was if it fails.
func (c *Cursor) Stretch(ctx context.Context, mostBytes, mostGroups int) (groups []*Group, err error) {
	for size, span := 0, utc.NoTime; size < mostBytes && len(groups) < mostGroups; {
		g, err := c.Next(ctx)
		if err != nil && len(groups) > 0 {
			c.Rewind(groups[0].FirstPacket)
		}
		if g == nil {
			return groups, err
		}
		if span.Stretch(g.Received.From); span.Length() > uint64(MostDays*utc.Day) {
			c.Rewind(g.FirstPacket)
			break
		}
		groups, size = append(groups, g), size+g.Bytes
	}
	return groups, nil
}

// Size is the number of bytes in the packets of some cursors.
func Size(cursors []*Cursor) (bytes int64) {
	for _, c := range cursors {
		bytes += c.Bytes
	}
	return bytes
}
