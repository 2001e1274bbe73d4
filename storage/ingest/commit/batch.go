package commit

import (
	"slices"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/flights/summarize"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/raw"
)

const rejectSample = 256

// Batch is what one transaction stores. It is a report.Sink.
type Batch struct {
	// Stats counts its rows, rejects and gaps.
	Stats Stats
	// Editions are stored with the batch.
	Editions map[report.FeedEdition]edition.Choice

	storable   func(string) string
	layouts    map[*report.Table]*layout
	generation int64
	tables     []*pendingRows
	groups     []*group
	stream     *raw.Stream // of the group being made
	claims     map[int32]*claim
	offsets    []OffsetMove
	rejects    [][]any
	gaps       []Gap
	compared   comparison
	sharing    sharing
	removed    []*raw.GroupInfo
	changes    summarize.Changes
	cold       *coldRows          // nil if the rows go to the tables
	details    *summarize.Details // nil unless they are kept
}

// group is a row of raw_groups.
type group struct {
	raw.GroupInfo
	// replaces is the group as it is stored, if it is being derived again.
	replaces *raw.GroupInfo
	data     []byte
	// A cold batch has the packets instead of data, and at last the place of their block.
	run                                  packet.Run
	segment, segmentOffset, segmentBytes int64
}

// claim is what a batch takes for granted about a stream, and what it adds.
type claim struct {
	// uid is checked, since a promoted standby may have given the stream's number to another.
	uid                     packet.StreamID
	adds, skips             packet.Ranges
	received                utc.Span
	reports, rejects, bytes int64
	end                     int64 // of the group added last
	outOfOrder              bool  // see streams.steady
	sensors                 []sensor.ID
	// reached is where the stream was taken to end before the batch. The commit checks it if reliedOn is set.
	reached  int64
	reliedOn bool
}

func (c *claim) isIdle() bool {
	return c.uid == (packet.StreamID{}) && c.reports == 0 && c.rejects == 0 // as only Rederive leaves it
}

// NewBatch starts a batch whose rows are derived with the metadata of a generation.
func (c *Committer) NewBatch(generation int64) *Batch {
	return &Batch{
		storable:   c.db.Storable,
		layouts:    c.layouts,
		generation: generation,
		Stats:      Stats{Rows: map[string]int64{}},
		claims:     map[int32]*claim{},
	}
}

// Release gives the batch's memory to later ones.
func (b *Batch) Release() {
	for _, t := range b.tables {
		t.release()
	}
	if b.details != nil {
		b.details.Release()
	}
	b.tables, b.cold, b.details = nil, nil, nil
}

// KeepDetails comes before the first row of a batch that is to be passed to the summaries.
func (b *Batch) KeepDetails() { b.details = &summarize.Details{} }

// PassRowsTo gives its rows to the summaries, once it is committed.
func (b *Batch) PassRowsTo(f *summarize.Buffer) { f.Add(b.details, &b.changes) }

func (b *Batch) claim(s *raw.Stream) *claim {
	if b.claims[s.ID] == nil {
		b.claims[s.ID] = &claim{uid: s.Identity.ID, received: utc.NoTime, sensors: []sensor.ID{}, reached: s.End()}
	}
	return b.claims[s.ID]
}

// Claim returns the parts of a range that the stream lacks, and counts them as held from now on.
// The commit fails with ErrStale if the archive disagrees.
func (b *Batch) Claim(s *raw.Stream, r packet.Range) packet.Ranges {
	c := b.claim(s)
	missing := s.Held.Missing(r)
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
func (b *Batch) AddGroup(s *raw.Stream, run packet.Run, derive func() report.Context) {
	g := &group{GroupInfo: raw.GroupInfo{
		StreamID: s.ID, FirstPacket: run.First, Packets: len(run.Packets), Received: utc.NoTime,
	}}
	if b.cold == nil {
		g.data = packet.EncodeGroup(run)
	} else {
		g.run = run
		g.run.Stream.Feed, g.run.Stream.Source = s.Identity.Feed, s.Identity.Source
	}
	// What is left of a removed group has had its gaps recorded.
	isRest := slices.ContainsFunc(b.removed, func(old *raw.GroupInfo) bool {
		return old.StreamID == s.ID && old.FirstPacket <= run.First && run.First < old.End()
	})
	for _, p := range run.Packets {
		g.Received.Include(p.Time)
		g.Bytes += len(p.Data)
		if p.Kind == packet.Gap && !isRest {
			b.AddGap(Gap{
				Feed:     s.Identity.Feed,
				Start:    p.Time - p.Lasted,
				End:      p.Time,
				Packets:  p.Lost,
				Cause:    p.Note,
				StreamID: s.ID,
			})
		}
	}
	b.derive(s, g, derive)
	c := b.claim(s)
	earliestInOrder := utc.Span{From: c.received.To}.Widened(raw.MaxGroupSpan).From
	if c.end > 0 && (g.FirstPacket < c.end || g.Received.From < earliestInOrder) {
		c.outOfOrder = true
	}
	c.received = c.received.Cover(g.Received)
	c.end = g.End()
	c.bytes += int64(g.Bytes)
	for _, id := range g.Sensors {
		if !slices.Contains(c.sensors, id) {
			c.sensors = append(c.sensors, id)
		}
	}
}

// Remove deletes a stored group with its rows and rejects. The batch must account for its packets in another way.
func (b *Batch) Remove(s *raw.Stream, stored *raw.GroupInfo) {
	c := b.claim(s)
	c.reports -= int64(stored.Reports)
	c.rejects -= int64(stored.Rejects)
	c.bytes -= int64(stored.Bytes)
	b.removed = append(b.removed, stored)
	b.changes.Add(stored.Times)
}

// Rederive replaces the rows and rejects of a stored group with those that derive passes to the batch.
func (b *Batch) Rederive(stored *raw.GroupInfo, derive func() report.Context) {
	s := &raw.Stream{ID: stored.StreamID, Identity: packet.Stream{Feed: stored.Feed}}
	b.derive(s, &group{GroupInfo: *stored, replaces: stored}, derive)
	b.changes.Add(stored.Times)
	c := b.claim(s)
	c.reports -= int64(stored.Reports)
	c.rejects -= int64(stored.Rejects)
}

func (b *Batch) derive(s *raw.Stream, g *group, derive func() report.Context) {
	g.Times = utc.NoTime
	g.Reports = 0
	g.Rejects = 0
	g.Sensors = []sensor.ID{}
	b.stream = s
	b.groups = append(b.groups, g)
	g.Context = derive()
	c := b.claim(s)
	c.reports += int64(g.Reports)
	c.rejects += int64(g.Rejects)
	for _, t := range b.tables {
		b.Stats.Rows[t.table.Name] = t.count
	}
}

// Row adds a row to the group being made.
func (b *Batch) Row(row *report.Row) {
	i := slices.IndexFunc(b.tables, func(t *pendingRows) bool { return t.table == row.Table })
	if i < 0 {
		i = len(b.tables)
		b.tables = append(b.tables, &pendingRows{table: row.Table, layout: b.layouts[row.Table], times: utc.NoTime})
	}
	b.tables[i].count++
	if b.cold != nil {
		b.cold.add(b.stream, row)
	} else {
		b.tables[i].add(b.stream, row)
	}
	if b.details != nil {
		b.details.Add(b.stream.ID, row)
	}
	b.changes.Add(utc.Span{From: row.Time, To: row.Time})
	b.groups[len(b.groups)-1].Reports++
	b.Repeated(row)
}

// Repeated notes a row that another feed's copy of its packet has made, so that the group is still found by its sensor
// and time.
func (b *Batch) Repeated(row *report.Row) {
	g := b.groups[len(b.groups)-1]
	g.Times.Include(row.Time)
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
	reason := b.storable(textfmt.Printable(r.Reason))
	b.Stats.Rejects.Add(b.stream.Identity.Feed + ": " + reason)
	b.groups[len(b.groups)-1].Rejects++
	b.rejects = append(b.rejects, []any{
		database.Instant(r.ReceivedAt),
		b.stream.Identity.Feed,
		category,
		reason,
		b.stream.ID,
		r.Packet,
		r.Offset,
		len(r.Data),
		append([]byte{}, r.Data[:min(len(r.Data), rejectSample)]...),
	})
}

// AddGap records a loss.
func (b *Batch) AddGap(g Gap) {
	b.gaps = append(b.gaps, g)
	b.Stats.Lost += g.Packets
	b.Stats.Gaps.Add(g.Cause)
}

// Move advances a partition's offset with the batch. Moves of one partition must follow on from each other.
func (b *Batch) Move(m OffsetMove) {
	i := slices.IndexFunc(b.offsets, func(earlier OffsetMove) bool { return earlier.Partition == m.Partition })
	if i >= 0 {
		b.offsets[i].To = m.To
	} else {
		b.offsets = append(b.offsets, m)
	}
}
