package segment

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/varints"
)

// Encoder makes blocks. It is quicker on packets like those that it has seen, and is not safe for concurrent use.
type Encoder struct {
	splitter
	blocks int
	// These are about the block being made.
	features []*feature
	layouts  []*layout
	names    map[uint64]int
}

// Encode returns the block of a run. The decoder only helps to make it small.
func (e *Encoder) Encode(run packet.Run, decoder *edition.Decoder) []byte {
	e.blocks++
	e.features = e.features[:0]
	e.layouts = e.layouts[:0]
	e.split(run, decoder, e.admit)
	d := description{
		stream:  run.Stream,
		first:   run.First,
		packets: len(run.Packets),
		size:    len(e.data) - padding,
		tick:    packet.TickOf(run.Packets),
	}
	if len(run.Packets) > 0 {
		d.start = run.Packets[0].Time
	}
	e.describe(&d)
	targets := e.numberTargets(len(d.columns))
	e.choosePredictors(&d, targets)
	e.chooseClock(&d, run)
	coded := e.code(&d, run)
	content := varints.AppendText(nil, packet.Compress(d.append(nil)))
	return frame(append(content, coded...))
}

// admit reports whether the block has room for a layout.
func (e *Encoder) admit(l *layout) bool {
	if l.block == e.blocks {
		return true
	}
	if len(e.layouts) == maxShapes || len(e.features)+len(l.parts) > maxColumns {
		return false
	}
	l.block = e.blocks
	l.number = len(e.layouts)
	e.layouts = append(e.layouts, l)
	for _, p := range l.parts {
		if p.block != e.blocks {
			p.block = e.blocks
			p.number = unseen
			p.varies = false
			e.features = append(e.features, p.feature)
		}
	}
	return true
}

const unseen = -1

// describe makes a column of each feature that varies, and puts the others into the templates.
func (e *Encoder) describe(d *description) {
	for _, piece := range e.pieces {
		if piece.layout == nil {
			continue
		}
		record := e.data[piece.from:]
		for _, p := range piece.layout.parts {
			if p.varies {
				continue
			}
			value := getBits(record, p.bit, p.width)
			if p.number == unseen {
				p.number = 0
				p.first = value
			} else {
				p.varies = value != p.first
			}
		}
	}
	for _, f := range e.features {
		if f.varies {
			f.number = len(d.columns)
			d.columns = append(d.columns, column{width: f.width})
		}
	}
	for _, l := range e.layouts {
		s := shape{category: l.category, timed: l.clockNanoseconds != 0 && l.parts[0].varies}
		for _, word := range l.rest {
			s.template = binary.BigEndian.AppendUint64(s.template, word)
		}
		s.template = append(s.template, make([]byte, padding)...)
		for _, p := range l.parts {
			if p.varies {
				s.fields = append(s.fields, field{int32(p.number), p.bit})
			} else {
				putBits(s.template, p.bit, p.width, p.first)
			}
		}
		s.template = s.template[:l.length]
		d.shapes = append(d.shapes, s)
	}
}

// numberTargets numbers the pieces' targets, and counts them.
func (e *Encoder) numberTargets(columns int) int {
	clear(e.names)
	if e.names == nil {
		e.names = map[uint64]int{}
	}
	limit := maxTargets(columns)
	for n := range e.pieces {
		p := &e.pieces[n]
		if l := p.layout; l != nil {
			record := e.data[p.from:]
			key := uint64(l.category)<<56 | uint64(uint8(l.sender.of(record)))<<48 | uint64(l.name.of(record))
			if l.name.feature != nil {
				key |= uint64(l.name.width) << 40
			}
			number, known := e.names[key]
			if !known {
				number = len(e.names) % limit
				e.names[key] = number
			}
			p.target = number
		}
	}
	return min(len(e.names), limit)
}

// choosePredictors tries each predictor on the first targets, and gives each column the cheapest.
func (e *Encoder) choosePredictors(d *description, targets int) {
	const enough = 1000 // records, of those targets
	tried := max(1, min(targets, enough*targets/max(len(e.pieces), 1)))
	histories := make([]history, tried*len(d.columns))
	costs := make([][predictors]int, len(d.columns))
	before := 0 // the record before a tried one is looked at too, since two predictors go by it
	for n, piece := range e.pieces {
		if piece.layout == nil {
			continue
		}
		s := &d.shapes[piece.layout.number]
		record := e.data[piece.from:]
		if piece.target >= tried {
			before = n
			continue
		}
		if before > 0 {
			last := e.pieces[before]
			for _, f := range d.shapes[last.layout.number].fields {
				d.columns[f.column].last = getBits(e.data[last.from:], f.bit, d.columns[f.column].width)
			}
			before = 0
		}
		var time clock
		for k, f := range s.fields {
			c := &d.columns[f.column]
			past := &histories[piece.target*len(d.columns)+int(f.column)]
			now := time.after(past)
			value := getBits(record, f.bit, c.width)
			for p := range predictors {
				if residual := c.difference(c.predict(p, past, now), value); residual != 0 {
					costs[f.column][p] += 2 + bits.Len32(uint32(max(residual, -residual)))
				}
			}
			c.learn(past, now, value, 0)
			if k == 0 && s.timed {
				time = clock{value, true}
			}
		}
	}
	for n, cost := range costs {
		cost[asTarget]-- // the safest, where the trial tells nothing
		d.columns[n].predictor = predictor(slices.Index(cost[:], slices.Min(cost[:])))
	}
}

// chooseClock has the records' clock predict the times of receipt, if it keeps step with them.
func (e *Encoder) chooseClock(d *description, run packet.Run) {
	timed := slices.IndexFunc(e.layouts, func(l *layout) bool { return l.clockNanoseconds != 0 })
	if timed < 0 {
		return
	}
	ticks := int64(min(e.layouts[timed].clockNanoseconds/float64(d.tick)*(1<<16)+0.5, maxClockTicks))
	var m model
	gain := 0
	time := d.start
	n := 0
	for _, piece := range e.pieces {
		if piece.layout != nil && d.shapes[piece.layout.number].timed {
			m.clock = clock{piece.layout.parts[0].of(e.data[piece.from:]), true}
		} else if piece.kind == packetEnd {
			step := (run.Packets[n].Time - time) / d.tick
			residual := step - m.expectedStep(ticks)
			gain += bits.Len64(uint64(max(step, -step))) - bits.Len64(uint64(max(residual, -residual)))
			time = run.Packets[n].Time
			n++
		}
	}
	if gain > 0 {
		d.clockTicks = ticks
	}
}

func (e *Encoder) code(d *description, run packet.Run) []byte {
	m := models.Get()
	defer models.Put(m)
	m.start(coder{high: 1<<32 - 1}, d.columns, d.shapes)
	pieces := e.pieces
	time := d.start
	for i := range run.Packets {
		p := &run.Packets[i]
		m.kind(int(p.Kind))
		if p.Kind != packet.Received {
			d.plain = varints.AppendText(d.plain, p.Note)
		}
		if p.Kind == packet.Gap {
			d.plain = binary.AppendVarint(d.plain, p.Lost)
			d.plain = binary.AppendVarint(d.plain, p.Lasted)
		}
		for ; m.piece(pieces[0].kind) != packetEnd; pieces = pieces[1:] {
			piece := pieces[0]
			if piece.kind == plainBytes {
				d.plain = varints.AppendText(d.plain, e.data[piece.from:piece.to])
				continue
			}
			t := m.target(piece.target)
			n := m.shape(t, piece.layout.number)
			m.record(t, &d.shapes[n], e.data[piece.from:])
		}
		m.receipt((p.Time-time)/d.tick, d.clockTicks)
		pieces = pieces[1:]
		time = p.Time
	}
	return m.finish()
}
