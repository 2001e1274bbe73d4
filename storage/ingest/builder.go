package ingest

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/ingest/commit"
	"github.com/radarchive/radarchive/storage/ingest/dedup"
	"github.com/radarchive/radarchive/storage/raw"
)

// pendingBatch is deliveries, and the batch made from them.
type pendingBatch struct {
	deliveries []Delivery
	// refusal is why the database would not take their rows. They then become rejects.
	refusal string
	// turn is closed once the batch before is stored.
	turn <-chan struct{}
	// ahead has the deliveries that follow, but only while the batch is first built.
	ahead *gatherer

	batch *commit.Batch
	stats commit.Stats
}

// builder makes batches. It trusts what it remembers about the archive; a commit that proves it wrong costs only a
// second try.
type builder struct {
	mutex sync.Mutex // the committer builds again while the next batch is being built
	deriver
	options    Options
	healer     healer
	streams    map[streamKey]*raw.Stream
	registered map[int32]*raw.Stream
	feeds      map[streamKey]*report.Feed
	editions   map[report.FeedEdition]edition.Choice // as stored
	// recent has the recordings' packets of the last few of its batches.
	recent  []*recent
	batches int
	finder  *dedup.Finder
}

// streamKey tells apart the copies of one recording that have different names.
type streamKey struct {
	id   packet.StreamID
	name string
}

// maxStreams bounds what a long-lived archiver remembers.
const maxStreams = 20_000

func (b *builder) build(ctx context.Context, pb *pendingBatch, reload bool) (err error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if b.feeds == nil || len(b.feeds) > maxStreams {
		b.feeds = map[streamKey]*report.Feed{}
		reload = true
	}
	if reload {
		b.current = false
	}
	if !b.current {
		b.forget()
	}
	var notes *report.Notes
	pb.batch, notes, err = b.derive(ctx, func(batch *commit.Batch, again bool) error {
		if again {
			b.forget()
		}
		if b.options.Cold {
			batch.SendCold(b.catalog)
		}
		if b.options.Summarize {
			batch.KeepDetails()
		}
		return b.fill(ctx, batch, pb)
	})
	if err == nil {
		err = pb.batch.Finish()
	}
	if err != nil {
		b.current = false
		return err
	}
	pb.stats.Notes = *notes
	pb.batch.Editions = map[report.FeedEdition]edition.Choice{}
	for key, choice := range notes.Editions {
		if b.editions[key] != choice {
			b.editions[key], pb.batch.Editions[key] = choice, choice
		}
	}
	return nil
}

// committing is how many batches may be on their way into the archive while the next is made. Cold ones are large.
func (b *builder) committing() int {
	if b.options.Cold {
		return 1
	}
	return 2
}

// remembered is how many earlier batches stay in memory, to be compared with.
// An ordinary import can afford one that is stored by now.
func (b *builder) remembered() int {
	if b.options.Cold {
		return b.committing()
	}
	return b.committing() + 1
}

// release lets go of the packets, when a run has ended.
func (b *builder) release() {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.recent = nil
	b.finder.Forget()
}

func (b *builder) forget() {
	b.recent = nil
	b.finder.Forget()
	b.registered = map[int32]*raw.Stream{}
	b.streams = map[streamKey]*raw.Stream{}
	b.editions = map[report.FeedEdition]edition.Choice{}
}

func (b *builder) fill(ctx context.Context, batch *commit.Batch, pb *pendingBatch) error {
	pb.stats = commit.Stats{}
	for _, d := range pb.deliveries {
		if d.Move != nil {
			batch.Move(*d.Move)
		}
		if d.Gap != nil {
			batch.AddGap(*d.Gap)
		}
	}
	var parts []*part
	for _, run := range joined(pb.deliveries) {
		stream, feed, err := b.stream(ctx, run.Stream)
		if err != nil {
			return err
		}
		run.Stream.ID = stream.Identity.ID
		if err := b.heal(ctx, stream, run); err != nil {
			return err
		}
		pb.stats.Repeated += int64(len(run.Packets))
		for _, r := range batch.Claim(stream, packet.Range{First: run.First, End: run.End()}) {
			pb.stats.Repeated -= r.End - r.First
			parts = append(parts, &part{Run: run.Slice(r.First, r.End), stream: stream, feed: feed})
		}
	}
	parts, err := b.skipShared(ctx, batch, parts, pb)
	if err != nil {
		return err
	}
	var groups []*dedup.Group
	for _, p := range parts {
		p.cut(b.options.KeepCopies || p.Stream.KeepCopies)
		groups = append(groups, p.groups...)
	}
	if err := b.findCopies(ctx, b.finder, batch, groups, &pb.stats); err != nil {
		return err
	}
	for _, p := range parts {
		if p.shared {
			b.normalizer.WarmUp(p.feed, p.Run)
			b.noteAnnouncer(p.stream.ID)
			continue
		}
		for _, g := range p.groups {
			group, rest := g.Run, p.Slice(g.Run.First, p.End())
			pb.stats.Count(group)
			batch.AddGroup(p.stream, group, func() report.Context {
				if pb.refusal != "" {
					return rejectAll(batch, group, pb.refusal)
				}
				return b.normalizer.NormalizeOnce(p.feed, rest, len(group.Packets), g.Copies, batch)
			})
			b.noteAnnouncer(p.stream.ID)
		}
	}
	return nil
}

// part is packets that are new to their stream.
type part struct {
	packet.Run
	stream *raw.Stream
	feed   *report.Feed
	// near is the times at which another recording could have them, and shared says that one does.
	near   utc.Span
	shared bool
	groups []*dedup.Group
}

// cut divides it into raw groups, unless another recording has it.
func (p *part) cut(keepCopies bool) {
	for first := p.First; first < p.End() && !p.shared; {
		end := first + int64(groupLength(p.Slice(first, p.End()).Packets))
		p.groups = append(p.groups, &dedup.Group{Stream: p.stream, Run: p.Slice(first, end), KeepRows: keepCopies})
		first = end
	}
}

func rejectAll(batch *commit.Batch, group packet.Run, refusal string) report.Context {
	for i, p := range group.Packets {
		if p.Kind != packet.Gap {
			batch.Reject(report.Reject{
				Packet:     group.First + int64(i),
				ReceivedAt: p.Time,
				Data:       p.Data,
				Reason:     "set aside: " + refusal,
			})
		}
	}
	return report.Context{}
}

func (b *builder) stream(ctx context.Context, s packet.Stream) (stream *raw.Stream, feed *report.Feed, err error) {
	key := streamKey{s.ID, s.Origin.Name}
	stream = b.streams[key]
	if stream == nil {
		stream, err = b.engine.commits.Register(ctx, s)
		if err != nil {
			return nil, nil, err
		}
		// Two names may lead to one stream, which must then have one record of what it holds.
		stream = cmp.Or(b.registered[stream.ID], stream)
		b.streams[key], b.registered[stream.ID] = stream, stream
	}
	feed = b.feeds[key]
	if feed != nil {
		return stream, feed, nil
	}
	feed = b.normalizer.NewFeed(stream.Identity.Feed)
	// A new recording owes nothing to an older one that had the same name.
	if s.Import == (packet.StreamID{}) || len(stream.Held) > 0 {
		editions, err := b.engine.commits.Editions(ctx, stream.Identity.Feed)
		if err != nil {
			return nil, nil, err
		}
		feed.Remember(editions)
	}
	b.feeds[key] = feed
	return stream, feed, nil
}

// joined puts the runs that follow on from each other together, so that their groups compress well.
func joined(deliveries []Delivery) (runs []packet.Run) {
	latest := map[streamKey]int{}
	left := map[packet.StreamID]int{}
	for _, d := range deliveries {
		left[d.Run.Stream.ID] += len(d.Run.Packets)
	}
	for _, d := range deliveries {
		key := streamKey{d.Run.Stream.ID, d.Run.Stream.Origin.Name}
		i, known := latest[key]
		switch {
		case len(d.Run.Packets) == 0:
		case known && runs[i].End() == d.Run.First:
			runs[i].Packets = append(slices.Grow(runs[i].Packets,
				min(left[key.id], 16*(len(runs[i].Packets)+len(d.Run.Packets)))), d.Run.Packets...)
		default:
			latest[key] = len(runs)
			runs = append(runs, packet.Run{Stream: d.Run.Stream, First: d.Run.First, Packets: slices.Clip(d.Run.Packets)})
		}
		left[key.id] -= len(d.Run.Packets)
	}
	return runs
}

// groupLength says how many of the packets make the next raw group.
func groupLength(packets []packet.Packet) int {
	received, size := utc.NoTime, 0
	for i, p := range packets {
		received.Include(p.Time)
		if i == packet.MaxRunPackets || size >= packet.MaxRunSize || received.Length() >= uint64(raw.MaxGroupSpan) {
			return i
		}
		size += len(p.Data) + len(p.Note)
	}
	return len(packets)
}
