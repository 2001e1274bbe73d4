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

// read gives an inspector the packets of a span that may be its subjects', by time of receipt.
// It returns the damaged groups, which it skips.
func read(ctx context.Context, groups Groups, span utc.Span, in *inspector) (report.Counted, error) {
	filter := &groupFilter{Groups: groups, sensors: in.sensors}
	merge := raw.Merge[packetRef]{
		Groups:    filter,
		Selection: raw.Selection{Span: span},
		TimeOf:    func(p *packetRef) int64 { return p.run.Packets[p.index].Time },
		Pick: func(dst []packetRef, run packet.Run, stored report.Context, due packet.Ranges) []packetRef {
			g := &group{groupInfo: filter.latest, run: run}
			isCopy := stored.Copies.Mask(len(run.Packets))
			for i := range run.Packets {
				p := &run.Packets[i]
				isWanted := p.Kind != packet.Gap && !isCopy[i] && span.Contains(p.Time) && due.Contains(run.First+int64(i))
				if isWanted && in.mayConcern(p.Data) {
					dst = append(dst, packetRef{group: g, index: i})
				}
			}
			return dst
		},
	}
	if err := merge.Rewind(ctx); err != nil {
		return merge.Damaged, err
	}
	for {
		p, err := merge.Next(ctx)
		if errors.Is(err, io.EOF) {
			return merge.Damaged, nil
		}
		if err != nil {
			return merge.Damaged, err
		}
		in.inspect(p)
	}
}

// groupInfo is what is known of a raw group besides its packets.
type groupInfo struct {
	raw.GroupInfo
	// soleSensor is the one sensor in the group, or else in the last group of its stream that named any.
	// It is None if there were several.
	soleSensor sensor.ID
	// estimated says that the times of receipt were worked out from the reports.
	estimated bool
}

// groupFilter gives a merge the groups that may hold blocks of some sensors.
// A selection by sensor would not do: it goes by a group's rows, and misses blocks that made none or name no sensor.
type groupFilter struct {
	Groups
	sensors []sensor.ID
	// latest is of the group that was given last, which is the one that the merge picks from.
	latest groupInfo
}

// QuickCursors covers the streams in which one of the sensors has a row.
func (s *groupFilter) QuickCursors(ctx context.Context, selection raw.Selection) ([]*raw.Cursor, error) {
	heard, err := s.Cursors(ctx, raw.Selection{Span: selection.Span, Sensors: s.sensors})
	if err != nil || len(heard) == 0 {
		return nil, err
	}
	readers := map[int32]*filteredStream{}
	ids := make([]int32, len(heard))
	for i, c := range heard {
		ids[i] = c.StreamID
		readers[c.StreamID] = &filteredStream{filter: s, soleSensor: sensor.None}
		selection.Feeds = append(selection.Feeds, c.Feed)
	}
	streams, err := s.Streams(ctx, ids...)
	if err != nil {
		return nil, err
	}
	for _, stream := range streams {
		r := readers[stream.ID]
		r.estimated = stream.Identity.Origin.Estimated
		r.soleSensor = soleSensorOf(stream.Sensors)
	}
	slices.Sort(selection.Feeds)
	selection.Feeds = slices.Compact(selection.Feeds)
	cursors, err := s.Cursors(ctx, selection)
	cursors = slices.DeleteFunc(cursors, func(c *raw.Cursor) bool { return readers[c.StreamID] == nil })
	for _, c := range cursors {
		// The filter goes between the cursor and its reader.
		r := readers[c.StreamID]
		r.GroupReader = c.GroupReader
		c.GroupReader = r
	}
	return cursors, err
}

func soleSensorOf(sensors []sensor.ID) sensor.ID {
	if len(sensors) != 1 {
		return sensor.None
	}
	return sensors[0]
}

// filteredStream skips other sensors' groups before they are decompressed.
type filteredStream struct {
	raw.GroupReader
	filter     *groupFilter
	soleSensor sensor.ID
	estimated  bool
}

func (s *filteredStream) Next(ctx context.Context) (*raw.Group, error) {
	for ctx.Err() == nil {
		g, err := s.GroupReader.Next(ctx)
		if g == nil {
			return nil, err
		}
		if len(g.Sensors) > 0 {
			s.soleSensor = soleSensorOf(g.Sensors)
		}
		isWanted := func(id sensor.ID) bool { return slices.Contains(s.filter.sensors, id) }
		if g.Rejects > 0 || len(g.Sensors) == 0 || slices.ContainsFunc(g.Sensors, isWanted) {
			s.filter.latest = groupInfo{GroupInfo: g.GroupInfo, soleSensor: s.soleSensor, estimated: s.estimated}
			return g, nil
		}
	}
	return nil, ctx.Err()
}
