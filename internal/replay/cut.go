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

// cutter cuts packets down to the records that a query selects. It judges a record
// by the row that it gives, so that a replay and SQL agree on what matches.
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

	// Of the group being cut.
	stream   packet.StreamID
	first    int64
	sifted   []packet.Packet
	verdicts []verdict // one for each record, in order
	starts   []int     // where each packet's verdicts start

	// Of the packet being cut.
	original, out []byte
	next          int    // its next verdict
	end           int    // of the part before
	header        []byte // of an ORADIS unit of which nothing is kept yet
	unit          int    // where the open ORADIS unit starts in out, or -1
	clocks        []clockField
	retimer       *retimer // nil unless the query asks for clock fields
}

// verdict is what a record's row says about it.
type verdict struct {
	wanted bool
	// named says that it is of the flight or the address that the query names.
	named   bool
	service bool
	sensor  sensor.ID
}

func newCutter(q Query, c *catalog.Catalog) *cutter {
	cut := &cutter{query: q, catalog: c, normalizer: report.NewNormalizer(c, nil)}
	if q.Retime {
		cut.retimer = newRetimer()
	}
	return cut
}

func (c *cutter) Reject(report.Reject) {}

func (c *cutter) Row(row *report.Row) {
	for int64(len(c.starts)) <= row.Packet-c.first {
		c.starts = append(c.starts, len(c.verdicts))
	}
	q := &c.query
	service := q.KeepService && row.Table == report.ServiceMessages
	named := c.isNamed(row)
	wanted := (!q.ByReportTime || q.Span.Contains(row.Time)) && filter.Allows(q.Filter.Sensors, row.Sensor) && (service || named && q.Filter.MatchesAircraft(row))
	c.verdicts = append(c.verdicts, verdict{wanted, named, service, row.Sensor})
	if c.retimer != nil {
		c.retimer.observe(row)
	}
}

// needsRows is false if a record's sensor and category decide, which are several times quicker to find.
func (c *cutter) needsRows() bool {
	return c.query.Filter.OnAircraft() || c.query.ByReportTime || c.query.KeepService || c.query.Retime
}

// judge takes a verdict from each of a group's rows.
func (c *cutter) judge(run packet.Run, stored report.Context) {
	c.stream, c.first, c.verdicts, c.starts = run.Stream.ID, run.First, c.verdicts[:0], c.starts[:0]
	if c.needsRows() {
		stored.Copies = nil // a redundant copy of a packet is replayed too
		c.normalizer.Recount(run, stored, c)
	}
	for len(c.starts) < len(run.Packets) {
		c.starts = append(c.starts, len(c.verdicts))
	}
	if c.retimer != nil {
		c.retimer.settle(run.Stream.ID)
	}
}

// nextVerdicts returns those of the next block's records.
func (c *cutter) nextVerdicts(records []codec.Record) []verdict {
	if c.needsRows() {
		c.next += len(records)
		return c.verdicts[c.next-len(records) : c.next]
	}
	c.verdicts = c.verdicts[:0]
	from := sensor.None
	for i := range records {
		if id := sensor.Of(records[i].Source()); id != sensor.None {
			from = id
		}
		c.verdicts = append(c.verdicts, verdict{wanted: filter.Allows(c.query.Filter.Sensors, from), sensor: from})
	}
	return c.verdicts
}

// cut appends what is selected of a group. The packets are copies, so that one of them does not keep a whole group in memory.
func (c *cutter) cut(dst []Packet, run packet.Run, stored report.Context, due packet.Ranges) []Packet {
	run, found := c.sift(run, stored)
	if !found {
		return dst
	}
	decoder, visit := edition.NewDecoder(c.catalog, nil, &c.block), c.keep
	stored.Prime(decoder, c.catalog) // so that it finds the records that the normalizer did
	for i, p := range run.Packets {
		isDue := due.Contains(run.First+int64(i)) && (c.query.ByReportTime || c.query.Span.Contains(p.Time))
		if p.Kind != packet.Received {
			if p.Kind == packet.Skipped && !c.query.cuts() && isDue {
				dst = append(dst, Packet{OnFeed: packet.OnFeed{Packet: p, Feed: run.Stream.Feed}})
			}
			continue
		}
		c.original, c.out, c.next, c.end, c.header, c.unit, c.clocks = p.Data, c.out[:0], c.starts[i], 0, nil, -1, nil
		c.walker.Walk(decoder, run.Packets[i:], visit)
		if (len(c.out) > 0 || !c.query.cuts()) && isDue {
			p.Data = append([]byte(nil), c.out...)
			dst = append(dst, Packet{OnFeed: packet.OnFeed{Packet: p, Feed: run.Stream.Feed}, clocks: c.clocks})
		}
	}
	return dst
}

// keep appends what is selected of one part of the packet.
func (c *cutter) keep(o *edition.Outcome) {
	if o.Offset > c.end {
		c.header, c.unit = c.original[c.end:o.Offset], -1
	}
	c.end = o.Offset + len(o.Data)
	switch {
	case o.Block != nil && len(o.Block.Records) > 0:
		c.keepRecords(o)
	case !c.query.cuts(), o.Trailer && len(c.out) > 0, !o.Trailer && c.wantsUndecoded(o.Data):
		c.openUnit()
		c.out = append(c.out, o.Data...)
	}
	if c.unit >= 0 {
		binary.BigEndian.PutUint16(c.out[c.unit:], uint16(len(c.out)-c.unit))
	}
}

func (c *cutter) openUnit() {
	if c.header != nil {
		c.unit, c.out, c.header = len(c.out), append(c.out, c.header...), nil
	}
}

// wantsUndecoded judges a block that has no rows by what its first bytes say.
func (c *cutter) wantsUndecoded(block []byte) bool {
	q, from := &c.query, sensor.None
	if category := c.catalog.Category(block[0]); category != nil {
		from = sensor.Of(category.Latest().PeekSource(block))
	}
	return !q.ByReportTime && !q.Filter.OnAircraft() && filter.Allows(q.Filter.Categories, int(block[0])) && filter.Allows(q.Filter.Sensors, from)
}

func (c *cutter) keepRecords(o *edition.Outcome) {
	records, inCategory := o.Block.Records, filter.Allows(c.query.Filter.Categories, int(o.Data[0]))
	verdicts := c.nextVerdicts(records)
	start, named, namer := -1, sensor.None, -1
	add := func(i int) {
		if start < 0 {
			c.openUnit()
			start, c.out = len(c.out), append(c.out, o.Data[:codec.HeaderSize]...)
		}
		r := &records[i]
		content := o.Data[r.Offset : r.Offset+r.Length]
		if c.retimer != nil {
			c.clocks = c.retimer.appendFields(c.clocks, r, content, len(c.out), verdicts[i].sensor)
		}
		c.out, named = append(c.out, content...), verdicts[i].sensor
	}
	for i, v := range verdicts {
		if _, _, ok := records[i].Source(); ok {
			namer = i
		}
		if !v.wanted || !inCategory && !v.service {
			continue
		}
		// A record that names no sensor has that of the one before it. Its own bytes may not change, so that one comes along.
		if namer >= 0 && namer != i && named != v.sensor {
			add(namer)
			c.carried++
		}
		add(i)
	}
	if start >= 0 {
		binary.BigEndian.PutUint16(c.out[start+1:], uint16(len(c.out)-start))
	}
}
