package report

import (
	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/sensor"
)

// Sink takes what packets turn into.
type Sink interface {
	Row(*Row)
	Reject(Reject)
}

// Reject is a part of a packet that did not decode.
type Reject struct {
	Packet     int64
	ReceivedAt int64
	Offset     int
	Data       []byte
	Reason     string
}

// Normalizer turns packets into rows. It is not safe for concurrent use.
type Normalizer struct {
	// Notes gathers what a person should hear about. Its owner empties it.
	Notes Notes
	// Sites is set by the owner, and grows by those that sensors announce.
	Sites sensor.Sites

	catalog   *catalog.Catalog
	overrides edition.Overrides
	bound     map[binding][]boundRule
	walker    edition.Walker
	block     codec.Block
	record    record
	// These are for assessing blocks that have not had their turn.
	parts       []packet.Part
	trial       codec.Block
	trialRecord record
}

type binding struct {
	mapping *mapping
	edition *codec.Edition
}

// NewNormalizer returns a normalizer that knows no sites yet.
func NewNormalizer(c *catalog.Catalog, overrides edition.Overrides) *Normalizer {
	return &Normalizer{catalog: c, overrides: overrides, bound: map[binding][]boundRule{}}
}

// Normalize passes on the rows and rejects of the first count packets of a run.
// The packets after them only help to tell editions. It returns what Repeat
// needs to give the same result for those packets alone.
func (n *Normalizer) Normalize(f *Feed, run packet.Run, count int, sink Sink) Context {
	if f.normalizer != n {
		*f = *n.NewFeed(f.name) // the definitions have changed
	}
	f.context = Context{}
	f.noted = f.noted[:0]
	f.sought = f.sought[:0]
	f.assessments = f.assessments[:0]
	r := &n.record
	r.feed = f
	originals, _ := sink.(*originalsOnly) // nil if there are no copies
	visit := func(o *edition.Outcome) {
		if o.Decision != nil {
			f.context.Decisions = append(f.context.Decisions, *o.Decision)
		}
		n.check(f, o, run.Packets[r.row.Packet-run.First:count])
		n.Notes.AddOutcome(f.name, o)
		switch {
		case o.Block != nil:
			f.noteEdition()
			n.normalizeBlock(o.Block, sink)
		case o.Err != nil:
			if _, choice := f.decoder.Last(); o.Framed && choice.Fixed {
				f.noteEdition() // or a rebuild would fall back on detection
			}
			sink.Reject(Reject{
				Packet:     r.row.Packet,
				ReceivedAt: r.row.ReceivedAt,
				Offset:     o.Offset,
				Data:       o.Data,
				Reason:     o.Err.Error(),
			})
		}
	}
	for i, p := range run.Packets[:count] {
		r.row.Packet = run.First + int64(i)
		r.row.ReceivedAt = p.Time
		r.row.Record = 0
		r.ahead = run.Packets[i:]
		r.isCopy = originals != nil && originals.isCopy[i]
		switch p.Kind {
		case packet.Received:
			n.walker.Walk(f.decoder, run.Packets[i:], visit)
		case packet.Skipped:
			sink.Reject(Reject{Packet: r.row.Packet, ReceivedAt: p.Time, Offset: 0, Data: p.Data, Reason: p.Note})
		case packet.Gap:
		}
	}
	return f.context
}

func (n *Normalizer) normalizeBlock(block *codec.Block, sink Sink) {
	r := &n.record
	r.row.Sensor = sensor.None
	for i := range block.Records {
		r.load(&block.Records[i])
		m := mappingFor(r)
		r.row.reset(m.table)
		r.row.setNumber(columnCategory, float64(r.Edition.Category))
		r.setSensor()
		r.setTime()
		if m.prepare != nil {
			m.prepare(r)
		}
		r.apply(n.rules(m, r.Edition))
		r.mapRegisters()
		if m.finish != nil {
			m.finish(r)
		}
		if m.table.holds(columnEdition) {
			r.row.setText(columnEdition, r.Edition.Name)
		}
		if m.table == OtherRecords {
			clear(r.used)
			r.setJSON(columnItems)
		} else {
			r.setJSON(columnExtra)
		}
		if !r.isCopy {
			n.Notes.addClockOffset(&r.row)
		}
		sink.Row(&r.row)
		r.row.Record++
	}
}

func mappingFor(r *record) *mapping {
	for _, m := range mappings[r.Edition.Category] {
		if m.takes == nil || m.takes(r) {
			return m
		}
	}
	return unmapped
}

func (n *Normalizer) rules(m *mapping, e *codec.Edition) []boundRule {
	rules, ok := n.bound[binding{m, e}]
	if !ok {
		rules = m.bind(e)
		n.bound[binding{m, e}] = rules
	}
	return rules
}

// setSensor lets a record that names no sensor keep that of the record before it in the block, as CAT001 allows.
func (r *record) setSensor() {
	if i := r.place(r.Edition.Source); i >= 0 {
		r.row.Sensor = sensor.Of(uint8(r.Values[i+1].Uint()), uint8(r.Values[i+2].Uint()), true)
		r.used[i+1] = true
		r.used[i+2] = true
	}
	if id := r.row.Sensor; id != sensor.None {
		r.row.setNumber(columnSAC, float64(id.SAC()))
		r.row.setNumber(columnSIC, float64(id.SIC()))
	}
}
