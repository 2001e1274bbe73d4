package conformance

import (
	"bytes"
	"errors"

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
	groupInfo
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
func (g *group) Row(*report.Row) {}

func (g *group) Reject(r report.Reject) {
	g.rejects[blockStart{packet: r.Packet, offset: r.Offset}] = r.Reason
}

// packetRef is a packet in its group.
type packetRef struct {
	*group
	index int
}

func (p packetRef) number() int64 { return p.run.First + int64(p.index) }

// inspector decodes packets as the archive did, and brings each record to its subject.
type inspector struct {
	catalog *catalog.Catalog
	sensors []sensor.ID
	// byCategory has the subjects that a category's blocks matter to.
	byCategory [256][]*subject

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
		in.sensors = append(in.sensors, s.Sensor)
		in.byCategory[s.Category] = append(in.byCategory[s.Category], s)
	}
	in.byCategory[monoradarService] = in.byCategory[monoradarTargets]
	return in
}

// mayConcern is false only if a packet has no record of a subject.
func (in *inspector) mayConcern(data []byte) bool {
	in.parts = packet.Split(in.parts[:0], data)
	for _, part := range in.parts {
		subjects := in.byCategory[part.Data[0]]
		if len(subjects) == 0 {
			continue
		}
		first := in.senderOf(part.Data)
		if first == sensor.None {
			return true
		}
		for _, s := range subjects {
			// A block's later records may be another sensor's than its first.
			if s.Sensor == first || bytes.Contains(part.Data, []byte{byte(s.Sensor.SAC()), byte(s.Sensor.SIC())}) {
				return true
			}
		}
	}
	return false
}

// senderOf is the sensor of a block's first record. The block's category must have a subject.
func (in *inspector) senderOf(block []byte) sensor.ID {
	return edition.KeyOf(in.catalog.Category(block[0]), block).Sensor
}

func (in *inspector) subject(category byte, id sensor.ID) *subject {
	for _, s := range in.byCategory[category] {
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

func (in *inspector) inspect(p packetRef) {
	if p.decoder == nil {
		in.open(p.group)
	}
	received := &p.run.Packets[p.index]
	in.record.packet = p
	in.record.received = received.Time
	in.rows = 0
	if received.Kind == packet.Received {
		// Other senders' blocks in the packet are decoded too, since their records take up numbers.
		in.walker.Walk(p.decoder, p.run.Packets[p.index:], in.visit)
	} else if len(in.byCategory[received.Data[0]]) > 0 && in.senderOf(received.Data) != sensor.None {
		in.reject(received.Data, errors.New(received.Note))
	}
}

func (in *inspector) visit(o *edition.Outcome) {
	at := in.record.packet
	err := o.Err
	reason, wasRejected := at.rejects[blockStart{packet: at.number(), offset: o.Offset}]
	if wasRejected && err == nil {
		err = errors.New(reason)
	}
	hasSubject := len(in.byCategory[o.Data[0]]) > 0
	switch {
	case err != nil && hasSubject:
		in.reject(o.Data, err)
	case err == nil && o.Block != nil:
		if hasSubject {
			in.accept(o.Data, o.Block)
		}
		in.rows += len(o.Block.Records)
	}
}

func (in *inspector) reject(data []byte, why error) {
	r := &in.record
	id := in.senderOf(data)
	if id == sensor.None {
		id = r.packet.soleSensor
	}
	if s := in.subject(data[0], id); s != nil && data[0] != monoradarService {
		r.number, r.bytes = noRow, data
		s.reject(r, why)
	}
}

func (in *inspector) accept(data []byte, block *codec.Block) {
	r := &in.record
	category := data[0]
	id := r.packet.soleSensor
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
		r.number = in.rows + i
		r.bytes = data[decoded.Offset:][:decoded.Length]
		r.malformed = nil
		if category == monoradarService {
			s.checkServiceMessage(r)
			continue
		}
		for k := range block.Malformed {
			fault := &block.Malformed[k]
			if fault.Record == i+1 && isOfExpansion(fault) {
				r.malformed = fault
			}
		}
		r.opensBlock = s.block != in.blocks
		s.block = in.blocks
		s.checkRecord(r)
	}
}
