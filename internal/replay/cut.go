package replay

import (
	"encoding/binary"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
)

// cutter cuts packets down to the records that a query selects. It goes by the row that a record gives,
// so that a replay and SQL agree on what matches.
type cutter struct {
	query      Query
	catalog    *catalog.Catalog
	normalizer *report.Normalizer
	walker     edition.Walker
	block      codec.Block
	// carried counts the records that were kept only because they name the sensor of one that matches.
	carried int64
	// flown has the records of the query's flights, if it names any.
	flown map[flights.Place][]int
	// originals has the same by the packets' bytes, if redundant feeds have brought copies.
	originals map[string][]int

	// Of the group being cut.
	stream  packet.StreamID
	first   int64
	blanked []packet.Packet // see prefilter
	matches []recordMatch   // one for each record, in order
	starts  []int           // where each packet's records start in matches

	// Of the packet being cut.
	original, out []byte
	next          int    // the index in matches of its next record
	end           int    // of the part before
	time          int64  // see clockTime
	header        []byte // of an ORADIS unit of which nothing is kept yet
	unit          int    // where the open ORADIS unit starts in out, or -1
	clocks        []clockField
	retimer       *retimer // nil unless the query asks for clock fields
}

// recordMatch is how a record stands to the query.
type recordMatch struct {
	// wanted leaves the filter on categories out of account.
	wanted bool
	// named says that it is of the flight or the address that the query names.
	named bool
	// service says that it is a service message, and that the query keeps those.
	service bool
	sensor  sensor.ID
	// lead is how far its time is ahead of its receipt.
	lead int64
}

func newCutter(q Query, c *catalog.Catalog) *cutter {
	cut := &cutter{query: q, catalog: c, normalizer: report.NewNormalizer(c, nil)}
	if q.Retime {
		cut.retimer = newRetimer()
	}
	return cut
}

// Reject and Row make a cutter a report.Sink.
func (c *cutter) Reject(report.Reject) {}

func (c *cutter) Row(row *report.Row) {
	for int64(len(c.starts)) <= row.Packet-c.first {
		c.starts = append(c.starts, len(c.matches))
	}
	q := &c.query
	m := recordMatch{
		named:   c.isNamed(row),
		service: q.KeepService && row.Table == report.ServiceMessages,
		sensor:  row.Sensor,
		lead:    row.Time - row.ReceivedAt,
	}
	inSpan := !q.ByReportTime || q.Span.Contains(row.Time)
	m.wanted = inSpan && filter.Allows(q.Filter.Sensors, row.Sensor) &&
		(m.service || m.named && q.Filter.MatchesAircraft(row))
	c.matches = append(c.matches, m)
	if c.retimer != nil {
		c.retimer.observe(row)
	}
}

// needsRows is false if a record's sensor and category decide, which are several times quicker to find.
func (c *cutter) needsRows() bool {
	return c.query.Filter.OnAircraft() || c.query.ByReportTime || c.query.KeepService || c.query.Retime
}

// matchRecords fills c.matches from a group's rows, if those are needed.
func (c *cutter) matchRecords(run packet.Run, stored report.Context) {
	c.stream, c.first = run.Stream.ID, run.First
	c.matches, c.starts = c.matches[:0], c.starts[:0]
	if c.needsRows() {
		stored.Copies = nil // a redundant copy of a packet is replayed too
		c.normalizer.Recount(run, stored, c)
	}
	for len(c.starts) < len(run.Packets) {
		c.starts = append(c.starts, len(c.matches))
	}
	if c.retimer != nil {
		c.retimer.updateOffsets(run.Stream.ID)
	}
}

// nextMatches returns those of the next block's records.
func (c *cutter) nextMatches(records []codec.Record) []recordMatch {
	if c.needsRows() {
		c.next += len(records)
		return c.matches[c.next-len(records) : c.next]
	}
	c.matches = c.matches[:0]
	from := sensor.None
	for i := range records {
		if id := sensor.Of(records[i].Source()); id != sensor.None {
			from = id
		}
		c.matches = append(c.matches, recordMatch{wanted: filter.Allows(c.query.Filter.Sensors, from), sensor: from})
	}
	return c.matches
}

// cut appends what is selected of a group.
// The packets are copies, so that one of them does not keep a whole group in memory.
func (c *cutter) cut(dst []Packet, run packet.Run, stored report.Context, due packet.Ranges) []Packet {
	c.addFlownCopies(run, stored.Copies)
	run, found := c.prefilter(run, stored)
	if !found {
		return dst
	}
	decoder := edition.NewDecoder(c.catalog, nil, &c.block)
	visit := c.keep                  // made once, since a method value allocates
	stored.Prime(decoder, c.catalog) // so that it finds the records that the normalizer did
	for i, p := range run.Packets {
		isDue := due.Contains(run.First+int64(i)) && (c.query.ByReportTime || c.query.Span.Contains(p.Time))
		if p.Kind != packet.Received {
			if p.Kind == packet.Skipped && !c.query.cuts() && isDue {
				dst = append(dst, Packet{OnFeed: packet.OnFeed{Packet: p, Feed: run.Stream.Feed}})
			}
			continue
		}
		c.startPacket(p.Data, c.starts[i])
		c.time = c.clockTime(p.Time)
		c.walker.Walk(decoder, run.Packets[i:], visit)
		if (len(c.out) > 0 || !c.query.cuts()) && isDue {
			p.Data = append([]byte(nil), c.out...)
			dst = append(dst, Packet{OnFeed: packet.OnFeed{Packet: p, Feed: run.Stream.Feed}, clocks: c.clocks})
		}
	}
	return dst
}

func (c *cutter) startPacket(data []byte, firstMatch int) {
	c.original = data
	c.out = c.out[:0]
	c.next = firstMatch
	c.end = 0
	c.header = nil
	c.unit = -1
	c.clocks = nil
}

// clockTime is the time of receipt of the packet being cut, by the clock of the records around it.
// It stands for the time of what does not decode.
func (c *cutter) clockTime(received int64) int64 {
	if len(c.matches) == 0 {
		return received
	}
	return received + c.matches[min(c.next, len(c.matches)-1)].lead
}

// keep appends what is selected of one part of the packet.
func (c *cutter) keep(o *edition.Outcome) {
	if o.Offset > c.end { // what lies between two parts is the header of an ORADIS unit
		c.header = c.original[c.end:o.Offset]
		c.unit = -1
	}
	c.end = o.Offset + len(o.Data)
	switch {
	case o.Block != nil && len(o.Block.Records) > 0:
		c.keepRecords(o)
	case !c.query.cuts(), o.Trailer && len(c.out) > 0, !o.Trailer && c.wantsUndecoded(o.Data):
		c.openUnit()
		c.out = append(c.out, o.Data...)
	}
	if c.unit >= 0 { // a unit begins with its length
		binary.BigEndian.PutUint16(c.out[c.unit:], uint16(len(c.out)-c.unit))
	}
}

// openUnit writes an ORADIS unit's header, before the first thing that is kept of it.
func (c *cutter) openUnit() {
	if c.header != nil {
		c.unit = len(c.out)
		c.out = append(c.out, c.header...)
		c.header = nil
	}
}

// wantsUndecoded decides about a block that has no rows, by what its first bytes say.
func (c *cutter) wantsUndecoded(block []byte) bool {
	q := &c.query
	from := sensor.None
	if category := c.catalog.Category(block[0]); category != nil {
		from = sensor.Of(category.Latest().PeekSource(block))
	}
	return (!q.ByReportTime || q.Span.Contains(c.time)) && !q.Filter.OnAircraft() &&
		filter.Allows(q.Filter.Categories, int(block[0])) && filter.Allows(q.Filter.Sensors, from)
}

// keepRecords appends a block of the records that are wanted, if there are any.
func (c *cutter) keepRecords(o *edition.Outcome) {
	records := o.Block.Records
	matches := c.nextMatches(records)
	inCategory := filter.Allows(c.query.Filter.Categories, int(o.Data[0]))
	blockStart := -1          // in c.out
	lastSensor := sensor.None // of the last record that was kept
	add := func(i int) {
		if blockStart < 0 {
			c.openUnit()
			blockStart = len(c.out)
			c.out = append(c.out, o.Data[:codec.HeaderSize]...)
		}
		r := &records[i]
		content := o.Data[r.Offset : r.Offset+r.Length]
		if c.retimer != nil {
			c.clocks = c.retimer.appendFields(c.clocks, r, content, len(c.out), matches[i].sensor)
		}
		c.out = append(c.out, content...)
		lastSensor = matches[i].sensor
	}
	withSource := -1 // the latest record that names its sensor
	for i, m := range matches {
		if _, _, ok := records[i].Source(); ok {
			withSource = i
		}
		if !m.wanted || !inCategory && !m.service {
			continue
		}
		// A record that names no sensor has that of the one before it. Its own bytes may not change, so that one is
		// kept too.
		if withSource >= 0 && withSource != i && lastSensor != m.sensor {
			add(withSource)
			c.carried++
		}
		add(i)
	}
	if blockStart >= 0 { // the block's length follows its category
		binary.BigEndian.PutUint16(c.out[blockStart+1:], uint16(len(c.out)-blockStart))
	}
}
