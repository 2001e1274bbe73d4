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

// A sensor whose times are further than this from their receipt has another clock than the recorder, and not just a delay.
const longestDelay = int64(10 * time.Second)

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
	kind     clockKind
	at, size int
	unit     int64 // nanoseconds
	lead     int64 // of the sensor's clock over the recorder's
}

// retimer finds the times of day in records.
type retimer struct {
	kinds   map[*codec.Edition][]clockKind
	leads   map[packet.StreamID]map[sensor.ID]int64
	current map[sensor.ID]int64
	samples map[sensor.ID][]int64
	trial   codec.Block
	probe   []byte
}

func newRetimer() *retimer {
	return &retimer{kinds: map[*codec.Edition][]clockKind{}, leads: map[packet.StreamID]map[sensor.ID]int64{}, samples: map[sensor.ID][]int64{}}
}

func (t *retimer) observe(row *report.Row) {
	if row.Cell(timedByReceipt).Number == 0 {
		t.samples[row.Sensor] = append(t.samples[row.Sensor], row.Time-row.ReceivedAt)
	}
}

var timedByReceipt = report.ColumnNamed("timed_by_receipt")

// settle takes each sensor's lead from a group's rows. It keeps the old one unless the clock has jumped, so that times stay evenly spaced.
func (t *retimer) settle(stream packet.StreamID) {
	if t.current = t.leads[stream]; t.current == nil {
		t.current = map[sensor.ID]int64{}
		t.leads[stream] = t.current
	}
	for id, samples := range t.samples {
		slices.Sort(samples)
		if lead := samples[len(samples)/2]; max(lead-t.current[id], t.current[id]-lead) > longestDelay {
			t.current[id] = lead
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
		f := clockField{kind: kind, size: (v.Field.Bits + 7) / 8, unit: int64(math.Round(v.Field.Scale() * 1e9)), lead: t.current[from]}
		if kind == fineFraction || kind == planTime {
			f.size = 4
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

// lastOctet returns where a record's value i ends, or -1. Values do not say where they
// were, so it changes each octet that could be the one, and sees whether the value follows.
func (t *retimer) lastOctet(r *codec.Record, i int, content []byte) int {
	v := r.Values[i]
	t.probe = append(binary.BigEndian.AppendUint16(append(t.probe[:0], r.Edition.Category), uint16(codec.HeaderSize+len(content))), content...)
	record, mask := t.probe[codec.HeaderSize:], byte(1<<min(v.Field.Bits, 8)-1)
	for at := range record {
		if record[at]&mask != byte(v.Uint()) {
			continue
		}
		record[at] ^= 1
		fits := t.trial.Fits(r.Edition, t.probe)
		record[at] ^= 1
		if fits && len(t.trial.Records) == 1 && len(t.trial.Records[0].Values) == len(r.Values) {
			if changed := t.trial.Records[0].Values[i]; changed.Field == v.Field && changed.Uint() == v.Uint()^1 {
				return at
			}
		}
	}
	return -1
}

func modulo(n, period int64) int64 { return (n%period + period) % period }

// retimed returns a copy of the packet as if it had been received later.
func (p Packet) retimed(by int64) Packet {
	original := p.Data
	p.Data, p.Time = bytes.Clone(p.Data), p.Time+by
	var before, after int64 // the latest time of day
	for _, f := range p.clocks {
		var reading int64
		for _, octet := range original[f.at : f.at+f.size] {
			reading = reading<<8 | int64(octet)
		}
		shift, top := by-f.lead, int64(1)<<(8*f.size)
		shift -= modulo(shift, tick)
		switch sensorTime := p.Time - by + f.lead; f.kind {
		case shortTime:
			full := completeTime(sensorTime, reading*f.unit, top*f.unit)
			reading = modulo(full+shift, utc.Day) / f.unit
		case planTime:
			reading = shiftPlan(reading, sensorTime, shift)
		case fineFraction:
			reading = shiftFraction(reading, before, after, shift)
		default:
			// All ones, or any other time well past 24 h, means "not known". Some clocks count on a little past midnight.
			if before, after = reading*f.unit, reading*f.unit; reading == top-1 || before >= utc.Day+int64(10*time.Minute) {
				continue
			}
			after = modulo(before+shift, utc.Day)
			reading = after / f.unit
		}
		for i := f.size - 1; i >= 0; i, reading = i-1, reading>>8 {
			p.Data[f.at+i] = byte(reading)
		}
	}
	return p
}

// completeTime returns the instant nearest to reference at which a clock that restarts every period, and at midnight, reads short.
func completeTime(reference, short, period int64) (full int64) {
	distance := int64(math.MaxInt64)
	midnight := reference - modulo(reference, utc.Day)
	for day := midnight - utc.Day; day <= midnight+utc.Day; day += utc.Day {
		for _, step := range [...]int64{-period, 0, period} {
			t := utc.Nearest(min(max(reference-day, 0), utc.Day), short, period) + step
			if d := max(day+t-reference, reference-day-t); t >= 0 && t < utc.Day && d < distance {
				full, distance = day+t, d
			}
		}
	}
	return full
}

// shiftFraction moves 30 bits of a second, below two that say whether its whole second is that of the coarse time (0), the next (1) or the one before (2).
func shiftFraction(reading, coarseBefore, coarseAfter, shift int64) int64 {
	const bits, second, invalid = 30, int64(time.Second), 3
	if reading>>bits == invalid || coarseAfter >= utc.Day {
		return reading
	}
	carried := (coarseBefore%second + modulo(shift, second)) / second
	fine := [...]int64{0, 1, -1}[reading>>bits]<<bits + reading&(1<<bits-1) + modulo(shift, second)/tick<<(bits-7) - carried<<bits
	indication, ok := map[int64]int64{0: 0, 1: 1, -1: 2}[fine>>bits]
	if !ok {
		indication = invalid
	}
	return indication<<bits | fine&(1<<bits-1)
}

// shiftPlan moves a flight plan's time, whose day is today (0), yesterday (1) or tomorrow (2) as of now.
func shiftPlan(reading, now, shift int64) int64 {
	const dayBit, hourBit, minuteBit, noSecond, invalid = 25, 16, 8, 1 << 7, 3
	day, hour, minute, second := reading>>dayBit&3, reading>>hourBit&31, reading>>minuteBit&63, reading&63
	changing, unit := int64(3<<dayBit|31<<hourBit|63<<minuteBit|63), int64(time.Second)
	if reading&noSecond != 0 {
		second, changing, unit = 0, changing&^63, int64(time.Minute)
	}
	if day == invalid || hour > 23 || minute > 59 || second > 59 {
		return reading
	}
	t := [...]int64{0, -1, 1}[day]*utc.Day + (hour*3600+minute*60+second)*int64(time.Second) - modulo(now, utc.Day) + modulo(now+shift, utc.Day)
	t += unit/2 - modulo(t+unit/2, unit)
	day, ok := map[int64]int64{0: 0, -1: 1, 1: 2}[(t-modulo(t, utc.Day))/utc.Day]
	if !ok {
		day = invalid
	}
	second = modulo(t, utc.Day) / int64(time.Second)
	return reading&^changing | (day<<dayBit|second/3600<<hourBit|second/60%60<<minuteBit|second%60)&changing
}
