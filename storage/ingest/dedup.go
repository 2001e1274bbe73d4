package ingest

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sort"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/storage/raw"
)

// dedupWindow is how far apart two feeds may bring the same packet.
const dedupWindow = int64(2 * time.Second)

// arrival is a packet of the batch that may be a copy.
type arrival struct {
	time     int64
	stream   int32
	original *int32 // where to note the stream that brought it first
}

// findCopies compares the batch's packets with each other and with those that are
// stored. It keeps no memory of its own, so restarts and other archivers cannot mislead it.
func (b *builder) findCopies(ctx context.Context, batch *commit.Batch, parts []*part) error {
	arrivals := map[string][]arrival{}
	near := raw.Selection{Span: utc.NoTime}
	sensors := map[sensor.ID]bool{}
	for _, p := range parts {
		if !p.dedup || p.shared {
			continue
		}
		p.originals = make([]int32, len(p.Packets))
		for i, each := range p.Packets {
			if each.Kind == packet.Received {
				arrivals[string(each.Data)] = append(arrivals[string(each.Data)],
					arrival{each.Time, p.stream.ID, &p.originals[i]})
				near.Span.Include(each.Time)
				sensors[b.firstSensor(each.Data)] = true
			}
		}
	}
	if len(arrivals) == 0 {
		return nil
	}
	near.Span = near.Span.Widened(dedupWindow)
	if !sensors[sensor.None] {
		near.Sensors = slices.Collect(maps.Keys(sensors))
	}
	for _, same := range arrivals {
		slices.SortStableFunc(same, func(x, y arrival) int { return cmp.Compare(x.time, y.time) })
	}
	err := batch.Compare(ctx, b.engine.groups, near, func(g *raw.Group) {
		stored, _ := g.Run() // a damaged group has no packets, and so makes none a copy
		for i, isCopy := range g.Context.Copies.Mask(len(stored.Packets)) {
			if p := stored.Packets[i]; !isCopy && p.Kind == packet.Received {
				markCopies(arrivals[string(p.Data)], g.StreamID, p.Time)
			}
		}
	})
	for _, same := range arrivals {
		for i, a := range same {
			if *a.original == 0 {
				markCopies(same[i+1:], a.stream, a.time)
			}
		}
	}
	return err
}

// markCopies takes arrivals of one content in order of time.
func markCopies(same []arrival, stream int32, time int64) {
	from := sort.Search(len(same), func(i int) bool { return same[i].time >= time-dedupWindow })
	for _, a := range same[from:] {
		if a.time > time+dedupWindow {
			break
		}
		if a.stream != stream && *a.original == 0 {
			*a.original = stream
		}
	}
}

func (b *builder) firstSensor(data []byte) sensor.ID {
	var few [4]packet.Part
	for _, part := range packet.Split(few[:0], data) {
		if category := b.catalog.Category(part.Data[0]); category != nil {
			return sensor.Of(category.Latest().PeekSource(part.Data))
		}
	}
	return sensor.None
}
