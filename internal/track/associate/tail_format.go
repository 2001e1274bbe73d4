package associate

import (
	"encoding/binary"
	"errors"
	"time"

	"github.com/radarchive/radarchive/internal/varints"
)

const tailVersion = 2

// Encode gives the form in which a tail is stored by itself: the version, and then what Append gives.
func (t *Tail) Encode() []byte { return t.Append([]byte{tailVersion}, nil) }

// DecodeTail reads what Encode gave, in this release or an earlier one.
func DecodeTail(data []byte) (*Tail, error) {
	switch {
	case len(data) > 0 && data[0] == 1:
		return decodeTailV1(data[1:])
	case len(data) == 0 || data[0] != tailVersion:
		return nil, errors.New("it is not in a format that this release knows")
	}
	in := varints.Reader{Rest: data[1:]}
	t := ReadTail(&in, nil)
	if !in.Finished() {
		return nil, errors.New("it is damaged")
	}
	return t, nil
}

// noTail is what the first of some tails is stored against.
var noTail = Tail{Identity: None, points: []tailPoint{{track: None, squawk: None}}}

// tailHeader has the switches that begin a stored tail.
type tailHeader struct {
	hasTwoPoints, climbs, descends, isSimulated, hasNewIdentity, hasNewCallsign, hasNewWitness, isInSensorFrame bool
}

// switches has them in the order of their bits. The usual ones are among the first seven, which take one byte.
func (h *tailHeader) switches(p *phase) []*bool {
	return []*bool{
		&h.hasTwoPoints, &h.climbs, &h.descends, &p.HasFlown, &p.OnGround, &p.HasAnchor, &h.isSimulated,
		&h.hasNewIdentity, &h.hasNewCallsign, &p.Overnight, &p.HasStopped, &p.AnchorIsCoarse, &h.hasNewWitness,
		&h.isInSensorFrame,
	}
}

// Append adds what differs from an earlier tail, which may be nil.
func (t *Tail) Append(dst []byte, previous *Tail) []byte {
	if previous == nil {
		previous = &noTail
	}
	p := t.phase
	h := tailHeader{
		hasTwoPoints: len(t.points) == 2, climbs: t.trend == climbing, descends: t.trend == descending,
		isSimulated: t.Kind == Simulated, hasNewIdentity: t.Identity != previous.Identity,
		hasNewCallsign: t.Callsign != previous.Callsign, hasNewWitness: t.Witness != previous.Witness,
		isInSensorFrame: p.Frame != earth,
	}
	dst = appendSwitches(dst, h.switches(&p))
	if h.hasNewIdentity {
		dst = binary.AppendVarint(dst, int64(t.Identity))
	}
	if h.hasNewCallsign {
		dst = varints.AppendText(dst, t.Callsign)
	}
	if h.hasNewWitness {
		dst = binary.AppendUvarint(dst, uint64(t.Witness))
	}
	if !h.hasTwoPoints {
		dst = binary.AppendUvarint(dst, uint64(len(t.points)))
	}
	base := previous.points[0]
	for _, point := range t.points {
		dst = point.append(dst, &base)
	}
	if p.HasAnchor || p.OnGround {
		dst = binary.AppendUvarint(dst, uint64((t.lastTime()-p.Since)/int64(time.Second)))
	}
	if p.HasAnchor {
		dst = toGrid(p.Anchor).append(binary.AppendUvarint(dst, uint64(p.Away)), base.position)
	}
	if h.isInSensorFrame {
		dst = binary.AppendUvarint(dst, uint64(p.Frame))
	}
	return dst
}

// ReadTail takes what Append gave. The result is of no use if in has failed.
func ReadTail(in *varints.Reader, previous *Tail) *Tail {
	if previous == nil {
		previous = &noTail
	}
	t := &Tail{Identity: previous.Identity, Callsign: previous.Callsign, Witness: previous.Witness, phase: phase{Frame: earth}}
	p := &t.phase
	var h tailHeader
	readSwitches(in, h.switches(p))
	if h.climbs {
		t.trend = climbing
	} else if h.descends {
		t.trend = descending
	}
	if h.isSimulated {
		t.Kind = Simulated
	}
	if h.hasNewIdentity {
		t.Identity = int32(in.Signed())
	}
	if h.hasNewCallsign {
		t.Callsign = string(in.Text())
	}
	if h.hasNewWitness {
		t.Witness = Source(in.Unsigned())
	}
	count := 2
	if !h.hasTwoPoints {
		count = max(1, in.Below(len(in.Rest)))
	}
	t.points = make([]tailPoint, count)
	base := previous.points[0]
	for n := range t.points {
		t.points[n] = readTailPoint(in, &base)
	}
	p.Since = t.lastTime()
	if p.HasAnchor || p.OnGround {
		p.Since -= int64(in.Unsigned()) * int64(time.Second)
	}
	if p.HasAnchor {
		p.Away = uint8(in.Below(minAway))
		p.Anchor = readGridPoint(in, base.position).vector()
	}
	if h.isInSensorFrame {
		p.Frame = frame(in.Unsigned())
	}
	return t
}

// pointHeader says in what a stored point differs from the one before it, its base.
type pointHeader struct{ source, track, squawk, flags, level, rangeFromRadar bool }

func (h *pointHeader) switches() []*bool {
	return []*bool{&h.source, &h.track, &h.squawk, &h.flags, &h.level, &h.rangeFromRadar}
}

// append makes p the next point's base.
func (p *tailPoint) append(dst []byte, base *tailPoint) []byte {
	h := pointHeader{
		source: p.source != base.source || p.sensorType != base.sensorType, track: p.track != base.track,
		squawk: p.squawk != base.squawk, flags: p.flags != base.flags, level: p.level != base.level,
		rangeFromRadar: p.rangeFromRadar != base.rangeFromRadar,
	}
	dst = binary.AppendVarint(appendSwitches(dst, h.switches()), p.ticks-base.ticks)
	if h.source {
		dst = binary.AppendUvarint(dst, uint64(p.source)*sensorTypeLimit+uint64(p.sensorType))
	}
	if h.track {
		dst = binary.AppendVarint(dst, int64(p.track))
	}
	if h.squawk {
		dst = binary.AppendVarint(dst, int64(p.squawk))
	}
	if h.flags {
		dst = binary.AppendUvarint(dst, uint64(p.flags))
	}
	if h.level {
		dst = binary.AppendVarint(dst, p.level-base.level)
	}
	if h.rangeFromRadar {
		dst = binary.AppendVarint(dst, p.rangeFromRadar-base.rangeFromRadar)
	}
	if p.hasPosition() {
		dst = p.position.append(dst, base.position)
	}
	base.moveTo(p)
	return dst
}

const sensorTypeLimit = 8

func readTailPoint(in *varints.Reader, base *tailPoint) tailPoint {
	var h pointHeader
	readSwitches(in, h.switches())
	p := *base
	p.ticks += in.Signed()
	if h.source {
		n := in.Unsigned()
		p.source, p.sensorType = Source(n/sensorTypeLimit), SensorType(n%sensorTypeLimit)
	}
	if h.track {
		p.track = int32(in.Signed())
	}
	if h.squawk {
		p.squawk = int16(in.Signed())
	}
	if h.flags {
		p.flags = Flags(in.Unsigned())
	}
	if h.level {
		p.level += in.Signed()
	}
	if h.rangeFromRadar {
		p.rangeFromRadar += in.Signed()
	}
	p.position = gridPoint{}
	if p.hasPosition() {
		p.position = readGridPoint(in, base.position)
	}
	base.moveTo(&p)
	return p
}

// moveTo keeps a base's position if the next point has none.
func (p *tailPoint) moveTo(next *tailPoint) {
	position := p.position
	*p = *next
	if !next.hasPosition() {
		p.position = position
	}
}

func (g gridPoint) append(dst []byte, base gridPoint) []byte {
	for axis := range g {
		dst = binary.AppendVarint(dst, g[axis]-base[axis])
	}
	return dst
}

func readGridPoint(in *varints.Reader, base gridPoint) gridPoint {
	for axis := range base {
		base[axis] += in.Signed()
	}
	return base
}
