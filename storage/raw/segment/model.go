package segment

import (
	"math/bits"

	"github.com/radarchive/radarchive/internal/freelist"
)

// The limits of a block. They bound what a reader has to keep in memory.
const (
	maxColumns = 2048
	maxShapes  = 4096
	// maxHistories is for targets times columns.
	maxHistories = 1 << 20
	maxFieldBits = 32
)

// predictor says what a column's values are expected to be. These numbers are stored.
type predictor uint8

const (
	asBefore predictor = iota // that of the record before
	asTarget                  // the target's last
	onLine                    // on a line through the target's last two
	inStep                    // the target's last, changed by as much as the record before has changed
	predictors
)

// column is the same field of many records.
type column struct {
	width     uint8
	predictor predictor
	// last is its latest value, and step how that differed from its target's last.
	last uint32
	step int32
	// odds are by history.errorClass.
	odds *[errorClasses]numberOdds
}

// history is what a target has had in a column.
type history struct {
	last uint32
	step int32
	// at is the clock of last, and took is the time over which step was made.
	at   uint32
	took int32
	// errorClass is 0 until there is a value, 1 after the first, and then grows with the last prediction's error.
	errorClass uint8
}

const errorClasses = 6

// clock is a record's time in its own units, if it has one.
type clock struct {
	reading uint32
	known   bool
}

func (c clock) after(t *history) uint32 {
	if c.known {
		return c.reading
	}
	return t.at + 1
}

func (c *column) predict(p predictor, t *history, now uint32) uint32 {
	switch {
	case t.errorClass == 0 || p == asBefore:
		return c.last
	case p == inStep:
		return t.last + uint32(c.step)
	case p == asTarget || t.took <= 0 || t.step == 0:
		return t.last
	}
	distance := int64(t.step) * int64(int32(now-t.at))
	half := int64(t.took / 2)
	if distance < 0 {
		half = -half
	}
	return t.last + uint32((distance+half)/int64(t.took))
}

// difference is the shorter way from one value to another, in a field that wraps around.
func (c *column) difference(from, to uint32) int32 {
	unused := (maxFieldBits - c.width) & 31
	return int32((to-from)<<unused) >> unused
}

func (c *column) learn(t *history, now, value uint32, residual int32) {
	if t.errorClass == 0 {
		t.errorClass = 1
	} else {
		t.step = c.difference(t.last, value)
		t.took = int32(now - t.at)
		t.errorClass = uint8(min(2+(bits.Len32(uint32(max(residual, -residual)))+1)/2, errorClasses-1))
		c.step = t.step
	}
	t.last = value
	t.at = now
	c.last = value
}

// shape is what the records of one layout have in common: all their bits but those of the fields.
type shape struct {
	category byte
	template []byte
	fields   []field
	// timed is set if the first field is the clock.
	timed bool
}

type field struct{ column, bit int32 }

// What comes next in a packet. These numbers are stored.
const (
	packetEnd = iota
	newBlock  // a record that begins an ASTERIX block
	sameBlock // a record that goes on with one
	plainBytes
)

// model codes the packets of one block, in either direction.
// A target is records that resemble each other, as those of one aircraft from one sensor do.
type model struct {
	coder
	columns []column
	shapes  []shape

	// histories has a row of the columns for each target.
	histories []history
	// shapesOf has each target's latest two, plus one. 0 is none.
	shapesOf [][2]uint16
	// lastOf has each target's latest record, and targetOf each record's target.
	lastOf, targetOf []int32
	// distance is how many records back the last target was found.
	distance int
	// latest is the highest clock so far, and clock that of the packet's last record that has one.
	latest, clock clock

	kindOdds     [4]odds
	pieceOdds    [4][4]odds
	newOdds      [2]odds
	wasNew       bool
	distanceOdds numberOdds
	sameOdds     [2]odds
	shapeOdds    []odds
	timeOdds     [2]numberOdds
	lastPiece    int
	shapeWidth   int
}

func (m *model) start(c coder, columns []column, shapes []shape) {
	*m = model{
		histories:  m.histories[:0],
		shapesOf:   m.shapesOf[:0],
		lastOf:     m.lastOf[:0],
		targetOf:   m.targetOf[:0],
		coder:      c,
		columns:    columns,
		shapes:     shapes,
		shapeWidth: bits.Len(uint(max(len(shapes), 1) - 1)),
	}
	m.shapeOdds = make([]odds, 1<<m.shapeWidth)
	all := make([][errorClasses]numberOdds, len(columns))
	for n := range columns {
		columns[n].last = 0
		columns[n].step = 0
		columns[n].odds = &all[n]
	}
}

func maxTargets(columns int) int { return maxHistories / max(columns, 1) }

func (m *model) kind(kind int) int { return m.symbol(m.kindOdds[:], 2, kind) }

func (m *model) piece(piece int) int {
	m.lastPiece = m.symbol(m.pieceOdds[m.lastPiece][:], 2, piece)
	return m.lastPiece
}

// noTarget is returned for a target that cannot exist.
const noTarget = -1

// target codes the number of a record's target. Targets count up from 0 as they appear.
func (m *model) target(t int) int {
	record := len(m.targetOf)
	m.wasNew = m.flag(&m.newOdds[boolToInt(m.wasNew)], t == len(m.lastOf))
	if m.wasNew {
		t = len(m.lastOf)
		if t == maxTargets(len(m.columns)) {
			return noTarget
		}
		m.histories = append(m.histories, make([]history, len(m.columns))...)
		m.shapesOf = append(m.shapesOf, [2]uint16{})
		m.lastOf = append(m.lastOf, 0)
	} else {
		var change int
		if !m.reading {
			change = record - int(m.lastOf[t]) - m.distance
		}
		m.distance += int(m.number(&m.distanceOdds, int64(change)))
		if m.distance < 1 || m.distance > record {
			return noTarget
		}
		t = int(m.targetOf[record-m.distance])
	}
	m.lastOf[t] = int32(record)
	m.targetOf = append(m.targetOf, int32(t))
	return t
}

// shape codes the number of a record's shape.
func (m *model) shape(target, n int) int {
	latest := int(m.shapesOf[target][0]) - 1
	before := int(m.shapesOf[target][1]) - 1
	if latest >= 0 && m.flag(&m.sameOdds[0], n == latest) {
		return latest
	}
	if before >= 0 && m.flag(&m.sameOdds[1], n == before) {
		n = before
	} else {
		n = m.symbol(m.shapeOdds, m.shapeWidth, n)
	}
	m.shapesOf[target] = [2]uint16{uint16(n + 1), uint16(latest + 1)}
	return n
}

var models = freelist.New[model](1)

// record codes the fields. It writes them from the bytes, or reads them into a copy of the template.
// The bytes have padding after the record.
func (m *model) record(target int, s *shape, bytes []byte) {
	histories := m.histories[target*len(m.columns):]
	var time clock
	for n, f := range s.fields {
		c := &m.columns[f.column]
		past := &histories[f.column]
		now := time.after(past)
		expected := c.predict(c.predictor, past, now)
		var value uint32
		var residual int32
		if m.reading {
			residual = int32(m.number(&c.odds[past.errorClass], 0))
			value = (expected + uint32(residual)) & uint32(uint64(1)<<c.width-1)
			putBits(bytes, f.bit, c.width, value)
		} else {
			value = getBits(bytes, f.bit, c.width)
			residual = c.difference(expected, value)
			m.number(&c.odds[past.errorClass], int64(residual))
		}
		c.learn(past, now, value, residual)
		if n == 0 && s.timed {
			time = clock{value, true}
			m.clock = time
		}
	}
}

// receipt codes a packet's time as the ticks since that of the packet before.
func (m *model) receipt(step, clockTicks int64) int64 {
	expected := m.expectedStep(clockTicks)
	return expected + m.number(&m.timeOdds[boolToInt(expected != 0)], step-expected)
}

// expectedStep is how far the packet has put the clock forward, in ticks.
func (m *model) expectedStep(clockTicks int64) (step int64) {
	lead := int64(m.clock.reading) - int64(m.latest.reading)
	if m.clock.known && (!m.latest.known || lead > 0 || lead < -maxLead) {
		if m.latest.known && lead > 0 && lead <= maxLead {
			step = (lead*clockTicks + 1<<15) >> 16
		}
		m.latest = m.clock
	}
	m.clock = clock{}
	return step
}

// maxLead is how far a clock may jump and still say something about the time of receipt.
const maxLead = 1 << 12
