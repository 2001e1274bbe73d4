package replay

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"time"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
)

// Times move by whole ticks, the unit of nearly every time of day.
const tick = int64(time.Second / 128)

// A sensor whose times are further than this from their receipt has another clock than the recorder, and not just
// a delay.
const maxDelay = int64(10 * time.Second)

type clockKind uint8

const (
	timeOfDay    clockKind = iota + 1
	shortTime              // the low bits of a time of day
	fineFraction           // I021/074 and 076: the fraction of the second of the time before it
	timeAtPoint            // of an intended path; the flag before it says whether it is given
	planTime               // a flight plan's day, hour, minute and second, found by its second
)

// otherClocks are the times of day that an edition's Times does not list.
var otherClocks = map[uint8]map[string]clockKind{
	1:  {"141": shortTime},
	11: {"390/TOD/SEC": planTime},
	21: {"074/TOMRP": fineFraction, "076/TOMRP": fineFraction, "110/TID/TOV": timeAtPoint},
	32: {"500/TOD/SEC": planTime},
	48: {"RE/RTC/ASI/TIMEOFDAYSCN": shortTime},
	62: {"380/TID/TOV": timeAtPoint, "390/TOD/SEC": planTime},
}

// clockField locates a time of day in a packet.
type clockField struct {
	kind        clockKind
	at, size    int   // in bytes
	unit        int64 // nanoseconds
	clockOffset int64 // how far the sensor's clock is ahead of the recorder's
}

// retimer finds the times of day in records.
type retimer struct {
	kinds map[*codec.Edition][]clockKind
	// offsets has how far each sensor's clock is ahead of the recorder's, and current those of the stream being read.
	offsets map[packet.StreamID]map[sensor.ID]int64
	current map[sensor.ID]int64
	// samples are the offsets of the rows of one group.
	samples map[sensor.ID][]int64
	// probe is a block with one bit flipped, and decoded is what that gives.
	probe   []byte
	decoded codec.Block
}

func newRetimer() *retimer {
	return &retimer{
		kinds:   map[*codec.Edition][]clockKind{},
		offsets: map[packet.StreamID]map[sensor.ID]int64{},
		samples: map[sensor.ID][]int64{},
	}
}

func (t *retimer) observe(row *report.Row) {
	if row.Cell(timedByReceipt).Number == 0 {
		t.samples[row.Sensor] = append(t.samples[row.Sensor], row.Time-row.ReceivedAt)
	}
}

var timedByReceipt = report.ColumnNamed("timed_by_receipt")

// updateOffsets takes each sensor's clock offset from the median of a group's rows. It keeps the old one unless the
// clock has jumped, so that times stay evenly spaced.
func (t *retimer) updateOffsets(stream packet.StreamID) {
	if t.offsets[stream] == nil {
		t.offsets[stream] = map[sensor.ID]int64{}
	}
	t.current = t.offsets[stream]
	for id, samples := range t.samples {
		slices.Sort(samples)
		median := samples[len(samples)/2]
		change := median - t.current[id]
		if max(change, -change) > maxDelay {
			t.current[id] = median
		}
	}
	clear(t.samples)
}

// kindsOf is indexed by Field.Index.
func (t *retimer) kindsOf(e *codec.Edition) []clockKind {
	kinds := t.kinds[e]
	if kinds == nil {
		kinds = make([]clockKind, e.FieldCount())
		for _, f := range e.Times {
			kinds[f.Index] = timeOfDay
		}
		for path, kind := range otherClocks[e.Category] {
			if f := e.Field(path); f != nil {
				kinds[f.Index] = kind
			}
		}
		t.kinds[e] = kinds
	}
	return kinds
}

// appendFields appends the times of a record whose bytes are content, and start at offset in their packet.
func (t *retimer) appendFields(dst []clockField, r *codec.Record, content []byte, offset int, from sensor.ID) []clockField {
	kinds := t.kindsOf(r.Edition)
	for i, v := range r.Values {
		if v.Field.Kind != codec.Number {
			continue
		}
		kind := kinds[v.Field.Index]
		if kind == 0 || kind == timeAtPoint && r.Values[i-1].Uint() == 1 {
			continue
		}
		f := clockField{
			kind:        kind,
			size:        (v.Field.Bits + 7) / 8,
			unit:        int64(math.Round(v.Field.Scale() * float64(time.Second))),
			clockOffset: t.current[from],
		}
		if kind == fineFraction || kind == planTime {
			f.size = 4 // with the fields before it
		} else if v.Field.Bits%8 != 0 || f.size > 4 || f.unit == 0 {
			continue // only a user's definition could have such a time
		}
		if last := t.lastOctet(r, i, content); last >= f.size-1 {
			f.at = offset + last + 1 - f.size
			dst = append(dst, f)
		}
	}
	return dst
}

// lastOctet returns where a record's value i ends, or -1. Values do not say where they were, so it flips the low bit
// of each octet that could be the one, and sees whether the value follows.
func (t *retimer) lastOctet(r *codec.Record, i int, content []byte) int {
	t.probe = append(t.probe[:0], r.Edition.Category)
	t.probe = binary.BigEndian.AppendUint16(t.probe, uint16(codec.HeaderSize+len(content)))
	t.probe = append(t.probe, content...)
	record := t.probe[codec.HeaderSize:]

	v := r.Values[i]
	mask := byte(1<<min(v.Field.Bits, 8) - 1)
	for at := range record {
		if record[at]&mask != byte(v.Uint()) {
			continue
		}
		record[at] ^= 1
		fits := t.decoded.Fits(r.Edition, t.probe)
		record[at] ^= 1
		if !fits || len(t.decoded.Records) != 1 || len(t.decoded.Records[0].Values) != len(r.Values) {
			continue
		}
		changed := t.decoded.Records[0].Values[i]
		if changed.Field == v.Field && changed.Uint() == v.Uint()^1 {
			return at
		}
	}
	return -1
}

// modulo is never negative.
func modulo(n, period int64) int64 { return (n%period + period) % period }

// retimed returns a copy of the packet as if it had been received later.
func (p Packet) retimed(by int64) Packet {
	// Some clocks count on a little past midnight. All ones, or any time beyond this, means "not known".
	const maxTimeOfDay = utc.Day + int64(10*time.Minute)
	later := p
	later.Data = bytes.Clone(p.Data)
	later.Time += by
	// These are the latest whole time of day, which a fineFraction belongs to, before and after its shift.
	var before, after int64
	for _, f := range p.clocks {
		reading := f.read(p.Data)
		readings := int64(1) << (8 * f.size) // how many the field can hold
		sensorTime := p.Time + f.clockOffset
		shift := by - f.clockOffset
		shift -= modulo(shift, tick)
		switch f.kind {
		case shortTime:
			full := completeTime(sensorTime, reading*f.unit, readings*f.unit)
			reading = modulo(full+shift, utc.Day) / f.unit
		case planTime:
			reading = shiftPlan(reading, sensorTime, shift)
		case fineFraction:
			reading = shiftFraction(reading, before, after, shift)
		default:
			before = reading * f.unit
			after = before
			if reading == readings-1 || before >= maxTimeOfDay {
				continue
			}
			after = modulo(before+shift, utc.Day)
			reading = after / f.unit
		}
		f.write(later.Data, reading)
	}
	return later
}

func (f clockField) read(data []byte) (reading int64) {
	for _, octet := range data[f.at : f.at+f.size] {
		reading = reading<<8 | int64(octet)
	}
	return reading
}

// write keeps as many low bytes as the field has.
func (f clockField) write(data []byte, reading int64) {
	for i := f.size - 1; i >= 0; i-- {
		data[f.at+i] = byte(reading)
		reading >>= 8
	}
}

// completeTime returns the instant nearest to reference at which a clock reads short.
// The clock restarts every period, and at midnight.
func completeTime(reference, short, period int64) (full int64) {
	nearest := int64(math.MaxInt64)
	midnight := reference - modulo(reference, utc.Day)
	for day := midnight - utc.Day; day <= midnight+utc.Day; day += utc.Day {
		inDay := min(max(reference-day, 0), utc.Day)
		for _, step := range [...]int64{-period, 0, period} {
			t := utc.Nearest(inDay, short, period) + step
			distance := max(day+t-reference, reference-day-t)
			if t >= 0 && t < utc.Day && distance < nearest {
				full, nearest = day+t, distance
			}
		}
	}
	return full
}

// A relative code is two bits that stand for one of three steps, or with invalidCode for none.
type relativeCode [3]int64

const invalidCode = 3

var (
	// secondCode says whether a fraction's whole second is that of the coarse time, the next or the one before.
	secondCode = relativeCode{0, 1, -1}
	// dayCode says whether a flight plan's time is of today, yesterday or tomorrow.
	dayCode = relativeCode{0, -1, 1}
)

func (c relativeCode) encode(step int64) int64 {
	if code := slices.Index(c[:], step); code >= 0 {
		return int64(code)
	}
	return invalidCode
}

// shiftFraction moves a reading that has a secondCode, and then 30 bits of a second.
func shiftFraction(reading, coarseBefore, coarseAfter, shift int64) int64 {
	const (
		bits     = 30
		mask     = 1<<bits - 1
		tickBits = 7
		second   = int64(time.Second)
	)
	code := reading >> bits
	if code == invalidCode || coarseAfter >= utc.Day {
		return reading
	}
	// fine counts from the coarse time's whole second. The shift may carry that into the next.
	fine := secondCode[code]<<bits + reading&mask
	partShift := modulo(shift, second)
	carry := (coarseBefore%second + partShift) / second
	fine += (partShift/tick)<<(bits-tickBits) - carry<<bits
	return secondCode.encode(fine>>bits)<<bits | fine&mask
}

// shiftPlan moves a flight plan's time, which has a dayCode as of now, an hour, a minute and perhaps a second.
func shiftPlan(reading, now, shift int64) int64 {
	const (
		dayBit, hourBit, minuteBit   = 25, 16, 8
		dayMask, hourMask, sixtyMask = 3, 31, 63
		noSecondFlag                 = 1 << 7
	)
	day := reading >> dayBit & dayMask
	hour := reading >> hourBit & hourMask
	minute := reading >> minuteBit & sixtyMask
	second := reading & sixtyMask
	changing := int64(dayMask<<dayBit | hourMask<<hourBit | sixtyMask<<minuteBit | sixtyMask)
	unit := int64(time.Second)
	if reading&noSecondFlag != 0 {
		second = 0
		changing &^= sixtyMask
		unit = int64(time.Minute)
	}
	if day == invalidCode || hour > 23 || minute > 59 || second > 59 {
		return reading
	}

	// t counts from the last midnight, first before the shift and then after it.
	t := dayCode[day]*utc.Day + (hour*3600+minute*60+second)*int64(time.Second)
	t += modulo(now+shift, utc.Day) - modulo(now, utc.Day)
	t += unit/2 - modulo(t+unit/2, unit) // to the nearest unit

	inDay := modulo(t, utc.Day)
	day = dayCode.encode((t - inDay) / utc.Day)
	seconds := inDay / int64(time.Second)
	hour, minute, second = seconds/3600, seconds/60%60, seconds%60
	shifted := day<<dayBit | hour<<hourBit | minute<<minuteBit | second
	return reading&^changing | shifted&changing
}
