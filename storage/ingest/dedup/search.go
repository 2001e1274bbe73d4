package dedup

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/storage/raw"
)

// Finder searches for the copies in one batch after another.
type Finder struct {
	db     *database.DB
	groups *groupCache
	// earlier has the last batches, which may not be stored yet, and remembered says how many.
	earlier    []*Search
	remembered int
}

// NewFinder takes the number of batches that may be on their way into the archive while the next is searched.
func NewFinder(db *database.DB, groups *raw.Reader, remembered int) *Finder {
	return &Finder{db: db, groups: newGroupCache(groups), remembered: remembered}
}

// Forget is for when the earlier batches may not get stored as they were made.
func (f *Finder) Forget() { f.earlier = nil }

// Search is how the copies in a batch were found.
type Search struct {
	// Unread counts the stored packets that could not be compared with.
	Unread report.Counted

	groups   *groupCache
	content  Content
	subjects []*subject
	// streams are those of the subjects, as they were at the time.
	streams map[int32]*raw.Stream
	// seen is the groups that the subjects were compared with, and copies the result for each subject.
	seen   []summary
	copies []report.Copies
}

// Find sets the Copies of a batch's groups. The batch must pass Check as it commits.
func (f *Finder) Find(ctx context.Context, groups []*Group, content Content) (*Search, error) {
	s := &Search{groups: f.groups, content: content, streams: map[int32]*raw.Stream{}}
	for _, g := range groups {
		s.subjects = append(s.subjects, newSubject(g, content))
		if s.streams[g.Stream.ID] == nil {
			s.streams[g.Stream.ID] = snapshot(g.Stream)
		}
	}
	f.groups.age()
	err := database.ErrStale
	for errors.Is(err, database.ErrStale) { // groups were joined while they were being read
		var n *neighbours
		n, err = s.neighbours(ctx, f.db, f.earlier)
		if err != nil {
			return nil, err
		}
		s.seen = withoutPackets(n.groups)
		s.copies, s.Unread, err = s.compare(ctx, f.db, n)
	}
	if err != nil {
		return nil, err
	}
	for i, g := range groups {
		g.Copies = s.copies[i]
	}
	f.earlier = append(f.earlier, s)
	f.earlier = slices.Delete(f.earlier, 0, max(0, len(f.earlier)-f.remembered))
	return s, nil
}

// snapshot keeps a stream as it is, since its builder goes on to the next batch.
func snapshot(s *raw.Stream) *raw.Stream {
	return &raw.Stream{ID: s.ID, Identity: s.Identity, Shares: slices.Clone(s.Shares), Received: s.Received}
}

func withoutPackets(groups []summary) []summary {
	groups = slices.Clone(groups)
	for i := range groups {
		groups[i].packets = nil
	}
	return groups
}

// Sensors returns those whose packets must not be stored by another between Check and the commit.
// sensor.None stands for the packets that name none.
func (s *Search) Sensors() (sensors []sensor.ID) {
	for _, each := range s.subjects {
		if !each.seeks {
			continue
		}
		sensors = append(sensors, each.sensors...)
		if each.unnamed {
			sensors = append(sensors, sensor.None)
		}
	}
	return sensors
}

// Check returns database.ErrStale if the archive has changed so that other packets of the batch are copies.
func (s *Search) Check(ctx context.Context, q database.Querier) error {
	n, err := s.neighbours(ctx, q, nil)
	if err != nil || slices.EqualFunc(n.groups, s.seen, summary.equal) {
		return err
	}
	copies, _, err := s.compare(ctx, q, n)
	same := func(a, b report.Copies) bool { return maps.EqualFunc(a, b, slices.Equal) }
	if err == nil && !slices.EqualFunc(copies, s.copies, same) {
		return database.ErrStale
	}
	return err
}

// compare returns the copies of each subject.
func (s *Search) compare(
	ctx context.Context, q database.Querier, n *neighbours,
) (copies []report.Copies, unread report.Counted, err error) {
	m := newMatcher(n.subjects, n.streams, s.content)
	var damaged []summary
	var block raw.Block
	for _, g := range n.groups {
		packets, damage, err := s.groups.read(ctx, q, n.streams[g.stream], g, &block)
		if err != nil {
			return nil, unread, err
		}
		if damage != nil {
			damaged = append(damaged, g)
			unread.Merge(report.Counted{Count: g.numbers.End - g.numbers.First, First: damage.Error()})
		}
		m.addStored(g, packets)
	}
	m.match()
	copies = make([]report.Copies, len(s.subjects))
	for i, each := range s.subjects {
		originals := make([]int32, len(each.packets))
		if slices.Contains(n.subjects, each) {
			s.groups.keep(n.streams[each.stream], each.summary, each.packets)
			for packet := range originals {
				originals[packet] = m.original(each, packet)
			}
		}
		if err := keepUnverifiable(ctx, q, each, originals, damaged); err != nil {
			return nil, unread, err
		}
		for packet, original := range originals {
			if original != 0 {
				copies[i].Add(original, packet)
			}
		}
	}
	return copies, unread, nil
}
