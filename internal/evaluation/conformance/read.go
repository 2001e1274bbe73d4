package conformance

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/raw"
)

// Groups is where Check finds the packets. *raw.Reader is one.
type Groups interface {
	Cursors(ctx context.Context, s raw.Selection) ([]*raw.Cursor, error)
	Streams(ctx context.Context, ids ...int32) ([]*raw.Stream, error)
}

// read shows an inspector the packets of a span that may be its subjects', by time of receipt. It returns the damaged groups.
func read(ctx context.Context, groups Groups, span utc.Span, in *inspector) (report.Counted, error) {
	from := &sieve{Groups: groups, sensors: in.sensors}
	merge := raw.Merge[place]{
		Groups: from, Selection: raw.Selection{Span: span},
		TimeOf: func(p *place) int64 { return p.run.Packets[p.index].Time },
		Pick: func(dst []place, run packet.Run, stored report.Context, due packet.Ranges) []place {
			g := &group{origin: from.latest, run: run}
			isCopy := stored.Copies.Mask(len(run.Packets))
			for i := range run.Packets {
				if p := &run.Packets[i]; p.Kind != packet.Gap && !isCopy[i] && span.Contains(p.Time) && due.Contains(run.First+int64(i)) && in.mayConcern(p.Data) {
					dst = append(dst, place{g, i})
				}
			}
			return dst
		},
	}
	err := merge.Rewind(ctx)
	for err == nil {
		var p place
		if p, err = merge.Next(ctx); err == nil {
			in.inspect(p)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return merge.Damaged, err
}

// origin is what is known of a raw group besides its packets.
type origin struct {
	raw.GroupInfo
	// sole is the one sensor in the group, or else in the last group of its stream that named any. It is None if there were several.
	sole sensor.ID
	// estimated says that the times of receipt were worked out from the reports.
	estimated bool
}

// sieve gives a merge the groups that may hold blocks of some sensors.
// A selection by sensor would not do: it goes by a group's rows, and misses blocks that made none or name no sensor.
type sieve struct {
	Groups
	sensors []sensor.ID
	// latest is of the group that was given last, which is the one that the merge picks from.
	latest origin
}

// QuickCursors covers the streams in which one of the sensors has a row.
func (s *sieve) QuickCursors(ctx context.Context, selection raw.Selection) ([]*raw.Cursor, error) {
	heard, err := s.Cursors(ctx, raw.Selection{Span: selection.Span, Sensors: s.sensors})
	if err != nil || len(heard) == 0 {
		return nil, err
	}
	readers, ids := map[int32]*siftedStream{}, make([]int32, len(heard))
	for i, c := range heard {
		ids[i], readers[c.StreamID] = c.StreamID, &siftedStream{sieve: s, sole: sensor.None}
		selection.Feeds = append(selection.Feeds, c.Feed)
	}
	streams, err := s.Streams(ctx, ids...)
	if err != nil {
		return nil, err
	}
	for _, stream := range streams {
		r := readers[stream.ID]
		r.estimated, r.sole = stream.Identity.Origin.Estimated, soleOf(stream.Sensors)
	}
	slices.Sort(selection.Feeds)
	selection.Feeds = slices.Compact(selection.Feeds)
	cursors, err := s.Cursors(ctx, selection)
	cursors = slices.DeleteFunc(cursors, func(c *raw.Cursor) bool { return readers[c.StreamID] == nil })
	for _, c := range cursors {
		r := readers[c.StreamID]
		r.GroupReader, c.GroupReader = c.GroupReader, r
	}
	return cursors, err
}

func soleOf(sensors []sensor.ID) sensor.ID {
	if len(sensors) != 1 {
		return sensor.None
	}
	return sensors[0]
}

// siftedStream passes over other sensors' groups before they are decompressed.
type siftedStream struct {
	raw.GroupReader
	sieve     *sieve
	sole      sensor.ID
	estimated bool
}

func (s *siftedStream) Next(ctx context.Context) (*raw.Group, error) {
	for ctx.Err() == nil {
		g, err := s.GroupReader.Next(ctx)
		if g == nil {
			return nil, err
		}
		if len(g.Sensors) > 0 {
			s.sole = soleOf(g.Sensors)
		}
		isWanted := func(id sensor.ID) bool { return slices.Contains(s.sieve.sensors, id) }
		if g.Rejects > 0 || len(g.Sensors) == 0 || slices.ContainsFunc(g.Sensors, isWanted) {
			s.sieve.latest = origin{g.GroupInfo, s.sole, s.estimated}
			return g, nil
		}
	}
	return nil, ctx.Err()
}
