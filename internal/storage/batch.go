package storage

import (
	"math"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/raw"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
)

// MaxGroupSpan is the most that a raw group's times of receipt may differ. The schema checks it.
const MaxGroupSpan = int64(5 * time.Minute)

const rejectSample = 256

// Batch is what one transaction stores. It is a report.Sink.
type Batch struct {
	// Rows counts rows by table, and Rejects the stretches that did not decode.
	Rows        map[*report.Table]int64
	Rejects     int64
	FirstReject string
	// Editions are stored with the batch.
	Editions map[report.FeedEdition]edition.Choice

	layouts    map[*report.Table]*layout
	generation int64
	tables     []*pendingRows
	groups     []*group
	stream     *Stream // of the group being made
	claims     map[int32]*claim
	offsets    []OffsetMove
	rejects    [][]any
	gaps       []Gap
	compared   *comparison
}

// group is a row of raw_groups.
type group struct {
	GroupInfo
	// replaces is the group as it is stored, if it is being derived again.
	replaces *GroupInfo
	data     []byte
}

// claim is what a batch takes for granted about a stream, and what it adds.
type claim struct {
	adds, skips             Ranges
	received                Span
	reports, rejects, bytes int64
	end                     int64 // of the group added last
	unsteady                bool  // see streams.steady
}

// Gap is a known loss. Zero stands for "not known".
type Gap struct {
	Feed          string
	Start, End    int64
	Packets       int64
	Cause, Detail string
	stream        int32
}

var emptySpan = Span{math.MaxInt64, math.MinInt64}

// stretch treats To as included, as the bounds of a group are.
func (s *Span) stretch(t int64) { s.From, s.To = min(s.From, t), max(s.To, t) }

func (s Span) cover(other Span) Span { return Span{min(s.From, other.From), max(s.To, other.To)} }

// NewBatch starts a batch whose rows are derived with the knowledge of a generation.
func (a *Archive) NewBatch(generation int64) *Batch {
	return &Batch{layouts: a.layouts, generation: generation, Rows: map[*report.Table]int64{}, claims: map[int32]*claim{}}
}

// Release gives the batch's memory to later ones.
func (b *Batch) Release() {
	for _, t := range b.tables {
		t.release()
	}
	b.tables = nil
}

func (b *Batch) claim(s *Stream) *claim {
	if b.claims[s.ID] == nil {
		b.claims[s.ID] = &claim{received: emptySpan}
	}
	return b.claims[s.ID]
}

// Claim returns the parts of a range that the stream lacks, and counts them as held from now on.
// The commit fails with ErrStale if the archive disagrees.
func (b *Batch) Claim(s *Stream, r Range) Ranges {
	c, missing := b.claim(s), s.Held.Missing(r)
	for _, part := range missing {
		c.adds.Add(part)
		s.Held.Add(part)
	}
	for _, part := range c.adds.Missing(r) {
		c.skips.Add(part)
	}
	return missing
}

// AddGroup stores claimed packets. derive passes their rows and rejects to the batch.
func (b *Batch) AddGroup(s *Stream, run raw.Run, derive func() report.Context) {
	g := &group{data: raw.EncodeGroup(run), GroupInfo: GroupInfo{
		StreamID: s.ID, FirstPacket: run.First, Packets: len(run.Packets), Received: emptySpan,
	}}
	for _, p := range run.Packets {
		g.Received.stretch(p.Time)
		g.Bytes += len(p.Data)
		if p.Kind == raw.Gap {
			b.AddGap(Gap{Feed: s.Feed, Start: p.Time - p.Lasted, End: p.Time, Packets: p.Lost, Cause: p.Note, stream: s.ID})
		}
	}
	b.derive(s, g, derive)
	c := b.claim(s)
	c.unsteady = c.unsteady || c.end > 0 && (g.FirstPacket < c.end || g.Received.From < Span{From: c.received.To}.widened(MaxGroupSpan).From)
	c.received, c.end = c.received.cover(g.Received), g.End()
	c.bytes += int64(g.Bytes)
}

// Rederive replaces the rows and rejects of a stored group with those that derive passes to the batch.
func (b *Batch) Rederive(stored *GroupInfo, derive func() report.Context) {
	s := &Stream{ID: stored.StreamID, Feed: stored.Feed}
	b.derive(s, &group{GroupInfo: *stored, replaces: stored}, derive)
	c := b.claim(s)
	c.reports, c.rejects = c.reports-int64(stored.Reports), c.rejects-int64(stored.Rejects)
}

func (b *Batch) derive(s *Stream, g *group, derive func() report.Context) {
	g.Times, g.Reports, g.Rejects, g.Sensors = emptySpan, 0, 0, []sensor.ID{}
	b.stream, b.groups = s, append(b.groups, g)
	g.Context = derive()
	c := b.claim(s)
	c.reports, c.rejects = c.reports+int64(g.Reports), c.rejects+int64(g.Rejects)
	for _, t := range b.tables {
		b.Rows[t.table] = t.count
	}
}

// Row adds a row to the group being made.
func (b *Batch) Row(row *report.Row) {
	i := slices.IndexFunc(b.tables, func(t *pendingRows) bool { return t.table == row.Table })
	if i < 0 {
		i, b.tables = len(b.tables), append(b.tables, &pendingRows{table: row.Table, layout: b.layouts[row.Table]})
	}
	b.tables[i].add(b.stream, row)
	b.groups[len(b.groups)-1].Reports++
	b.Repeated(row)
}

// Repeated notes a row that another feed's copy of its packet has made, so that the group is still found by its sensor and time.
func (b *Batch) Repeated(row *report.Row) {
	g := b.groups[len(b.groups)-1]
	g.Times.stretch(row.Time)
	if row.Sensor != sensor.None && !slices.Contains(g.Sensors, row.Sensor) {
		g.Sensors = append(g.Sensors, row.Sensor)
	}
}

// Reject adds a reject to the group being made.
func (b *Batch) Reject(r report.Reject) {
	var category any
	if len(r.Data) > 0 {
		category = int16(r.Data[0])
	}
	reason := raw.Printable(r.Reason)
	if b.Rejects++; b.Rejects == 1 {
		b.FirstReject = b.stream.Feed + ": " + reason
	}
	b.groups[len(b.groups)-1].Rejects++
	b.rejects = append(b.rejects, []any{
		instant(r.ReceivedAt), b.stream.Feed, category, reason, b.stream.ID, r.Packet, r.Offset, len(r.Data),
		append([]byte{}, r.Data[:min(len(r.Data), rejectSample)]...),
	})
}

// AddGap records a loss.
func (b *Batch) AddGap(g Gap) { b.gaps = append(b.gaps, g) }

// Gaps returns the losses that the batch records.
func (b *Batch) Gaps() []Gap { return b.gaps }

// Move advances a partition's offset with the batch. Moves of one partition must follow on from each other.
func (b *Batch) Move(m OffsetMove) {
	if i := slices.IndexFunc(b.offsets, func(earlier OffsetMove) bool { return earlier.Partition == m.Partition }); i >= 0 {
		b.offsets[i].To = m.To
	} else {
		b.offsets = append(b.offsets, m)
	}
}
