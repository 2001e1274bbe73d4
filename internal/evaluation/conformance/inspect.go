package conformance

import (
	"bytes"
	"errors"
	"slices"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
)

const (
	monoradarTargets = 48
	monoradarService = 34

	// noRow is the number of a record in a block that the archive rejected.
	noRow = -1
)

// group is a raw group that is being read.
type group struct {
	origin
	run     packet.Run
	decoder *edition.Decoder
	// rejects has the archive's reasons.
	rejects map[blockStart]string
}

type blockStart struct {
	packet int64
	offset int
}

// Row and Reject make a group a report.Sink.
func (g *group) Row(*report.Row)        {}
func (g *group) Reject(r report.Reject) { g.rejects[blockStart{r.Packet, r.Offset}] = r.Reason }

// place is a packet in its group.
type place struct {
	*group
	index int
}

func (p place) number() int64 { return p.run.First + int64(p.index) }

// inspector decodes packets as the archive did, and brings each record to its subject.
type inspector struct {
	catalog *catalog.Catalog
	sensors []sensor.ID
	// audience has the subjects that a category's blocks matter to.
	audience [256][]*subject

	normalizer *report.Normalizer
	walker     edition.Walker
	block      codec.Block
	parts      []packet.Part
	record     record
	rows       int   // that the packet has made so far
	blocks     int64 // numbers them, so that a subject counts each once
}

func newInspector(c *catalog.Catalog, subjects []*subject) *inspector {
	in := &inspector{catalog: c, normalizer: report.NewNormalizer(c, nil)}
	for _, s := range subjects {
		in.sensors, in.audience[s.Category] = append(in.sensors, s.Sensor), append(in.audience[s.Category], s)
	}
	in.audience[monoradarService] = in.audience[monoradarTargets]
	return in
}

// mayConcern is false only if a packet has no record of a subject. A block's later records may be another sensor's than its first.
func (in *inspector) mayConcern(data []byte) bool {
	in.parts = packet.Split(in.parts[:0], data)
	for _, part := range in.parts {
		audience := in.audience[part.Data[0]]
		if len(audience) == 0 {
			continue
		}
		first := in.senderOf(part.Data)
		if first == sensor.None || slices.ContainsFunc(audience, func(s *subject) bool {
			return s.Sensor == first || bytes.Contains(part.Data, []byte{byte(s.Sensor.SAC()), byte(s.Sensor.SIC())})
		}) {
			return true
		}
	}
	return false
}

// senderOf takes a block of a category that has an audience.
func (in *inspector) senderOf(block []byte) sensor.ID {
	return edition.KeyOf(in.catalog.Category(block[0]), block).Sensor
}

func (in *inspector) subject(category byte, id sensor.ID) *subject {
	for _, s := range in.audience[category] {
		if s.Sensor == id {
			return s
		}
	}
	return nil
}

func (in *inspector) open(g *group) {
	g.decoder = edition.NewDecoder(in.catalog, nil, &in.block)
	g.Context.Prime(g.decoder, in.catalog)
	if g.Rejects > 0 {
		// Only the normalizer knows the blocks that fit an edition by chance. They have no rows, and so no record numbers.
		g.rejects = map[blockStart]string{}
		in.normalizer.Recount(g.run, g.Context, g)
	}
}

func (in *inspector) inspect(p place) {
	if p.decoder == nil {
		in.open(p.group)
	}
	received := &p.run.Packets[p.index]
	in.record.place, in.record.received, in.rows = p, received.Time, 0
	if received.Kind == packet.Received {
		// Other senders' blocks in the packet are decoded too, since their records take up numbers.
		in.walker.Walk(p.decoder, p.run.Packets[p.index:], in.visit)
	} else if len(in.audience[received.Data[0]]) > 0 && in.senderOf(received.Data) != sensor.None {
		in.reject(received.Data, errors.New(received.Note))
	}
}

func (in *inspector) visit(o *edition.Outcome) {
	r, err := &in.record, o.Err
	if reason, rejected := r.place.rejects[blockStart{r.place.number(), o.Offset}]; rejected && err == nil {
		err = errors.New(reason)
	}
	switch heard := len(in.audience[o.Data[0]]) > 0; {
	case err != nil && heard:
		in.reject(o.Data, err)
	case err == nil && o.Block != nil:
		if heard {
			in.accept(o.Data, o.Block)
		}
		in.rows += len(o.Block.Records)
	}
}

func (in *inspector) reject(data []byte, why error) {
	r, id := &in.record, in.senderOf(data)
	if id == sensor.None {
		id = r.place.sole
	}
	if s := in.subject(data[0], id); s != nil && data[0] != monoradarService {
		r.number, r.bytes = noRow, data
		s.reject(r, why)
	}
}

func (in *inspector) accept(data []byte, block *codec.Block) {
	r, category, id := &in.record, data[0], in.record.place.sole
	in.blocks++
	for i := range block.Records {
		decoded := &block.Records[i]
		// As in the tables, a record that names no sensor has that of the one before it.
		if sac, sic, named := decoded.Source(); named {
			id = sensor.Of(sac, sic, true)
		}
		s := in.subject(category, id)
		if s == nil {
			continue
		}
		r.load(decoded)
		r.number, r.bytes, r.malformed = in.rows+i, data[decoded.Offset:][:decoded.Length], nil
		if category == monoradarService {
			s.hear(r)
			continue
		}
		for k := range block.Malformed {
			if fault := &block.Malformed[k]; fault.Record == i+1 && isOfExpansion(fault) {
				r.malformed = fault
			}
		}
		r.opensBlock, s.block = s.block != in.blocks, in.blocks
		s.judge(r)
	}
}
